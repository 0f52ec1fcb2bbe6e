/* What a real fleet does to a transfer: restarts, stragglers, blocked multicast, narrow paths. */
#include "tests/sim/expect.h"

static struct sim_plan group_plan(uint32_t receivers, uint32_t blocks, double loss)
{
    return (struct sim_plan){
        .blocks = blocks,
        .receivers = receivers,
        .to_group = receivers > 1,
        .expect = receivers,
        .downlink.loss = loss,
        .uplink = {.loss = loss, .delay_ns = 5 * SPATE_MS},
    };
}

static struct sim_transfer *start(struct sim_world *world, const struct sim_plan *plan,
                                  uint64_t seed)
{
    struct spate_channel_settings trunk = sim_bottleneck(100e6, 0.01, 0.05);
    sim_world_init(world, &trunk, seed);
    return sim_start(world, plan);
}

static unsigned count_news(struct sim_transfer *transfer, int kind, uint32_t *mtu)
{
    unsigned count = 0;
    for (struct spate_sender_news news; spate_sender_news(transfer->machine, &news);) {
        assert_int_equal(news.kind, kind);
        *mtu = news.mtu;
        count++;
    }
    return count;
}

static double seconds_but(const struct sim_transfer *transfer, uint32_t slow)
{
    uint64_t last_ns = 0;
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        last_ns = spate_max(last_ns, i == slow ? 0 : transfer->receivers[i].committed_ns);
    }
    return spate_seconds(last_ns - transfer->began_ns);
}

enum handicap { NONE, DEEP_QUEUE, SHALLOW_QUEUE, SLOW_DISK, HANDICAPS };

/* Returns when the other nine had finished. */
static double run_with_straggler(enum handicap handicap, uint64_t rate_bps, uint32_t slow)
{
    struct sim_world world;
    struct sim_plan plan = group_plan(10, 48, 0.01);
    plan.rate_bps = rate_bps;
    struct sim_transfer *transfer = start(&world, &plan, slow);
    struct sim_receiver *straggler = &transfer->receivers[slow];
    if (handicap == SLOW_DISK) {
        straggler->block_store_ns = 1200 * SPATE_MS;
    } else if (handicap != NONE) {
        straggler->downlink.settings.rate_bps = 10000000;
        straggler->downlink.settings.queue_bytes = handicap == DEEP_QUEUE ? 62500 : 6000;
    }
    assert_true(sim_finish(&world, 80));
    assert_delivered(transfer);
    double seconds = seconds_but(transfer, slow);
    if (handicap == DEEP_QUEUE || handicap == SHALLOW_QUEUE) {
        uint32_t mtu = 0;
        assert_int_equal(count_news(transfer, SPATE_NEWS_SLOW, &mtu), 1);
        assert_between(sim_seconds(transfer), 50, 72);
    }
    sim_world_free(&world);
    return seconds;
}

static void one_slow_receiver_costs_the_others_under_a_tenth(void **state)
{
    (void)state;
    for (uint64_t rate_bps = 0; rate_bps <= 99000000; rate_bps += 99000000) {
        double alone = run_with_straggler(NONE, rate_bps, 0);
        for (enum handicap handicap = DEEP_QUEUE; handicap < HANDICAPS; handicap++) {
            /* The last to join is the first lead. */
            assert_between(run_with_straggler(handicap, rate_bps, 0) / alone, 0.98, 1.1);
            assert_between(run_with_straggler(handicap, rate_bps, 9) / alone, 0.98, 1.1);
        }
    }
}

static void a_quorum_ends_the_wait_for_the_dead(void **state)
{
    (void)state;
    for (uint32_t dead = 0; dead <= 2; dead++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(10, 8, 0.05);
        plan.quorum = 0.9;
        struct sim_transfer *transfer = start(&world, &plan, 1);
        sim_run_for(&world, 0.5);
        for (uint32_t i = 0; i < dead; i++) {
            transfer->receivers[i].absent = true;
        }
        assert_int_equal(sim_finish(&world, 4), dead < 2);
        assert_true(sim_finish(&world, 60));
        assert_int_equal(sim_sender_status(transfer).confirmed, 10 - dead);
        assert_int_equal(sim_sender_status(transfer).failure.code, dead ? SPATE_FAULT_PEER : 0);
        sim_world_free(&world);
    }
}

static void a_restarted_receiver_is_sent_only_what_it_lacks(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 8; run++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(run % 2 ? 3 : 1, 32, 0.05);
        struct sim_transfer *transfer = start(&world, &plan, run);
        sim_run_for(&world, 0.02 + 0.55 * run);
        transfer->receivers[0].absent = true;
        sim_run_for(&world, 0.2);
        sim_restart_receiver(&transfer->receivers[0]);
        assert_true(sim_finish(&world, 8));
        assert_delivered(transfer);
        assert_int_equal(sim_sender_status(transfer).receivers, plan.receivers);
        assert_between((double)transfer->symbols * 0.95, 32 * 1024, 38 * 1024);
        sim_world_free(&world);
    }
}

static void a_restarted_sender_skips_what_every_receiver_has(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 8; run++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(run % 2 ? 3 : 1, 32, 0.05);
        struct sim_transfer *first = start(&world, &plan, run);
        sim_run_for(&world, 0.3 + 0.5 * run);
        struct sim_transfer *second = sim_restart_sender(first, &plan);
        assert_true(sim_finish(&world, 8));
        assert_delivered(second);
        assert_between((double)(first->symbols + second->symbols) * 0.95, 32 * 1024, 35.5 * 1024);
        sim_world_free(&world);
    }
}

static void a_restarted_sender_skips_beyond_a_latecomers_gap(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = group_plan(2, 40, 0);
    plan.expect = 1;
    struct sim_transfer *first = start(&world, &plan, 1);
    first->receivers[1].absent = true;
    sim_run_for(&world, 1);
    first->receivers[1].absent = false;
    sim_run_for(&world, 3.5);
    plan.expect = 2;
    struct sim_transfer *second = sim_restart_sender(first, &plan);
    assert_true(sim_finish(&world, 8));
    assert_delivered(second);
    assert_in_range(second->symbols, 10 * 1024, 16 * 1024);
    sim_world_free(&world);
}

/* The disk itself refuses to commit a mixture. */
static void a_source_that_changed_unseen_is_never_mixed_with_old_blocks(void **state)
{
    (void)state;
    for (uint32_t receivers = 1; receivers <= 2; receivers++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(receivers, 12, 0.05);
        struct sim_transfer *first = start(&world, &plan, 1);
        sim_run_for(&world, 1);
        plan.edition = 1;
        struct sim_transfer *second = sim_restart_sender(first, &plan);
        assert_true(sim_finish(&world, 8));
        assert_delivered(second);
        assert_true(sim_receiver_status(&second->receivers[0]).was_reset);
        sim_world_free(&world);
    }
}

static void receivers_that_multicast_does_not_reach_get_unicast(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 4; run++) {
        bool from_the_start = run % 2;
        uint32_t blocked = run < 2 ? 1 : 3;
        struct sim_world world;
        struct sim_plan plan = group_plan(3, 12, 0.05);
        plan.lists_hosts = from_the_start;
        struct sim_transfer *transfer = start(&world, &plan, run);
        sim_run_for(&world, from_the_start ? 0 : 0.5);
        for (uint32_t i = 0; i < blocked; i++) {
            transfer->receivers[i].lacks_group = true;
        }
        assert_true(sim_finish(&world, 12));
        assert_delivered(transfer);
        uint32_t mtu = 0;
        assert_int_equal(count_news(transfer, SPATE_NEWS_UNICAST, &mtu), blocked);
        for (uint32_t i = 0; i < 3; i++) {
            assert_int_equal(sim_receiver_status(&transfer->receivers[i]).is_direct, i < blocked);
        }
        sim_world_free(&world);
    }
}

static void an_outage_is_not_taken_for_blocked_multicast(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = group_plan(3, 12, 0.1);
    struct sim_transfer *transfer = start(&world, &plan, 1);
    sim_run_for(&world, 0.5);
    world.trunk.settings.loss = 1;
    sim_run_for(&world, 30);
    world.trunk.settings.loss = 0;
    assert_true(sim_finish(&world, 5));
    assert_delivered(transfer);
    assert_false(spate_sender_news(transfer->machine, &(struct spate_sender_news){0}));
    sim_world_free(&world);
}

static void packets_shrink_to_fit_a_narrow_path(void **state)
{
    (void)state;
    static const uint64_t size = 6000000;
    static const uint32_t paths[][2] = {{1400, 1400}, {1300, 1280}, {576, 576}};
    for (uint32_t run = 0; run < 12; run++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(run % 2 ? 3 : 1, 0, 0.05);
        plan.file_bytes = &size;
        plan.files = 1;
        struct sim_transfer *transfer = start(&world, &plan, run);
        sim_run_for(&world, run % 4 < 2 ? 0 : 0.3);
        transfer->receivers[0].path_mtu = paths[run / 4][0];
        assert_true(sim_finish(&world, 9));
        assert_delivered(transfer);
        uint32_t mtu = 0;
        assert_int_equal(count_news(transfer, SPATE_NEWS_NARROW, &mtu), 1);
        assert_int_equal(mtu, paths[run / 4][1]);
        sim_world_free(&world);
    }
}

static void a_path_too_narrow_to_shrink_to_is_named(void **state)
{
    (void)state;
    static const uint64_t size = 100000;
    struct sim_world world;
    struct sim_transfer *transfer =
        start(&world, &(struct sim_plan){.file_bytes = &size, .files = 1, .receivers = 1}, 1);
    transfer->receivers[0].path_mtu = 400;
    assert_true(sim_finish(&world, 10));
    assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_NETWORK, "--mtu 400");
    sim_world_free(&world);
}

static void a_receiver_knows_when_its_answers_are_lost(void **state)
{
    (void)state;
    for (int in_mid_transfer = 0; in_mid_transfer < 2; in_mid_transfer++) {
        struct sim_world world;
        struct sim_plan plan = group_plan(1, 40, 0.1);
        struct sim_transfer *transfer = start(&world, &plan, 1);
        sim_run_for(&world, 4.0 * in_mid_transfer);
        assert_false(sim_receiver_status(&transfer->receivers[0]).is_unheard);
        transfer->receivers[0].uplink.settings.loss = 1;
        sim_run_for(&world, 8);
        assert_true(sim_receiver_status(&transfer->receivers[0]).is_unheard);
        sim_world_free(&world);
    }
}

static struct sim_plan stream_plan(uint32_t receivers, const uint64_t *size, uint32_t bytes,
                                   uint64_t gap_ns)
{
    struct sim_plan plan = group_plan(receivers, 0, 0.1);
    plan.file_bytes = size;
    plan.stream_bytes = bytes;
    plan.stream_gap_ns = gap_ns;
    return plan;
}

static void a_trickle_arrives_in_order_and_soon(void **state)
{
    (void)state;
    static const uint64_t size = 40 * 500;
    for (uint32_t receivers = 1; receivers <= 3; receivers += 2) {
        struct sim_world world;
        struct sim_plan plan = stream_plan(receivers, &size, 40, 20 * SPATE_MS);
        struct sim_transfer *transfer = start(&world, &plan, 1);
        assert_true(sim_finish(&world, 11));
        assert_delivered(transfer);
        assert_in_range(transfer->receivers[0].longest_delay_ns, 5 * SPATE_MS, 150 * SPATE_MS);
        sim_world_free(&world);
    }
}

static void a_stream_fills_the_link_and_outlasts_a_dead_receiver(void **state)
{
    (void)state;
    static const uint64_t size = 40000000;
    for (int kills = 0; kills < 2; kills++) {
        struct sim_world world;
        struct sim_plan plan = stream_plan(3, &size, 500000, SPATE_MS);
        struct sim_transfer *transfer = start(&world, &plan, 1);
        sim_run_for(&world, 1);
        transfer->receivers[0].absent = kills;
        assert_true(sim_finish(&world, kills ? 15 : 3.4));
        assert_int_equal(sim_committed(transfer), 3 - kills);
        sim_world_free(&world);
    }
}

static void one_that_comes_too_late_for_a_stream_says_so(void **state)
{
    (void)state;
    static const uint64_t size = 40 * 200;
    struct sim_world world;
    struct sim_plan plan = stream_plan(2, &size, 40, 20 * SPATE_MS);
    plan.expect = 1;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->receivers[1].absent = true;
    sim_run_for(&world, 2);
    transfer->receivers[1].absent = false;
    assert_true(sim_finish(&world, 3));
    assert_int_equal(sim_committed(transfer), 1);
    assert_fails(sim_receiver_status(&transfer->receivers[1]).failure, SPATE_FAULT_PEER,
                 "began without");
    sim_world_free(&world);
}

static void a_latecomer_that_writes_in_order_gets_everything(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = group_plan(2, 120, 0.05);
    plan.expect = 1;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->receivers[0].is_ordered = true;
    transfer->receivers[1].is_ordered = true;
    transfer->receivers[1].absent = true;
    sim_run_for(&world, 3);
    transfer->receivers[1].absent = false;
    assert_true(sim_finish(&world, 30));
    assert_delivered(transfer);
    assert_between(seconds_but(transfer, 1), 15, 17.5);
    sim_world_free(&world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_slow_receiver_costs_the_others_under_a_tenth),
        cmocka_unit_test(a_quorum_ends_the_wait_for_the_dead),
        cmocka_unit_test(a_restarted_receiver_is_sent_only_what_it_lacks),
        cmocka_unit_test(a_restarted_sender_skips_what_every_receiver_has),
        cmocka_unit_test(a_restarted_sender_skips_beyond_a_latecomers_gap),
        cmocka_unit_test(a_source_that_changed_unseen_is_never_mixed_with_old_blocks),
        cmocka_unit_test(receivers_that_multicast_does_not_reach_get_unicast),
        cmocka_unit_test(an_outage_is_not_taken_for_blocked_multicast),
        cmocka_unit_test(packets_shrink_to_fit_a_narrow_path),
        cmocka_unit_test(a_path_too_narrow_to_shrink_to_is_named),
        cmocka_unit_test(a_receiver_knows_when_its_answers_are_lost),
        cmocka_unit_test(a_trickle_arrives_in_order_and_soon),
        cmocka_unit_test(a_stream_fills_the_link_and_outlasts_a_dead_receiver),
        cmocka_unit_test(one_that_comes_too_late_for_a_stream_says_so),
        cmocka_unit_test(a_latecomer_that_writes_in_order_gets_everything),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
