/* Everything crosses links that damage bits, at a good share of their capacity. */
#include <math.h>
#include <stdio.h>

#include "tests/sim/expect.h"

enum { SIDE = 128, PICTURE_HEADER_BYTES = 15, BUDGET_BYTES = 5000 };

static const uint64_t FILE_BYTES = 300000;
static const uint64_t SMALL_FILE_BYTES = 60000;

static struct sim_plan plan_for(const uint64_t *bytes, struct spate_damage_settings damage)
{
    return (struct sim_plan){
        .file_bytes = bytes,
        .files = 1,
        .receivers = 1,
        .link = damage.kind == SPATE_DAMAGE_FLIPS ? SPATE_LINK_NOISY : SPATE_LINK_SOFT,
        .damage = damage,
        .uplink.delay_ns = 10 * SPATE_MS,
    };
}

static struct sim_plan flipping(const uint64_t *bytes, double ber)
{
    return plan_for(bytes, (struct spate_damage_settings){.ber = ber});
}

static struct sim_transfer *start(struct sim_world *world, const struct sim_plan *plan, double bps)
{
    struct spate_channel_settings trunk = sim_bottleneck(bps, 0.02, 1);
    sim_world_init(world, &trunk, 1);
    return sim_start(world, plan);
}

/* With the bytes of both directions. */
static double share_of_capacity(const struct sim_transfer *transfer)
{
    const struct sim_plan *plan = &transfer->plan;
    double capacity = spate_damage_capacity(&plan->damage, plan->link == SPATE_LINK_SOFT) *
                      (1 - plan->downlink.loss);
    return (double)plan->file_bytes[0] / capacity /
           (double)(transfer->payload_bytes + transfer->feedback_payload_bytes);
}

static double cross(const struct sim_plan *plan)
{
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, plan, 2e6);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    double share = share_of_capacity(transfer);
    sim_world_free(&world);
    return share;
}

static void error_rates_are_measured_and_met_near_capacity(void **state)
{
    (void)state;
    static const double bers[] = {0.01, 0.03, 0.1};
    for (size_t i = 0; i < sizeof bers / sizeof *bers; i++) {
        struct sim_world world;
        struct sim_plan plan = flipping(&FILE_BYTES, bers[i]);
        struct sim_transfer *transfer = start(&world, &plan, 2e6);
        assert_true(sim_finish(&world, 60));
        assert_delivered(transfer);
        assert_between(share_of_capacity(transfer), 0.8, 1);
        assert_between(sim_receiver_status(transfer->receivers).ber / bers[i], 0.95, 1.05);
        assert_between(sim_sender_status(transfer).ber / bers[i], 0.95, 1.05);
        /* The gate leaves the decoder little to fail at. */
        assert_between((double)spate_combiner_tries(transfer->receivers->modem.combiner),
                       (double)transfer->symbols, 1.5 * (double)transfer->counter);
        sim_world_free(&world);
    }
}

static void lost_slices_are_sent_again_and_not_repaired_twice(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&FILE_BYTES, 0.03);
    plan.downlink = (struct spate_channel_settings){.loss = 0.1, .duplication = 0.05};
    plan.uplink.loss = 0.1;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    assert_between(share_of_capacity(transfer), 0.76, 1);
    assert_in_range(transfer->late_slices, 15, 100);
    assert_in_range(sim_sender_status(transfer).repair_packets, 0, 6);
    sim_world_free(&world);
}

static void slices_out_of_order_are_combined(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&FILE_BYTES, 0.01);
    plan.downlink.jitter_ns = 20 * SPATE_MS;
    assert_between(cross(&plan), 0.75, 1);
}

static void bursts_noise_and_fading_are_met(void **state)
{
    (void)state;
    static const struct {
        struct spate_damage_settings damage;
        double least_share;
    } links[] = {
        {{.ber = 0.001, .burst_ber = 0.1, .burst_share = 0.1, .burst_bits = 2000}, 0.72},
        {{.kind = SPATE_DAMAGE_GAUSSIAN, .snr_db = -3}, 0.72},
        {{.kind = SPATE_DAMAGE_FADING, .snr_db = 3}, 0.55},
        {{.kind = SPATE_DAMAGE_FADING, .snr_db = 3, .fading_bits = 200}, 0.7},
    };
    static const uint64_t bytes = 150000;
    for (size_t i = 0; i < sizeof links / sizeof *links; i++) {
        struct sim_plan plan = plan_for(&bytes, links[i].damage);
        assert_between(cross(&plan), links[i].least_share, 1);
    }
}

static void each_direction_has_its_own_level(void **state)
{
    (void)state;
    uint64_t feedback_bytes[2];
    for (int is_bad = 0; is_bad < 2; is_bad++) {
        struct sim_world world;
        struct sim_plan plan = flipping(&FILE_BYTES, 0.005);
        struct sim_transfer *transfer = start(&world, &plan, 2e6);
        spate_damage_init(&transfer->receivers->damage_back,
                          &(struct spate_damage_settings){.ber = is_bad ? 0.15 : 0}, 1);
        assert_true(sim_finish(&world, 60));
        assert_delivered(transfer);
        assert_between((double)transfer->payload_bytes / (double)FILE_BYTES, 1.1, 1.25);
        feedback_bytes[is_bad] = transfer->feedback_payload_bytes / transfer->reports;
        sim_world_free(&world);
    }
    assert_true(feedback_bytes[1] > 2 * feedback_bytes[0]);
}

static void a_link_that_turns_bad_is_followed_there_and_back(void **state)
{
    (void)state;
    static const uint64_t bytes = 1000000;
    struct sim_world world;
    struct sim_plan plan = flipping(&bytes, 0.002);
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    struct sim_receiver *receiver = transfer->receivers;
    static const double bers[] = {0.1, 0.002};
    for (size_t i = 0; i < 2; i++) {
        double before = sim_progress(transfer);
        sim_run_for(&world, i == 0 ? 0.5 : 5);
        assert_between(sim_progress(transfer) - before, 15, 150);
        spate_damage_init(&receiver->damage, &(struct spate_damage_settings){.ber = bers[i]}, 1);
        spate_damage_init(&receiver->damage_back, &receiver->damage.settings, 2);
    }
    assert_true(sim_finish(&world, 8));
    assert_delivered(transfer);
    sim_world_free(&world);
}

static void a_small_radio_is_never_overrun(void **state)
{
    (void)state;
    static const uint64_t bytes = 20000;
    struct sim_plan plan = flipping(&bytes, 0.05);
    plan.mtu = 200;
    plan.rate_bps = 9600;
    plan.is_signed = true;
    plan.uplink.rate_bps = 9600;
    plan.uplink.queue_bytes = 3000;
    struct sim_world world;
    sim_world_init(&world, &(struct spate_channel_settings){.rate_bps = 9600, .queue_bytes = 500},
                   1);
    struct sim_transfer *transfer = sim_start(&world, &plan);
    assert_true(sim_finish(&world, 120));
    assert_delivered(transfer);
    assert_int_equal(world.trunk.overflowed, 0);
    assert_between(share_of_capacity(transfer), 0.3, 1);
    sim_world_free(&world);
}

static void increments_do_not_hide_a_policer(void **state)
{
    (void)state;
    static const uint64_t bytes = 2000000;
    struct sim_plan plan = flipping(&bytes, 0.01);
    struct sim_world world;
    sim_world_init(&world,
                   &(struct spate_channel_settings){
                       .rate_bps = 4000000, .bucket_bytes = 30000, .delay_ns = 10 * SPATE_MS},
                   1);
    struct sim_transfer *transfer = sim_start(&world, &plan);
    assert_true(sim_finish(&world, 20));
    assert_delivered(transfer);
    assert_between((double)world.trunk.overflowed / (double)world.trunk.offered, 0, 0.3);
    sim_world_free(&world);
}

static void slices_shrink_on_a_narrow_path(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.01);
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    transfer->receivers->path_mtu = 900;
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    sim_world_free(&world);
}

static void a_group_is_served_at_the_level_of_its_worst(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.03);
    plan.receivers = plan.expect = 4;
    plan.to_group = plan.lists_hosts = true;
    plan.downlink.loss = 0.03;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    spate_damage_init(&transfer->receivers[0].damage, &(struct spate_damage_settings){0}, 1);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    assert_between(share_of_capacity(transfer), 0.45, 1);
    sim_world_free(&world);
}

static void the_worst_of_a_crowd_waits_for_the_rest(void **state)
{
    (void)state;
    static const uint64_t bytes = 100000;
    struct sim_plan plan = flipping(&bytes, 0.001);
    plan.receivers = plan.expect = 34;
    plan.to_group = true;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 1e6);
    struct sim_receiver *worst = transfer->receivers;
    spate_damage_init(&worst->damage, &(struct spate_damage_settings){.ber = 0.1}, 1);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    for (uint32_t i = 1; i < plan.receivers; i++) {
        assert_true(transfer->receivers[i].committed_ns + SPATE_SECOND < worst->committed_ns);
    }
    sim_world_free(&world);
}

static void one_way_files_and_streams_survive_what_they_were_told(void **state)
{
    (void)state;
    for (int is_stream = 0; is_stream < 2; is_stream++) {
        struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.03);
        if (is_stream) {
            plan = plan_for(&SMALL_FILE_BYTES,
                            (struct spate_damage_settings){.kind = SPATE_DAMAGE_GAUSSIAN});
            plan.stream_gap_ns = SPATE_MS;
            plan.stream_bytes = 30000;
            plan.mtu = 200;
        }
        plan.one_way = true;
        plan.rate_bps = 1000000;
        plan.carousel.loss = plan.downlink.loss = 0.05;
        struct sim_world world;
        struct sim_transfer *transfer = start(&world, &plan, 2e6);
        assert_true(sim_finish(&world, 60));
        assert_int_equal(sim_committed(transfer), 1);
        assert_int_equal(transfer->reports, 0);
        struct spate_sender_status status = sim_sender_status(transfer);
        double seconds = spate_seconds(status.ended_ns - status.started_ns);
        assert_between(8.0 * (double)transfer->sent_bytes / seconds, 0.9e6, 1.02e6);
        sim_world_free(&world);
    }
}

static void one_way_without_loss_pays_for_no_bursts(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&FILE_BYTES, 0.01);
    plan.one_way = true;
    plan.rate_bps = 1000000;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    assert_true(sim_finish(&world, 60));
    assert_int_equal(sim_committed(transfer), 1);
    assert_between(share_of_capacity(transfer), 0.7, 1);
    sim_world_free(&world);
}

static void one_way_announcements_leave_room_on_a_slow_link(void **state)
{
    (void)state;
    static const uint64_t bytes = 2000;
    struct sim_plan plan = flipping(&bytes, 0.1);
    plan.one_way = plan.is_signed = true;
    plan.rate_bps = 9600;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    assert_true(sim_finish(&world, 60));
    assert_int_equal(sim_committed(transfer), 1);
    sim_world_free(&world);
}

static void one_way_on_a_worse_link_names_its_errors(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.03);
    plan.one_way = true;
    plan.rate_bps = 1000000;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    spate_damage_init(&transfer->receivers->damage, &(struct spate_damage_settings){.ber = 0.04},
                      1);
    assert_true(sim_finish(&world, 60));
    assert_fails(sim_receiver_status(transfer->receivers).failure, SPATE_FAULT_PEER, "--ber");
    sim_world_free(&world);
}

static void a_sender_that_gives_up_does_not_finish_its_frame(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.1);
    plan.rate_bps = 9600;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    while (transfer->symbols == 0) {
        sim_run_for(&world, 0.1);
    }
    uint64_t before_bytes = transfer->payload_bytes;
    spate_sender_abort(transfer->machine, &(struct spate_failure){.code = SPATE_FAULT_CANCELLED},
                       world.agenda.now_ns);
    assert_true(sim_finish(&world, 60));
    assert_in_range(transfer->payload_bytes - before_bytes, 1, 2000);
    sim_world_free(&world);
}

static void either_end_may_be_restarted(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(&SMALL_FILE_BYTES, 0.01);
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e5);
    sim_run_for(&world, 1);
    sim_restart_receiver(transfer->receivers);
    sim_run_for(&world, 1.5);
    assert_int_equal(sim_committed(transfer), 0);
    transfer = sim_restart_sender(transfer, &plan);
    assert_true(sim_finish(&world, 60));
    assert_delivered(transfer);
    sim_world_free(&world);
}

/* Returns the share of the budget that the picture's stream would have needed for as much. */
static double send_picture(struct sim_plan plan, uint64_t budget_bytes)
{
    static uint8_t picture[PICTURE_HEADER_BYTES + SIDE * SIDE + 1];
    static const uint64_t bytes = sizeof picture - 1;
    struct spate_random random = {1};
    (void)snprintf((char *)picture, sizeof picture, "P5 %d %d 255\n", SIDE, SIDE);
    for (int i = 0; i < SIDE * SIDE; i++) {
        picture[PICTURE_HEADER_BYTES + i] =
            (uint8_t)(100 + 70 * sin(i * (double)i / 9e4) + spate_random_below(&random, 40));
    }
    plan.picture = picture;
    plan.file_bytes = &bytes;
    plan.order.budget_bytes = budget_bytes;
    plan.order.most_loss = plan.carousel.loss;
    plan.rate_bps = plan.one_way ? 100000 : 0;
    struct sim_world world;
    struct sim_transfer *transfer = start(&world, &plan, 2e6);
    assert_true(sim_finish(&world, 60));
    assert_in_range(transfer->payload_bytes, 1, budget_bytes);
    double share = 1;
    for (uint32_t i = 0; i < plan.receivers; i++) {
        assert_int_equal(sim_receiver_status(&transfer->receivers[i]).failure.code,
                         SPATE_FAULT_PREVIEW);
        const struct spate_step *step = transfer->editions[0]->curve.steps;
        while (step->db < transfer->receivers[i].preview_db - 0.005) {
            step++;
        }
        share = fmin(share, (double)step->end / (double)budget_bytes);
    }
    sim_world_free(&world);
    return share;
}

static void a_budget_counts_every_coded_byte_and_wastes_few(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(NULL, 0.01);
    assert_between(send_picture(plan, BUDGET_BYTES), 0.72, 0.9);
    plan.one_way = true;
    assert_between(send_picture(plan, BUDGET_BYTES), 0.74, 0.9);
    plan = flipping(NULL, 0.1);
    assert_between(send_picture(plan, BUDGET_BYTES), 0.3, 0.5);
}

static void a_budget_holds_whatever_else_is_asked(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(NULL, 0.02);
    plan.is_signed = true;
    plan.mtu = 200;
    plan.downlink.loss = 0.1;
    assert_between(send_picture(plan, 2 * BUDGET_BYTES), 0.3, 0.9);
    plan.one_way = true;
    plan.carousel.loss = 0.1;
    assert_between(send_picture(plan, 2 * BUDGET_BYTES), 0.1, 0.9);

    plan = flipping(NULL, 0.02);
    plan.order.protection = SPATE_PROTECT_EQUAL;
    assert_between(send_picture(plan, 2 * BUDGET_BYTES), 0.3, 0.9);
    plan = flipping(NULL, 0.01);
    plan.receivers = plan.expect = 3;
    plan.to_group = true;
    assert_between(send_picture(plan, 2 * BUDGET_BYTES), 0.55, 0.9);
    assert_between(send_picture(flipping(NULL, 0.01), 20 * BUDGET_BYTES), 0.05, 0.2);
}

static void increments_may_leave_no_room_for_the_last_frame(void **state)
{
    (void)state;
    struct sim_plan plan = flipping(NULL, 0.01);
    plan.mtu = 200;
    plan.downlink.loss = 0.3;
    assert_between(send_picture(plan, 4400), 0.3, 0.6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(error_rates_are_measured_and_met_near_capacity),
        cmocka_unit_test(lost_slices_are_sent_again_and_not_repaired_twice),
        cmocka_unit_test(slices_out_of_order_are_combined),
        cmocka_unit_test(bursts_noise_and_fading_are_met),
        cmocka_unit_test(each_direction_has_its_own_level),
        cmocka_unit_test(a_link_that_turns_bad_is_followed_there_and_back),
        cmocka_unit_test(a_small_radio_is_never_overrun),
        cmocka_unit_test(increments_do_not_hide_a_policer),
        cmocka_unit_test(slices_shrink_on_a_narrow_path),
        cmocka_unit_test(a_group_is_served_at_the_level_of_its_worst),
        cmocka_unit_test(the_worst_of_a_crowd_waits_for_the_rest),
        cmocka_unit_test(one_way_files_and_streams_survive_what_they_were_told),
        cmocka_unit_test(one_way_without_loss_pays_for_no_bursts),
        cmocka_unit_test(one_way_announcements_leave_room_on_a_slow_link),
        cmocka_unit_test(one_way_on_a_worse_link_names_its_errors),
        cmocka_unit_test(a_sender_that_gives_up_does_not_finish_its_frame),
        cmocka_unit_test(either_end_may_be_restarted),
        cmocka_unit_test(a_budget_counts_every_coded_byte_and_wastes_few),
        cmocka_unit_test(a_budget_holds_whatever_else_is_asked),
        cmocka_unit_test(increments_may_leave_no_room_for_the_last_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
