/* A ceiling at either end holds the rate down, and lets go of it again. */
#include "tests/sim/expect.h"

static const uint64_t MEGABIT = 1000000;

/* On the wire, once a change has had time to show. */
static double settled_megabits(struct sim_transfer *transfer)
{
    sim_sender_step(transfer);
    sim_run_for(transfer->world, 1.5);
    uint64_t before = transfer->sent_bytes;
    sim_run_for(transfer->world, 1);
    return 8e-6 * (double)(transfer->sent_bytes - before);
}

static void a_found_rate_follows_the_senders_ceiling(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_link link = {.bps = 50e6, .rtt = 0.05, .loss = 0.1};
    struct sim_transfer *transfer = sim_open_link(&world, &link, 60, 1);
    spate_sender_set_ceiling(transfer->machine, 10 * MEGABIT);
    assert_between(settled_megabits(transfer), 9, 10.1);
    spate_sender_set_ceiling(transfer->machine, 30 * MEGABIT);
    assert_between(settled_megabits(transfer), 27, 30.3);
    spate_sender_set_ceiling(transfer->machine, 2 * MEGABIT);
    assert_between(settled_megabits(transfer), 1.8, 2.1);
    spate_sender_set_ceiling(transfer->machine, 0);
    assert_between(settled_megabits(transfer), 42, 52);
    sim_world_free(&world);
}

static void a_group_keeps_to_its_lowest_ceiling(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_link link = {.bps = 50e6, .rtt = 0.02, .receivers = 3};
    struct sim_transfer *transfer = sim_open_link(&world, &link, 60, 1);
    sim_run_for(&world, 1);
    spate_receiver_set_ceiling(transfer->receivers[1].machine, 20 * MEGABIT);
    spate_receiver_set_ceiling(transfer->receivers[2].machine, 5 * MEGABIT);
    assert_between(settled_megabits(transfer), 4.5, 5.1);
    spate_receiver_set_ceiling(transfer->receivers[2].machine, 0);
    assert_between(settled_megabits(transfer), 18, 20.2);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    sim_world_free(&world);
}

static void a_given_rate_yields_to_a_ceiling_but_never_rises_to_it(void **state)
{
    (void)state;
    for (int one_way = 0; one_way < 2; one_way++) {
        struct sim_world world;
        struct spate_channel_settings trunk = sim_bottleneck(100e6, 0.02, 0.05);
        struct sim_plan plan = {
            .blocks = 30, .receivers = 1, .rate_bps = 20 * MEGABIT, .one_way = one_way};
        sim_world_init(&world, &trunk, 1);
        struct sim_transfer *transfer = sim_start(&world, &plan);
        spate_sender_set_ceiling(transfer->machine, 4 * MEGABIT);
        assert_between(settled_megabits(transfer), 3.8, 4.1);
        spate_sender_set_ceiling(transfer->machine, 80 * MEGABIT);
        assert_between(settled_megabits(transfer), 19, 20.2);
        sim_world_free(&world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_found_rate_follows_the_senders_ceiling),
        cmocka_unit_test(a_group_keeps_to_its_lowest_ceiling),
        cmocka_unit_test(a_given_rate_yields_to_a_ceiling_but_never_rises_to_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
