/* Whatever the link does to which packet, the files arrive whole or both ends say why not. */
#include "tests/sim/expect.h"

static const uint64_t SMALL_FILE = 300000;

static struct sim_transfer *start_small(struct sim_world *world, uint32_t receivers, bool to_group)
{
    struct spate_channel_settings trunk = sim_bottleneck(20e6, 0.02, 0.05);
    sim_world_init(world, &trunk, 1);
    return sim_start(world, &(struct sim_plan){.file_bytes = &SMALL_FILE,
                                               .files = 1,
                                               .receivers = receivers,
                                               .to_group = to_group,
                                               .expect = receivers,
                                               .uplink.delay_ns = trunk.delay_ns});
}

static struct spate_channel_settings random_link(struct spate_random *random)
{
    return (struct spate_channel_settings){
        .loss = spate_random_below(random, 3) * 0.2 * spate_random_unit(random),
        .burst = spate_random_below(random, 2) * 8 * spate_random_unit(random),
        .duplication = spate_random_below(random, 2) * 0.1,
        .delay_ns = spate_random_below(random, 50) * SPATE_MS,
        .jitter_ns = spate_random_below(random, 2) * 15 * SPATE_MS,
    };
}

static void random_files_cross_random_links(void **state)
{
    (void)state;
    static const uint32_t mtus[] = {200, 576, 1500, 1500, 9000};
    uint64_t lost = 0;
    for (uint64_t seed = 1; seed <= 60; seed++) {
        struct spate_random random = {seed};
        uint64_t sizes[4];
        struct sim_plan plan = {
            .file_bytes = sizes,
            .files = 1 + spate_random_below(&random, 4),
            .mtu = mtus[spate_random_below(&random, 5)],
            .to_group = seed % 2,
            .receivers = seed % 2 ? 1 + spate_random_below(&random, 4) : 1,
            .rate_bps = spate_random_below(&random, 2) * UINT64_C(9000000),
            .downlink = random_link(&random),
            .uplink = random_link(&random),
        };
        plan.expect = plan.receivers;
        for (size_t i = 0; i < plan.files; i++) {
            uint32_t scale = (plan.mtu * 2000) >> 3 * spate_random_below(&random, 7);
            sizes[i] = spate_random_below(&random, spate_min32(scale, 3000000));
        }
        struct sim_world world;
        struct spate_channel_settings trunk = sim_bottleneck(10e6, 0.002, 0.1);
        sim_world_init(&world, &trunk, seed);
        struct sim_transfer *transfer = sim_start(&world, &plan);
        assert_true(sim_finish(&world, 60));
        assert_delivered(transfer);
        lost += transfer->receivers[0].downlink.lost;
        sim_world_free(&world);
    }
    assert_true(lost > 1000);
}

static void the_same_seed_gives_the_same_run(void **state)
{
    (void)state;
    uint64_t bytes[3];
    for (unsigned run = 0; run < 3; run++) {
        struct sim_world world;
        struct sim_link link = {.bps = 10e6, .rtt = 0.03, .loss = 0.2, .receivers = 3};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 2, 7 + run / 2);
        assert_true(sim_finish(&world, 30));
        bytes[run] = transfer->sent_bytes + transfer->feedback_bytes;
        sim_world_free(&world);
    }
    assert_int_equal(bytes[0], bytes[1]);
    assert_int_not_equal(bytes[0], bytes[2]);
}

enum victim {
    ANNOUNCEMENT,
    ADMISSION,
    JOIN,
    SYMBOL,
    LAST_SOURCE_SYMBOL,
    REPAIR_SYMBOL,
    ACK,
    NACK,
    COMPLETION,
    CLOSE,
    VICTIMS,
};

struct ambush {
    enum victim victim;
    unsigned left;
    unsigned caught;
};

static bool is_victim(enum victim victim, const Spate__Wire__Frame *frame)
{
    switch (frame->kind_case) {
    case SPATE__WIRE__FRAME__KIND_SYMBOL: {
        uint32_t last = (frame->symbol->block_bytes - 1) / (uint32_t)frame->symbol->data.len;
        return victim == SYMBOL || (victim == LAST_SOURCE_SYMBOL && frame->symbol->id == last) ||
               (victim == REPAIR_SYMBOL && frame->symbol->id > last);
    }
    case SPATE__WIRE__FRAME__KIND_ANNOUNCE:
        return victim == ANNOUNCEMENT || (victim == ADMISSION && frame->announce->n_joined > 0);
    case SPATE__WIRE__FRAME__KIND_REPORT:
        return (victim == JOIN && frame->report->join) || (victim == ACK && !frame->report->join) ||
               (victim == NACK && frame->report->n_nacks > 0) ||
               (victim == COMPLETION && frame->report->complete);
    default:
        return victim == CLOSE;
    }
}

/* Some symbols always go as well, so that there is repair to ask for. */
static bool spring_ambush(void *context, const Spate__Wire__Frame *frame)
{
    struct ambush *ambush = context;
    if (ambush->left > 0 && is_victim(ambush->victim, frame)) {
        ambush->left--;
        ambush->caught++;
        return false;
    }
    return frame->kind_case != SPATE__WIRE__FRAME__KIND_SYMBOL || frame->symbol->id < 190 ||
           frame->symbol->id > 210;
}

static void the_first_packets_of_every_kind_may_be_lost(void **state)
{
    (void)state;
    for (unsigned run = 0; run < 2 * VICTIMS; run++) {
        struct sim_world world;
        struct ambush ambush = {.victim = run / 2, .left = 12};
        struct sim_transfer *transfer = start_small(&world, 1 + run % 2, run % 2);
        transfer->filter = spring_ambush;
        transfer->filter_context = &ambush;
        assert_true(sim_finish(&world, 15));
        assert_delivered(transfer);
        assert_true(ambush.caught > 0);
        sim_world_free(&world);
    }
}

static bool note_highest_id(void *context, const Spate__Wire__Frame *frame)
{
    uint32_t *highest = context;
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL && frame->symbol->id > *highest) {
        *highest = frame->symbol->id;
    }
    return true;
}

static void unicast_completes_long_after_its_parities_run_out(void **state)
{
    (void)state;
    struct sim_world world;
    uint32_t highest = 0;
    sim_world_init(&world, &(struct spate_channel_settings){.delay_ns = SPATE_MS}, 3);
    struct sim_transfer *transfer = sim_start(
        &world, &(struct sim_plan){
                    .blocks = 2, .receivers = 1, .rate_bps = 50000000, .downlink.loss = 0.9});
    transfer->filter = note_highest_id;
    transfer->filter_context = &highest;
    assert_true(sim_finish(&world, 30));
    assert_delivered(transfer);
    assert_in_range(highest, 8 * 1024, 13 * 1024);
    sim_world_free(&world);
}

static bool drop_block_three_once(void *context, const Spate__Wire__Frame *frame)
{
    bool *passed_it = context;
    if (frame->kind_case != SPATE__WIRE__FRAME__KIND_SYMBOL) {
        return true;
    }
    *passed_it |= frame->symbol->block > 3;
    return *passed_it || frame->symbol->block != 3;
}

static void a_block_that_vanishes_whole_is_sent_again(void **state)
{
    (void)state;
    for (uint32_t receivers = 1; receivers <= 2; receivers++) {
        struct sim_world world;
        bool passed_it = false;
        struct sim_link link = {.bps = 100e6, .rtt = 0.2, .receivers = receivers};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 40, 1);
        transfer->filter = drop_block_three_once;
        transfer->filter_context = &passed_it;
        assert_true(sim_finish(&world, 30));
        assert_delivered(transfer);
        assert_true(sim_sender_status(transfer).repair_packets >= 1024);
        sim_world_free(&world);
    }
}

static void a_latecomer_gets_blocks_that_have_left_the_cache(void **state)
{
    (void)state;
    struct sim_world world;
    struct spate_channel_settings trunk = sim_bottleneck(100e6, 0.01, 0.05);
    sim_world_init(&world, &trunk, 1);
    struct sim_transfer *transfer = sim_start(
        &world,
        &(struct sim_plan){
            .blocks = 40, .receivers = 2, .to_group = true, .expect = 1, .downlink.loss = 0.02});
    transfer->receivers[1].absent = true;
    sim_run_for(&world, 4);
    assert_true(sim_sender_status(transfer).packets > (SPATE_CACHE_SLOTS + 4) * 1024);
    transfer->receivers[1].absent = false;
    assert_true(sim_finish(&world, 7));
    assert_delivered(transfer);
    assert_true(transfer->receivers[0].committed_ns - transfer->began_ns < 5300 * SPATE_MS);
    sim_world_free(&world);
}

static void a_receiver_without_aes_turns_the_group_to_chacha(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_transfer *transfer = start_small(&world, 2, true);
    transfer->receivers[1].lacks_aes = true;
    assert_true(sim_finish(&world, 2));
    assert_delivered(transfer);
    assert_int_equal(sim_sender_status(transfer).cipher, SPATE_CHACHA20_POLY1305);
    sim_world_free(&world);
}

static void an_outage_of_half_a_minute_is_waited_out_quietly(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_transfer *transfer =
        sim_open_link(&world, &(struct sim_link){.bps = 20e6, .rtt = 0.02}, 8, 1);
    sim_run_for(&world, 2);
    transfer->receivers[0].absent = true;
    sim_run_for(&world, 1);
    const struct sim_transfer before = *transfer;
    sim_run_for(&world, 29);
    assert_int_equal(transfer->symbols, before.symbols);
    assert_true(transfer->sent_bytes - before.sent_bytes < 29 * 2000);
    assert_true(transfer->reports - before.reports <= 3);
    transfer->receivers[0].absent = false;
    assert_true(sim_finish(&world, 5));
    assert_delivered(transfer);
    sim_world_free(&world);
}

static void a_dead_receiver_does_not_hold_up_the_rest(void **state)
{
    (void)state;
    for (uint32_t dead = 0; dead < 3; dead++) {
        struct sim_world world;
        struct sim_link link = {.bps = 20e6, .rtt = 0.02, .loss = 0.05, .receivers = 3};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 6, 1);
        sim_run_for(&world, 1);
        transfer->receivers[dead].absent = true;
        assert_true(sim_finish(&world, 70));
        assert_int_equal(sim_committed(transfer), 2);
        assert_true(sim_seconds(transfer) < 5.5);
        assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_PEER, "2 of 3");
        sim_world_free(&world);
    }
}

static void nobody_answering_fails_after_the_wait(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_transfer *transfer = start_small(&world, 1, false);
    transfer->receivers[0].absent = true;
    assert_false(sim_finish(&world, 29.9));
    assert_true(sim_finish(&world, 1));
    assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_TIMEOUT, "nobody answered");
    assert_int_equal(transfer->symbols, 0);
    sim_world_free(&world);
}

static void each_end_hears_why_the_other_gave_up(void **state)
{
    (void)state;
    for (int sender_quits = 0; sender_quits < 2; sender_quits++) {
        struct sim_world world;
        struct spate_failure why;
        struct sim_link link = {.bps = 20e6, .rtt = 0.02, .loss = 0.3};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 8, 1);
        struct sim_receiver *receiver = &transfer->receivers[0];
        sim_run_for(&world, 1);
        spate_fail(&why, SPATE_FAULT_FILE, "a disk caught fire");
        if (sender_quits) {
            spate_sender_abort(transfer->machine, &why, world.agenda.now_ns);
            sim_sender_step(transfer);
        } else {
            spate_receiver_abort(receiver->machine, &why, world.agenda.now_ns);
            sim_receiver_step(receiver);
        }
        assert_true(sim_finish(&world, 1.5));
        assert_int_equal(sim_committed(transfer), 0);
        assert_fails(sender_quits ? sim_receiver_status(receiver).failure
                                  : sim_sender_status(transfer).failure,
                     SPATE_FAULT_PEER, "gave up: a disk caught fire");
        sim_world_free(&world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_files_cross_random_links),
        cmocka_unit_test(the_same_seed_gives_the_same_run),
        cmocka_unit_test(the_first_packets_of_every_kind_may_be_lost),
        cmocka_unit_test(unicast_completes_long_after_its_parities_run_out),
        cmocka_unit_test(a_block_that_vanishes_whole_is_sent_again),
        cmocka_unit_test(a_latecomer_gets_blocks_that_have_left_the_cache),
        cmocka_unit_test(a_receiver_without_aes_turns_the_group_to_chacha),
        cmocka_unit_test(an_outage_of_half_a_minute_is_waited_out_quietly),
        cmocka_unit_test(a_dead_receiver_does_not_hold_up_the_rest),
        cmocka_unit_test(nobody_answering_fails_after_the_wait),
        cmocka_unit_test(each_end_hears_why_the_other_gave_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
