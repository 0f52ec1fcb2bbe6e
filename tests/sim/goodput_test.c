/* A transfer that is correct but late has failed too. Time here is virtual, so these never flake.
 */
#include "tests/sim/expect.h"

static void assert_crosses(struct sim_link link, double least_share, double most_overflow)
{
    struct sim_crossing crossing = sim_cross_link(&link, 1);
    assert_true(crossing.delivered);
    assert_between(crossing.steady.share, least_share, 1.05);
    assert_between(crossing.steady.overflow, 0, most_overflow);
    assert_between(crossing.steady.feedback, 0.0001, 0.02);
}

static void random_loss_costs_only_the_lost_packets(void **state)
{
    (void)state;
    assert_crosses((struct sim_link){.bps = 64e3, .rtt = 0.7, .loss = 0.1}, 0.95, 0.02);
    assert_crosses((struct sim_link){.bps = 10e6, .rtt = 0.0001, .loss = 0.5}, 0.9, 0.01);
    assert_crosses((struct sim_link){.bps = 10e6, .rtt = 0.7, .loss = 0.3}, 0.95, 0.01);
    assert_crosses((struct sim_link){.bps = 100e6, .rtt = 0.1, .loss = 0.1}, 0.95, 0.01);
    assert_crosses((struct sim_link){.bps = 20e6, .rtt = 0.02, .loss = 0.1, .receivers = 8}, 0.95,
                   0.01);
}

static void bursts_and_jitter_cost_little_more(void **state)
{
    (void)state;
    assert_crosses((struct sim_link){.bps = 10e6, .rtt = 0.1, .loss = 0.1, .burst = 10}, 0.9, 0.02);
    assert_crosses((struct sim_link){.bps = 20e6, .rtt = 0.01, .loss = 0.3, .burst = 10}, 0.8,
                   0.02);
    assert_crosses((struct sim_link){.bps = 10e9, .rtt = 0.0001, .loss = 0.5, .burst = 10}, 0.85,
                   0.02);
    assert_crosses((struct sim_link){.bps = 20e6, .rtt = 0.01, .loss = 0.1, .jitter = 0.02}, 0.9,
                   0.02);
}

static void shallow_buffers_and_policers_are_filled_but_not_flooded(void **state)
{
    (void)state;
    assert_crosses((struct sim_link){.bps = 50e6, .rtt = 0.02, .queue = 0.001}, 0.93, 0.03);
    assert_crosses((struct sim_link){.bps = 50e6, .rtt = 0.02, .queue = 0.001, .loss = 0.1}, 0.9,
                   0.05);
    assert_crosses((struct sim_link){.bps = 10e6, .rtt = 0.05, .bucket = 0.01}, 0.93, 0.05);
    assert_crosses((struct sim_link){.bps = 10e6, .rtt = 0.05, .bucket = 0.2, .loss = 0.1}, 0.9,
                   0.12);
    assert_crosses((struct sim_link){.bps = 64e3, .rtt = 0.0001, .bucket = 0.2}, 0.9, 0.2);
}

static void a_slow_first_round_trip_is_not_taken_for_a_rival(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_link link = {.bps = 100e6, .rtt = 0.1, .loss = 0.1};
    struct sim_transfer *transfer = sim_open_link(&world, &link, 40, 1);
    struct spate_channel_settings *uplink = &transfer->receivers[0].uplink.settings;
    uplink->delay_ns += 20 * SPATE_MS;
    sim_run_for(&world, 0.15);
    uplink->delay_ns -= 20 * SPATE_MS;
    sim_run_for(&world, 1.5);
    assert_between(sim_measure(transfer, 1.5).share, 0.85, 1.05);
    sim_world_free(&world);
}

/* More blocks are in flight here than either end has memory for. */
static void memory_does_not_cap_a_long_fat_link(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_link link = {.bps = 2e9, .rtt = 0.5, .loss = 0.1};
    struct sim_transfer *transfer = sim_open_link(&world, &link, 1200, 1);
    sim_run_for(&world, 10);
    assert_between(sim_measure(transfer, 1).share, 0.9, 1.05);
    sim_world_free(&world);
}

static void the_rate_follows_the_capacity_down_and_up(void **state)
{
    (void)state;
    for (int lossy = 0; lossy < 2; lossy++) {
        struct sim_world world;
        struct sim_link link = {.bps = 50e6, .rtt = 0.04, .loss = 0.1 * lossy};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 100, 1);
        static const uint64_t steps[] = {50000000, 5000000, 80000000, 40000000};
        for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
            world.trunk.settings.rate_bps = steps[i];
            sim_run_for(&world, 2.5);
            struct sim_stretch stretch = sim_measure(transfer, 3);
            assert_between(stretch.share, 0.9, 1.05);
            assert_between(stretch.overflow, 0, 0.01);
            assert_between(stretch.queue, 0, 0.06);
        }
        sim_world_free(&world);
    }
}

static void a_longer_route_is_not_taken_for_a_queue(void **state)
{
    (void)state;
    for (int lossy = 0; lossy < 2; lossy++) {
        struct sim_world world;
        struct sim_link link = {.bps = 20e6, .rtt = 0.02, .loss = 0.1 * lossy};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 60, 1);
        sim_run_for(&world, 2);
        world.trunk.settings.delay_ns += 80 * SPATE_MS;
        sim_run_for(&world, 8);
        assert_between(sim_measure(transfer, 15).share, 0.85, 1.05);
        sim_world_free(&world);
    }
}

static void repair_follows_the_loss_up_and_down(void **state)
{
    (void)state;
    for (uint32_t receivers = 1; receivers <= 4; receivers += 3) {
        struct sim_world world;
        struct sim_link link = {.bps = 50e6, .rtt = 0.04, .receivers = receivers};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 80, 1);
        static const double losses[] = {0, 0.2, 0};
        for (size_t step = 0; step < sizeof losses / sizeof *losses; step++) {
            for (uint32_t i = 0; i < receivers; i++) {
                transfer->receivers[i].downlink.settings.loss = losses[step];
            }
            sim_run_for(&world, 1.5);
            struct sim_stretch stretch = sim_measure(transfer, 4);
            assert_between(stretch.repair, losses[step] * 0.9, losses[step] * 1.1 + 0.009);
            assert_between(stretch.share, 0.93, 1.05);
        }
        sim_world_free(&world);
    }
}

static void a_bottleneck_is_shared_with_cubic_and_with_another_transfer(void **state)
{
    (void)state;
    for (enum sim_rival rival = 0; rival < SIM_RIVALS; rival++) {
        for (int is_far = 0; is_far < 2; is_far++) {
            double shares[2];
            struct sim_link link = {.bps = 100e6, .rtt = is_far ? 0.02 : 0.0002};
            sim_compete(&link, rival, 10, 1, shares);
            assert_between(shares[0], 0.3, 0.7);
            assert_between(shares[1], 0.3, 0.7);
        }
    }
}

static void a_somewhat_slower_path_sets_a_groups_rate(void **state)
{
    (void)state;
    for (uint32_t slow = 0; slow < 4; slow++) {
        struct sim_world world;
        struct sim_link link = {.bps = 50e6, .rtt = 0.02, .loss = 0.02, .receivers = 4};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 40, 1);
        struct spate_channel *narrow = &transfer->receivers[slow].downlink;
        narrow->settings.rate_bps = 38000000;
        narrow->settings.queue_bytes = slow % 2 ? 8000 : 250000;
        sim_run_for(&world, 3);
        uint64_t overflowed = narrow->overflowed;
        assert_between(sim_measure(transfer, 5).share, 0.68, 0.78);
        assert_in_range(narrow->overflowed - overflowed, 0, 250);
        sim_world_free(&world);
    }
}

static void a_slow_disk_slows_the_sender(void **state)
{
    (void)state;
    for (uint32_t receivers = 1; receivers <= 3; receivers += 2) {
        struct sim_world world;
        struct sim_link link = {.bps = 1e9, .rtt = 0.002, .receivers = receivers};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 120, 1);
        for (uint32_t i = 0; i < receivers; i++) {
            transfer->receivers[i].block_store_ns = (100 - 10 * i) * SPATE_MS;
        }
        assert_true(sim_finish(&world, 12.5));
        assert_int_equal(sim_committed(transfer), receivers);
        assert_between((double)transfer->symbols / sim_source_symbols(transfer), 1, 1.015);
        sim_world_free(&world);
    }
}

static void a_slow_cpu_behind_a_stock_socket_slows_the_sender(void **state)
{
    (void)state;
    enum { STOCK_BUFFER = 73 };
    for (uint32_t receivers = 1; receivers <= 3; receivers += 2) {
        struct sim_world world;
        struct sim_link link = {.bps = 10e9, .rtt = 0.0001, .receivers = receivers};
        struct sim_transfer *transfer = sim_open_link(&world, &link, 60, 1);
        struct sim_receiver *slow = &transfer->receivers[0];
        for (uint32_t i = 0; i < receivers; i++) {
            slow[i].buffer = STOCK_BUFFER;
            slow[i].downlink_is_socket = true;
            slow[i].downlink.settings.rate_bps = 300000000 + i * 50000000;
            slow[i].downlink.settings.queue_bytes = (STOCK_BUFFER + 16) * SIM_PACKET_BYTES;
        }
        assert_true(sim_finish(&world, 3));
        assert_int_equal(sim_committed(transfer), receivers);
        /* In a group, it drops some while the others run without it to see if it is a straggler. */
        assert_between((double)slow->downlink.overflowed / (double)transfer->symbols, 0,
                       receivers == 1 ? 0.01 : 0.04);
        sim_world_free(&world);
    }
}

static void a_given_rate_is_kept_to(void **state)
{
    (void)state;
    struct sim_world world;
    sim_world_init(&world, &(struct spate_channel_settings){.delay_ns = 20 * SPATE_MS}, 1);
    struct sim_transfer *transfer = sim_start(
        &world, &(struct sim_plan){
                    .blocks = 20, .receivers = 1, .rate_bps = 30000000, .downlink.loss = 0.2});
    sim_run_for(&world, 1);
    uint64_t before = transfer->sent_bytes;
    sim_run_for(&world, 5);
    assert_between((double)(transfer->sent_bytes - before) * 8 / 5, 29.9e6, 30.02e6);
    sim_world_free(&world);
}

static void a_crowd_needs_few_more_symbols_and_little_feedback(void **state)
{
    (void)state;
    struct sim_link link = {.bps = 100e6, .rtt = 0.02, .loss = 0.05, .receivers = 500};
    struct sim_crowd crowd = sim_serve_crowd(&link, 6, 1);
    assert_true(crowd.delivered);
    assert_between(crowd.symbols, 1, 1.1);
    assert_between(crowd.feedback, 0.0001, 0.02);
    assert_between(crowd.reports, 2, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_loss_costs_only_the_lost_packets),
        cmocka_unit_test(bursts_and_jitter_cost_little_more),
        cmocka_unit_test(shallow_buffers_and_policers_are_filled_but_not_flooded),
        cmocka_unit_test(a_slow_first_round_trip_is_not_taken_for_a_rival),
        cmocka_unit_test(memory_does_not_cap_a_long_fat_link),
        cmocka_unit_test(the_rate_follows_the_capacity_down_and_up),
        cmocka_unit_test(a_longer_route_is_not_taken_for_a_queue),
        cmocka_unit_test(repair_follows_the_loss_up_and_down),
        cmocka_unit_test(a_bottleneck_is_shared_with_cubic_and_with_another_transfer),
        cmocka_unit_test(a_somewhat_slower_path_sets_a_groups_rate),
        cmocka_unit_test(a_slow_disk_slows_the_sender),
        cmocka_unit_test(a_slow_cpu_behind_a_stock_socket_slows_the_sender),
        cmocka_unit_test(a_given_rate_is_kept_to),
        cmocka_unit_test(a_crowd_needs_few_more_symbols_and_little_feedback),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
