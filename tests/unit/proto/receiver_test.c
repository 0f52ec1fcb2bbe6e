/* A receiver, told exactly what a sender might say. */
#include "proto/receiver/receiver.h"
#include "tests/unit/unit.h"

static struct spate_receiver *receiver;
static struct spate_offer offer;
static uint64_t now_ns = SPATE_SECOND;
static uint64_t counter;
static bool answers = true;
static uint8_t zeros[9000];

static void announce(void)
{
    Spate__Wire__Offer wire;
    spate_offer_to_wire(&offer, &wire);
    Spate__Wire__Timing timing = SPATE__WIRE__TIMING__INIT;
    timing.spread_us = 400000;
    timing.keepalive_ms = 250;
    Spate__Wire__Announce announcement = SPATE__WIRE__ANNOUNCE__INIT;
    announcement.offer = &wire;
    announcement.timing = &timing;
    announcement.joined = &(uint64_t){1};
    announcement.n_joined = answers;
    announcement.digest = (ProtobufCBinaryData){SPATE_HASH_BYTES, zeros};
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &announcement;
    spate_receiver_hear(receiver, ++counter, &frame, now_ns);
}

static void send_repair(uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        Spate__Wire__Symbol symbol = {
            .id = 5000 + i, .block_bytes = offer.block_bytes, .data = {offer.symbol_bytes, zeros}};
        Spate__Wire__Frame frame = {.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL,
                                    .symbol = &symbol};
        spate_receiver_hear(receiver, ++counter, &frame, now_ns);
    }
}

/* Returns the task that prepares it. */
static struct spate_receive_task *begin(struct spate_offer outline, uint32_t datagram_bytes)
{
    offer = outline;
    offer.files = 1;
    offer.blocks = !offer.stream;
    spate_offer_fit(&offer, datagram_bytes);
    offer.block_bytes = outline.block_bytes;
    struct spate_receiver_settings settings = {.offer = offer, .identity = 7, .id = {{1}}};
    receiver = spate_receiver_new(&settings, now_ns);
    announce();
    return spate_receiver_task(receiver);
}

static void finish(struct spate_receive_task *task)
{
    spate_receiver_task_done(receiver, task, NULL, now_ns);
}

static void a_last_word_that_comes_first_says_who_speaks(void **state)
{
    (void)state;
    answers = false;
    struct spate_receive_task *preparation = begin((struct spate_offer){.block_bytes = 64}, 1472);
    answers = true;
    spate_receiver_task_done(receiver, preparation,
                             &(struct spate_failure){.code = SPATE_FAULT_LIMIT}, now_ns);
    struct spate_unsealed out;
    assert_true(spate_receiver_poll(receiver, now_ns += SPATE_SECOND, &out));
    assert_non_null(out.frame->report->failure);
    assert_non_null(out.frame->report->join);
    spate_receiver_free(receiver);
}

static void nothing_is_stored_or_named_until_the_sender_answers(void **state)
{
    (void)state;
    for (int has_it_already = 0; has_it_already <= 1; has_it_already++) {
        answers = false;
        struct spate_receive_task *preparation =
            begin((struct spate_offer){.block_bytes = 1408}, 1472);
        if (has_it_already) {
            spate_bitset_add(&preparation->holdings->blocks, 0);
        }
        finish(preparation);
        send_repair(3);
        announce();
        assert_null(spate_receiver_task(receiver));
        answers = true;
        announce();
        assert_int_equal(spate_receiver_task(receiver)->kind,
                         has_it_already ? SPATE_RECEIVE_COMMIT : SPATE_RECEIVE_STORE);
        spate_receiver_free(receiver);
    }
}

static void one_way_symbols_reach_the_disk_in_silence(void **state)
{
    (void)state;
    finish(begin((struct spate_offer){.one_way = true, .block_bytes = 14080}, 1472));
    send_repair(1);
    struct spate_unsealed out;
    assert_false(spate_receiver_poll(receiver, now_ns, &out));
    assert_null(spate_receiver_task(receiver));
    assert_in_range(spate_receiver_deadline(receiver), now_ns, now_ns + 2 * SPATE_SECOND);
    now_ns = spate_receiver_deadline(receiver);
    assert_false(spate_receiver_poll(receiver, now_ns, &out));
    assert_int_equal(spate_receiver_task(receiver)->kind, SPATE_RECEIVE_SPILL);
    spate_receiver_free(receiver);
}

static void a_one_way_stream_is_gathered_while_a_place_is_made(void **state)
{
    (void)state;
    struct spate_receive_task *preparation =
        begin((struct spate_offer){.stream = true, .one_way = true, .block_bytes = 1408}, 1472);
    send_repair(3);
    Spate__Wire__Frame close = {.kind_case = SPATE__WIRE__FRAME__KIND_CLOSE,
                                .close = &(Spate__Wire__Close){.failure = NULL}};
    spate_receiver_hear(receiver, ++counter, &close, now_ns);
    assert_null(spate_receiver_task(receiver));
    finish(preparation);
    assert_int_equal(spate_receiver_task(receiver)->kind, SPATE_RECEIVE_STORE);
    spate_receiver_free(receiver);
}

static void a_lack_of_space_at_the_start_loses_nothing_that_was_kept(void **state)
{
    (void)state;
    struct spate_receive_task *preparation = begin((struct spate_offer){.block_bytes = 64}, 1472);
    spate_receiver_task_done(receiver, preparation,
                             &(struct spate_failure){.code = SPATE_FAULT_NO_SPACE}, now_ns);
    struct spate_receiver_status status;
    spate_receiver_status(receiver, &status);
    assert_int_equal(status.failure.code, SPATE_FAULT_NO_SPACE);
    assert_true(status.may_resume);
    spate_receiver_free(receiver);
}

static void shrunk_symbols_fit_their_slot(void **state)
{
    (void)state;
    finish(begin((struct spate_offer){.block_bytes = 8912}, 8972));
    assert_true(spate_offer_shrink(&offer, offer.frame_bytes - 16));
    announce();
    send_repair(200);
    const struct spate_receive_task *task = spate_receiver_task(receiver);
    assert_true(task->bytes + (size_t)task->positions * offer.symbol_bytes <= (uint8_t *)task->ids);
    spate_receiver_free(receiver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_last_word_that_comes_first_says_who_speaks),
        cmocka_unit_test(nothing_is_stored_or_named_until_the_sender_answers),
        cmocka_unit_test(one_way_symbols_reach_the_disk_in_silence),
        cmocka_unit_test(a_one_way_stream_is_gathered_while_a_place_is_made),
        cmocka_unit_test(a_lack_of_space_at_the_start_loses_nothing_that_was_kept),
        cmocka_unit_test(shrunk_symbols_fit_their_slot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
