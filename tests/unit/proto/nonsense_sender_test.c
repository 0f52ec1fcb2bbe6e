#include <string.h>

#include "proto/sender/sender.h"
#include "tests/unit/proto/nonsense.h"
#include "tests/unit/unit.h"

static struct run {
    struct spate_sender *sender;
    struct spate_sender_settings settings;
    struct spate_send_task *tasks[SPATE_CACHE_SLOTS];
    uint32_t frame_bytes; /* as last announced */
    uint32_t forgotten;
    uint32_t narrow; /* what the receivers mostly claim */
    uint32_t last_block;
} run;

/* That the nonsense got far enough to matter. */
static struct {
    uint64_t repair_packets;
    unsigned shrinks;
    unsigned forgetful;
    unsigned resumed;
    unsigned calls;
} seen;

static void check_frame(const struct spate_unsealed *out)
{
    const Spate__Wire__Frame *frame = out->frame;
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE) {
        const Spate__Wire__Announce *announce = frame->announce;
        if (announce->offer) {
            struct spate_offer offer;
            struct spate_failure err;
            assert_int_equal(spate_offer_from_wire(announce->offer, &offer, &err), 0);
            assert_true(offer.frame_bytes <= run.frame_bytes);
            run.frame_bytes = offer.frame_bytes;
        }
        run.forgotten = (uint32_t)spate_max(run.forgotten, announce->forgotten);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        const Spate__Wire__Symbol *symbol = frame->symbol;
        assert_in_range(symbol->block, run.forgotten, run.last_block);
        assert_int_equal(symbol->data.data[0], (uint8_t)symbol->block);
    }
    assert_true(spate__wire__frame__get_packed_size(frame) <= run.frame_bytes);
    seen.calls += !spate_sender_route(run.sender, out).to_destination;
}

/* Every byte of a block and of its repair is its number. */
static void do_task(struct spate_send_task *task)
{
    if (task->kind == SPATE_SEND_LOAD) {
        assert_true(task->block <= run.last_block);
        task->block_bytes = run.settings.offer.block_bytes - task->block % 3;
        task->data_bytes = task->block_bytes;
        task->is_last = task->block == run.last_block;
        memset(task->bytes, (uint8_t)task->block, task->block_bytes);
    } else {
        memset(task->repair, (uint8_t)task->block, (size_t)task->count * task->code.symbol_bytes);
    }
    spate_sender_task_done(run.sender, task, now_ns);
}

/* Tasks end in any order, and some only after further reports. */
static void drive(void)
{
    struct spate_unsealed out;
    for (unsigned polls = 0; spate_sender_poll(run.sender, now_ns, &out); polls++) {
        assert_true(polls < MOST_POLLS);
        check_frame(&out);
    }
    assert_true(spate_sender_deadline(run.sender) > now_ns);
    for (struct spate_send_task *task; (task = spate_sender_task(run.sender));) {
        assert_null(run.tasks[task->slot]);
        run.tasks[task->slot] = task;
    }
    for (uint32_t i = 0; i < SPATE_CACHE_SLOTS; i++) {
        if (run.tasks[i] && below(4)) {
            do_task(run.tasks[i]);
            run.tasks[i] = NULL;
        }
    }
}

static Spate__Wire__Ack some_ack(Spate__Wire__Gap *held)
{
    struct spate_sender_status status;
    spate_sender_status(run.sender, &status);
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
    ack.blocks = wild32(70);
    held->first = wild32(4);
    held->count = wild32(8);
    ack.held = below(3) ? NULL : held;
    ack.direct = below(100) == 0;
    ack.narrow = run.narrow && below(4) == 0 ? wild32(600) : run.narrow;
    return ack;
}

static void tell(uint64_t counter)
{
    Spate__Wire__Gap held = {0};
    Spate__Wire__Ack ack = some_ack(&held);
    Spate__Wire__Nack *nack = &(Spate__Wire__Nack){.block = wild32(below(2) ? 8 : 70)};
    Spate__Wire__Gap *gap = &(Spate__Wire__Gap){.first = wild32(below(2) ? 8 : 70)};
    nack->symbols = wild32(80);
    gap->count = wild32(8);
    Spate__Wire__Join join = {.identity = below(3)};
    Spate__Wire__Complete complete = {.digest = {below(SPATE_HASH_BYTES), zeros}};
    Spate__Wire__Failure failure = {.message = {below(sizeof zeros), zeros}};
    Spate__Wire__Report report = {.nacks = &nack, .gaps = &gap};
    report.n_nacks = below(2);
    report.n_gaps = below(2);
    report.ack = below(20) ? &ack : NULL;
    report.join = below(4) ? NULL : &join;
    report.complete = below(400) ? NULL : &complete;
    report.failure = below(400) ? NULL : &failure;
    struct spate_header header = {.counter = below(50) ? counter : below(FRAMES)};
    header.voice.receiver.bytes[0] = (uint8_t)(counter / 100 + below(3));
    struct spate_origin origin = {{(uint8_t)below(2)}};
    spate_sender_hear(run.sender, &header, &report, &origin, now_ns);
}

static void begin(uint64_t seed)
{
    chance.state = seed;
    now_ns = SPATE_SECOND;
    run = (struct run){.settings = {.offer = some_offer(), .header_bytes = 28}};
    struct spate_sender_settings *settings = &run.settings;
    const struct spate_offer *offer = &settings->offer;
    settings->to_group = offer->code == SPATE_CODE_FOUNTAIN;
    settings->expect = below(3);
    settings->quorum = below(2) * 0.5;
    settings->rate_bps = offer->one_way || below(3) == 0 ? 10000000 : 0;
    settings->packet_bytes = spate_offer_datagram_bytes(offer) + 42;
    settings->one_way.loss = offer->one_way ? below(10) * 0.05 : 0;
    settings->fallback_count = settings->to_group ? below(3) : 0;
    settings->fallback[1].bytes[0] = 9;
    run.frame_bytes = offer->frame_bytes;
    run.narrow = below(2) ? 0 : SPATE_MIN_FRAME_BYTES + below(100);
    run.last_block = offer->stream ? below(70) : offer->blocks - 1;
    run.sender = spate_sender_new(settings, now_ns);
}

static void a_sender_outlasts_senseless_reports(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        begin(seed);
        uint32_t step_ns = (uint32_t)((below(2) ? 5 : 60) * SPATE_MS);
        for (uint64_t frame = 1; frame <= FRAMES; frame++) {
            drive();
            now_ns += below(100) ? below(step_ns) : 2 * SPATE_SECOND;
            tell(frame);
        }
        for (unsigned turns = 0; spate_sender_phase(run.sender) != SPATE_SENDER_DONE; turns++) {
            assert_true(turns < 100000);
            now_ns += run.settings.offer.one_way ? 10 * SPATE_MS : SPATE_SECOND;
            drive();
        }
        struct spate_sender_status status;
        spate_sender_status(run.sender, &status);
        assert_int_equal(status.confirmed, 0);
        assert_int_equal(status.failure.code == 0, run.settings.offer.one_way);
        seen.repair_packets += run.settings.offer.one_way ? 0 : status.repair_packets;
        seen.shrinks += run.frame_bytes < run.settings.offer.frame_bytes;
        seen.forgetful += run.forgotten > 0;
        seen.resumed += status.resumed_bytes > 0;
        spate_sender_free(run.sender);
    }
    assert_true(seen.repair_packets > 10000);
    assert_true(seen.shrinks > 0);
    assert_true(seen.forgetful > 0);
    assert_true(seen.resumed > 0);
    assert_true(seen.calls > 0);
}

static void a_receiver_cannot_confirm_what_was_never_sent(void **state)
{
    (void)state;
    struct spate_sender_settings settings = {.offer = {.files = 1, .blocks = 1},
                                             .packet_bytes = 1500};
    spate_offer_fit(&settings.offer, 1400);
    struct spate_sender *sender = spate_sender_new(&settings, now_ns);
    assert_true(spate_sender_poll(sender, now_ns, &(struct spate_unsealed){0}));
    /* That is the digest of the blocks read so far. */
    Spate__Wire__Complete complete = {.digest = {SPATE_HASH_BYTES, zeros}};
    Spate__Wire__Report report = {.ack = &(Spate__Wire__Ack){.counter = 1}, .complete = &complete};
    spate_sender_hear(sender, &(struct spate_header){.counter = 1}, &report,
                      &(struct spate_origin){{0}}, now_ns);
    assert_int_equal(spate_sender_peer(sender, 0)->state, SPATE_PEER_FAILED);
    spate_sender_free(sender);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sender_outlasts_senseless_reports),
        cmocka_unit_test(a_receiver_cannot_confirm_what_was_never_sent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
