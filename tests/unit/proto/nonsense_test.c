/* A peer that has the key may still be buggy. Whatever it says, each end stays within its memory
 * and its frame size, returns from polling, claims no delivery, and ends once the peer is silent.
 */
#include <string.h>

#include "codec/random.h"
#include "proto/receiver/receiver.h"
#include "proto/sender/sender.h"
#include "tests/unit/unit.h"

enum { SEEDS = 200, FRAMES = 300, SYMBOL = 16, K = 80, MOST_POLLS = 100000 };

static struct spate_random chance;
static uint64_t now_ns;
static uint8_t zeros[2 * SPATE_MESSAGE_MAX];

static uint32_t below(uint32_t bound)
{
    return spate_random_below(&chance, bound);
}

/* Mostly plausible, so that it gets past the first checks. */
static uint64_t wild(uint32_t plausible)
{
    uint32_t kind = below(12);
    if (kind > 1) {
        return below(plausible);
    }
    return (kind ? UINT64_MAX : spate_random_next(&chance)) >> below(64);
}

static uint32_t wild32(uint32_t plausible)
{
    return (uint32_t)wild(plausible);
}

static struct spate_offer some_offer(void)
{
    return (struct spate_offer){.files = 1,
                                .total_bytes = 1000,
                                .blocks = 1 + below(70),
                                .code = below(2) ? SPATE_CODE_LDPC : SPATE_CODE_FOUNTAIN,
                                .symbol_bytes = SYMBOL,
                                .block_bytes = K * SYMBOL,
                                .frame_bytes = 128};
}

static uint64_t drive_sender(struct spate_sender *sender)
{
    struct spate_unsealed out;
    for (unsigned polls = 0; spate_sender_poll(sender, now_ns, &out); polls++) {
        assert_true(polls < MOST_POLLS);
        assert_true(spate__wire__frame__get_packed_size(out.frame) <= 128);
    }
    for (struct spate_send_task *task; (task = spate_sender_task(sender));) {
        task->block_bytes = K * SYMBOL;
        memset(task->bytes, 0, task->block_bytes);
        memset(task->repair, 0, task->count * SYMBOL);
        spate_sender_task_done(sender, task, now_ns);
    }
    return spate_sender_deadline(sender);
}

static void tell_sender(struct spate_sender *sender, uint64_t counter)
{
    struct spate_sender_status status;
    spate_sender_status(sender, &status);
    uint32_t sent = (uint32_t)status.packets + 1;
    Spate__Wire__Ack ack = {.counter = below(2) ? status.packets : wild(sent)};
    ack.arrival_us = below(2) ? now_ns / SPATE_US : wild(1000000);
    ack.hold_us = wild32(1000);
    ack.unsettled = wild32(3);
    ack.packets = wild(sent);
    ack.lost = wild(sent);
    ack.loss_runs = wild(sent);
    ack.stored = wild32(70);
    ack.room = wild32(48);
    ack.pressed = below(8) == 0;
    ack.buffer = wild32(200);
    ack.drops = wild(2);
    Spate__Wire__Nack *nack = &(Spate__Wire__Nack){.block = wild32(8)};
    Spate__Wire__Gap *gap = &(Spate__Wire__Gap){.first = wild32(8)};
    nack->symbols = wild32(K);
    gap->count = wild32(8);
    Spate__Wire__Join join = {0};
    Spate__Wire__Complete complete = {.digest = {below(SPATE_HASH_BYTES), zeros}};
    Spate__Wire__Failure failure = {.message = {below(sizeof zeros), zeros}};
    Spate__Wire__Report report = {.nacks = &nack, .n_nacks = 1, .gaps = &gap, .n_gaps = 1};
    report.ack = below(20) ? &ack : NULL;
    report.join = below(4) ? NULL : &join;
    report.complete = below(400) ? NULL : &complete;
    report.failure = below(400) ? NULL : &failure;
    struct spate_header header = {.counter = below(50) ? counter : below(FRAMES)};
    header.voice.receiver.bytes[0] = (uint8_t)below(3);
    spate_sender_hear(sender, &header, &report, &(struct spate_origin){{0}}, now_ns);
}

static void a_sender_outlasts_senseless_reports(void **state)
{
    (void)state;
    uint64_t repair_packets = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        chance.state = seed;
        now_ns = SPATE_SECOND;
        struct spate_sender_settings settings = {.offer = some_offer(),
                                                 .expect = 1,
                                                 .rate_bps = seed % 3 ? 0 : 10000000,
                                                 .packet_bytes = 200};
        struct spate_sender *sender = spate_sender_new(&settings, now_ns);
        for (uint64_t frame = 1; frame <= FRAMES; frame++) {
            drive_sender(sender);
            now_ns += below(100) ? below(5 * SPATE_MS) : 2 * SPATE_SECOND;
            tell_sender(sender, frame);
        }
        for (unsigned turns = 0; spate_sender_phase(sender) != SPATE_SENDER_DONE; turns++) {
            assert_true(turns < 2000);
            now_ns += SPATE_SECOND;
            drive_sender(sender);
        }
        struct spate_sender_status status;
        spate_sender_status(sender, &status);
        assert_int_equal(status.confirmed, 0);
        assert_int_not_equal(status.failure.code, 0);
        repair_packets += status.repair_packets;
        spate_sender_free(sender);
    }
    assert_true(repair_packets > SEEDS * K);
}

static void a_receiver_cannot_confirm_what_was_never_sent(void **state)
{
    (void)state;
    struct spate_sender_settings settings = {.offer = some_offer(), .packet_bytes = 200};
    struct spate_sender *sender = spate_sender_new(&settings, now_ns);
    drive_sender(sender);
    /* That is the digest of the blocks read so far. */
    Spate__Wire__Complete complete = {.digest = {SPATE_HASH_BYTES, zeros}};
    Spate__Wire__Report report = {.ack = &(Spate__Wire__Ack){.counter = 1}, .complete = &complete};
    spate_sender_hear(sender, &(struct spate_header){.counter = 1}, &report,
                      &(struct spate_origin){{0}}, now_ns);
    assert_int_equal(spate_sender_peer(sender, 0)->state, SPATE_PEER_FAILED);
    spate_sender_free(sender);
}

/* Returns how many blocks it tried to decode. */
static unsigned drive_receiver(struct spate_receiver *receiver, struct spate_coder *coder)
{
    unsigned decodes = 0;
    for (struct spate_receive_task *task; (task = spate_receiver_task(receiver));) {
        struct spate_failure err;
        assert_int_not_equal(task->kind, SPATE_RECEIVE_COMMIT);
        if (task->kind == SPATE_RECEIVE_STORE) {
            static struct spate_manifest_space space;
            assert_int_equal(
                spate_receive_task_recover(task, &(struct spate_offer){0}, coder, &space, &err), 0);
            decodes++;
        }
        spate_receiver_task_done(receiver, task, NULL, now_ns);
    }
    struct spate_unsealed out;
    for (unsigned polls = 0; spate_receiver_poll(receiver, now_ns, &out); polls++) {
        assert_true(polls < MOST_POLLS);
        assert_true(spate__wire__frame__get_packed_size(out.frame) <= 128 - SPATE_ID_BYTES);
    }
    assert_true(spate_receiver_deadline(receiver) > now_ns);
    return decodes;
}

static void tell_receiver(struct spate_receiver *receiver, uint64_t counter)
{
    Spate__Wire__Symbol symbol = {.block = wild32(70)};
    symbol.id = wild32(2 * K);
    symbol.block_bytes = below(4) ? 1 + symbol.block % 9 * SYMBOL : wild32(K * SYMBOL);
    symbol.data = (ProtobufCBinaryData){below(10) ? SYMBOL : below(sizeof zeros), zeros};
    Spate__Wire__Timing timing = {.rtt_us = wild32(10000)};
    timing.quiet_us = wild32(10000);
    timing.nack_window_us = wild32(10000);
    timing.spread_us = wild32(10000);
    timing.keepalive_ms = wild32(100);
    uint64_t id = below(2);
    Spate__Wire__Announce announce = {.lead = id, .joined = &id, .n_joined = 1, .released = &id};
    announce.timing = below(10) ? &timing : NULL;
    announce.passed = wild32(70);
    announce.idle = below(2) == 0;
    announce.n_released = below(300) == 0;
    Spate__Wire__Frame frames[] = {
        {.kind_case = SPATE__WIRE__FRAME__KIND__NOT_SET},
        {.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE, .announce = &announce},
        {.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL, .symbol = &symbol},
    };
    counter = below(200) ? counter + below(4) : wild(FRAMES) >> 16;
    spate_receiver_hear(receiver, counter, &frames[spate_min32(below(6), 2)], now_ns);
}

static void a_receiver_outlasts_senseless_frames(void **state)
{
    (void)state;
    struct spate_coder *coder = spate_coder_new();
    unsigned decodes = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        chance.state = seed;
        now_ns = SPATE_SECOND;
        struct spate_receiver_settings settings = {.offer = some_offer(), .buffer = 100};
        struct spate_receiver *receiver = spate_receiver_new(&settings, now_ns);
        for (uint64_t frame = 1; frame <= FRAMES; frame++) {
            now_ns += below(5 * SPATE_MS);
            tell_receiver(receiver, 2 * frame);
            decodes += drive_receiver(receiver, coder);
        }
        now_ns += SPATE_PATIENCE;
        drive_receiver(receiver, coder);
        assert_int_equal(spate_receiver_phase(receiver), SPATE_RECEIVER_DONE);
        spate_receiver_free(receiver);
    }
    assert_true(decodes > SEEDS);
    spate_coder_free(coder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sender_outlasts_senseless_reports),
        cmocka_unit_test(a_receiver_cannot_confirm_what_was_never_sent),
        cmocka_unit_test(a_receiver_outlasts_senseless_frames),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
