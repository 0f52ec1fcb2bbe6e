/* Transfers that nobody can answer. */
#include "tests/sim/expect.h"

static struct sim_plan one_way_plan(uint32_t blocks, double loss)
{
    return (struct sim_plan){
        .blocks = blocks,
        .receivers = 1,
        .one_way = true,
        .rate_bps = 100000000,
        .carousel.loss = loss,
    };
}

static struct sim_transfer *start(struct sim_world *world, const struct sim_plan *plan,
                                  uint64_t seed)
{
    sim_world_init(world, &(struct spate_channel_settings){.delay_ns = SPATE_MS}, seed);
    return sim_start(world, plan);
}

static void the_loss_allowed_for_is_survived_in_silence(void **state)
{
    (void)state;
    static const double losses[] = {0, 0.1, 0.5};
    static const uint64_t sizes[] = {0, 3000, 200000, 3000000};
    for (uint32_t run = 0; run < 30; run++) {
        struct sim_world world;
        struct sim_plan plan = one_way_plan(run / 6 == 4 ? 60 : 0, losses[run % 3]);
        plan.file_bytes = &sizes[run / 6 % 4];
        plan.files = 1;
        plan.receivers = 3;
        plan.downlink =
            (struct spate_channel_settings){.loss = plan.carousel.loss, .burst = run % 2 * 12};
        struct sim_transfer *transfer = start(&world, &plan, run);
        assert_true(sim_finish(&world, 25));
        assert_int_equal(sim_sender_status(transfer).failure.code, 0);
        assert_int_equal(sim_committed(transfer), 3);
        assert_int_equal(transfer->reports, 0);
        sim_world_free(&world);
    }
}

/* Drops the packets from `first` to `end` of every `period`. */
struct cut {
    uint64_t first;
    uint64_t end;
    uint64_t period;
    uint64_t packets;
};

static bool survives_cut(void *context, const Spate__Wire__Frame *frame)
{
    (void)frame;
    struct cut *cut = context;
    uint64_t at = cut->packets++ % cut->period;
    return at < cut->first || at >= cut->end;
}

/* Returns how many packets were sent. */
static uint64_t assert_survives(uint32_t blocks, struct cut cut)
{
    struct sim_world world;
    struct sim_plan plan = one_way_plan(blocks, 0.1);
    struct sim_transfer *transfer = start(&world, &plan, cut.first + cut.period);
    transfer->filter = survives_cut;
    transfer->filter_context = &cut;
    assert_true(sim_finish(&world, 60));
    assert_int_equal(sim_committed(transfer), 1);
    sim_world_free(&world);
    return cut.packets;
}

static void no_stretch_and_no_rhythm_is_indispensable(void **state)
{
    (void)state;
    for (uint32_t blocks = 1; blocks <= 64; blocks *= 8) {
        uint64_t packets = assert_survives(blocks, (struct cut){.period = 1});
        assert_between((double)packets / blocks / 1024, 1.15, blocks < 64 ? 1.8 : 1.26);
        for (uint64_t tenth = 0; tenth < 10; tenth += 3) {
            assert_survives(blocks, (struct cut){packets * tenth / 10, packets * (tenth + 1) / 10,
                                                 packets + 1, 0});
        }
        static const uint64_t periods[] = {10, 33, 160, 330, 2200};
        for (size_t i = 0; i < sizeof periods / sizeof *periods; i++) {
            assert_survives(blocks, (struct cut){0, periods[i] / 10, periods[i], 0});
        }
    }
}

static void assert_finishes_thriftily(struct sim_transfer *transfer, uint64_t symbols_before)
{
    struct sim_receiver *receiver = &transfer->receivers[0];
    for (int i = 0; i < 6000 && receiver->committed_ns == 0; i++) {
        sim_run_for(transfer->world, 0.005);
    }
    assert_int_equal(sim_committed(transfer), 1);
    assert_between((double)(symbols_before + receiver->symbols) / sim_source_symbols(transfer), 1,
                   1.1);
}

static void a_carousel_can_be_tuned_into_at_any_moment(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 6; run++) {
        struct sim_world world;
        struct sim_plan plan = one_way_plan(run < 3 ? 4 : 70, 0);
        plan.carousel.repeat = true;
        plan.downlink.loss = 0.2 * (run % 3);
        struct sim_transfer *transfer = start(&world, &plan, run);
        transfer->receivers[0].absent = true;
        sim_run_for(&world, 0.4 + 1.7 * run);
        transfer->receivers[0].absent = false;
        assert_finishes_thriftily(transfer, 0);
        sim_world_free(&world);
    }
}

static void stop_listening(struct sim_receiver *receiver)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "cancelled");
    receiver->absent = true;
    spate_receiver_abort(receiver->machine, &why, receiver->transfer->world->agenda.now_ns);
    sim_receiver_step(receiver);
    sim_run_for(receiver->transfer->world, 1);
    assert_int_equal(sim_receiver_status(receiver).phase, SPATE_RECEIVER_DONE);
}

static void separate_passes_add_up(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = one_way_plan(60, 0);
    plan.carousel.repeat = true;
    plan.downlink.loss = 0.1;
    struct sim_transfer *first = start(&world, &plan, 1);
    sim_run_for(&world, 2.5);
    stop_listening(&first->receivers[0]);
    sim_restart_receiver(&first->receivers[0]);
    sim_run_for(&world, 2.5);
    stop_listening(&first->receivers[0]);
    assert_finishes_thriftily(sim_restart_sender(first, &plan), first->receivers[0].symbols);
    sim_world_free(&world);
}

static void an_incomplete_transfer_says_so_and_a_second_finishes_it(void **state)
{
    (void)state;
    for (uint64_t edition = 0; edition < 2; edition++) {
        struct sim_world world;
        struct sim_plan plan = one_way_plan(10, 0.05);
        plan.downlink.loss = 0.4;
        struct sim_transfer *first = start(&world, &plan, 1);
        assert_true(sim_finish(&world, 5));
        struct spate_receiver_status status = sim_receiver_status(&first->receivers[0]);
        assert_fails(status.failure, SPATE_FAULT_PEER, "higher --loss");
        assert_between((double)status.received_bytes / (double)status.total_bytes, 0.62, 0.75);

        /* Symbols of a source that has changed do not add up to anything. */
        plan.edition = edition;
        struct sim_transfer *second = sim_restart_sender(first, &plan);
        assert_true(sim_finish(&world, 5));
        assert_int_equal(sim_committed(second), edition == 0);
        sim_world_free(&world);
    }
}

static void a_stream_arrives_whole_or_fails(void **state)
{
    (void)state;
    static const uint64_t size = 3000000;
    for (int is_cut = 0; is_cut < 2; is_cut++) {
        struct sim_world world;
        struct sim_plan plan = one_way_plan(0, 0.1);
        plan.file_bytes = &size;
        plan.stream_bytes = 100000;
        plan.stream_gap_ns = 10 * SPATE_MS;
        plan.downlink.loss = 0.1;
        struct sim_transfer *transfer = start(&world, &plan, 1);
        struct cut cut = {1000, is_cut ? 3000 : 0, UINT64_MAX, 0};
        transfer->filter = survives_cut;
        transfer->filter_context = &cut;
        assert_true(sim_finish(&world, 5));
        assert_int_equal(sim_committed(transfer), !is_cut);
        if (is_cut) {
            assert_fails(sim_receiver_status(&transfer->receivers[0]).failure, SPATE_FAULT_PEER,
                         "lost for good");
        }
        sim_world_free(&world);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_loss_allowed_for_is_survived_in_silence),
        cmocka_unit_test(no_stretch_and_no_rhythm_is_indispensable),
        cmocka_unit_test(a_carousel_can_be_tuned_into_at_any_moment),
        cmocka_unit_test(separate_passes_add_up),
        cmocka_unit_test(an_incomplete_transfer_says_so_and_a_second_finishes_it),
        cmocka_unit_test(a_stream_arrives_whole_or_fails),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
