/* Signatures cost a transfer none of its ways to get through. */
#include "tests/sim/expect.h"

static struct sim_plan signed_plan(uint32_t receivers, bool one_way)
{
    return (struct sim_plan){
        .is_signed = true,
        .receivers = receivers,
        .to_group = receivers > 1,
        .expect = one_way ? 0 : receivers,
        .one_way = one_way,
        .rate_bps = 20000000,
        .carousel.loss = 0.2,
        .downlink.loss = 0.2,
        .uplink = {.loss = 0.2, .delay_ns = 5 * SPATE_MS},
    };
}

static struct sim_transfer *start(struct sim_world *world, const struct sim_plan *plan,
                                  uint64_t seed)
{
    sim_world_init(world, &(struct spate_channel_settings){.delay_ns = 5 * SPATE_MS}, seed);
    return sim_start(world, plan);
}

static bool fits(void *context, const Spate__Wire__Frame *frame)
{
    const struct sim_transfer *transfer = context;
    assert_in_range(spate__wire__frame__get_packed_size(frame), 1,
                    transfer->settings.offer.frame_bytes);
    return true;
}

static void every_mode_works_at_every_mtu(void **state)
{
    (void)state;
    static const uint32_t mtus[] = {177, 200, 300, 576, 1500}; /* from the shortest frame on */
    static const uint64_t size = 20000;
    for (uint32_t run = 0; run < 40; run++) {
        struct sim_world world;
        struct sim_plan plan = signed_plan(run & 1 ? 3 : 1, run & 2);
        plan.mtu = mtus[run / 8];
        plan.file_bytes = &size;
        plan.files = 1;
        plan.stream_bytes = 7000;
        plan.stream_gap_ns = run & 4 ? 10 * SPATE_MS : 0;
        struct sim_transfer *transfer = start(&world, &plan, run);
        transfer->filter = fits;
        transfer->filter_context = transfer;
        assert_true(sim_finish(&world, 20));
        assert_int_equal(sim_committed(transfer), plan.receivers);
        assert_int_equal(sim_sender_status(transfer).failure.code, 0);
        sim_world_free(&world);
    }
}

static void a_restarted_sender_resumes_unless_its_source_has_changed(void **state)
{
    (void)state;
    for (uint64_t edition = 0; edition < 2; edition++) {
        struct sim_world world;
        struct sim_plan plan = signed_plan(2, false);
        plan.blocks = 6;
        struct sim_transfer *first = start(&world, &plan, 1);
        sim_run_for(&world, 3);
        plan.edition = edition;
        struct sim_transfer *second = sim_restart_sender(first, &plan);
        assert_true(sim_finish(&world, 20));
        assert_delivered(second);
        struct spate_receiver_status status = sim_receiver_status(&second->receivers[0]);
        assert_int_equal(status.was_reset, edition);
        assert_int_equal(status.resumed_bytes > status.total_bytes / 3, !edition);
        sim_world_free(&world);
    }
}

static void one_way_symbols_of_two_transfers_add_up(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = signed_plan(1, true);
    plan.blocks = 3;
    plan.downlink.loss = 0.5;
    struct sim_transfer *first = start(&world, &plan, 1);
    assert_true(sim_finish(&world, 10));
    assert_int_equal(sim_committed(first), 0);
    struct sim_transfer *second = sim_restart_sender(first, &plan);
    assert_true(sim_finish(&world, 10));
    assert_int_equal(sim_committed(second), 1);
    sim_world_free(&world);
}

static void a_latecomer_believes_an_offer_that_has_shrunk(void **state)
{
    (void)state;
    static const uint64_t size = 2000000;
    struct sim_world world;
    struct sim_plan plan = signed_plan(2, false);
    plan.file_bytes = &size;
    plan.files = 1;
    plan.expect = 1;
    plan.rate_bps = 4000000;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->receivers[0].path_mtu = 576;
    transfer->receivers[1].absent = true;
    sim_run_for(&world, 5);
    transfer->receivers[1].absent = false;
    transfer->receivers[1].path_mtu = 576;
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    sim_world_free(&world);
}

static void calls_carry_the_signature_in_short_frames_too(void **state)
{
    (void)state;
    static const uint64_t size = 20000;
    struct sim_world world;
    struct sim_plan plan = signed_plan(2, false);
    plan.file_bytes = &size;
    plan.files = 1;
    plan.mtu = 200;
    plan.lists_hosts = true;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->receivers[0].lacks_group = true;
    assert_true(sim_finish(&world, 20));
    assert_delivered(transfer);
    sim_world_free(&world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mode_works_at_every_mtu),
        cmocka_unit_test(a_restarted_sender_resumes_unless_its_source_has_changed),
        cmocka_unit_test(one_way_symbols_of_two_transfers_add_up),
        cmocka_unit_test(a_latecomer_believes_an_offer_that_has_shrunk),
        cmocka_unit_test(calls_carry_the_signature_in_short_frames_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
