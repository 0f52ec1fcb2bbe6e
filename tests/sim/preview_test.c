/* Previews come early, keep to a budget, and are as good as each receiver's link allows. */
#include <math.h>
#include <stdio.h>

#include "tests/sim/expect.h"

enum { SIDE = 256, HEADER_BYTES = 15, BUDGET_BYTES = 16000, RUNS = 6 };

static uint8_t picture[HEADER_BYTES + SIDE * SIDE + 1];
static const uint64_t picture_bytes = sizeof picture - 1;

/* Rings that get finer outwards, with some grain. */
static int paint(void **state)
{
    (void)state;
    struct spate_random random = {1};
    (void)snprintf((char *)picture, sizeof picture, "P5 %d %d 255\n", SIDE, SIDE);
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            double grain = (double)(spate_random_next(&random) % 16);
            picture[HEADER_BYTES + y * SIDE + x] =
                (uint8_t)(120 + 90 * sin((x * x + y * y) / 700.0) + grain);
        }
    }
    return 0;
}

static struct sim_plan picture_plan(uint32_t receivers, bool one_way, double loss,
                                    uint64_t budget_bytes)
{
    return (struct sim_plan){
        .picture = picture,
        .file_bytes = &picture_bytes,
        .files = 1,
        .order = {.protection = one_way ? SPATE_PROTECT_LAYERED : SPATE_PROTECT_AUTO,
                  .budget_bytes = budget_bytes,
                  .most_loss = one_way ? loss : 0},
        .receivers = receivers,
        .to_group = receivers > 1,
        .expect = one_way ? 0 : receivers,
        .one_way = one_way,
        .rate_bps = 200000,
        .carousel.loss = one_way ? loss : 0,
        .downlink.loss = loss,
        .uplink = {.loss = loss, .delay_ns = 20 * SPATE_MS},
    };
}

static bool fits(void *context, const Spate__Wire__Frame *frame)
{
    const struct sim_transfer *transfer = context;
    assert_in_range(spate__wire__frame__get_packed_size(frame), 1,
                    transfer->settings.offer.frame_bytes);
    return true;
}

static struct sim_transfer *start(struct sim_world *world, const struct sim_plan *plan,
                                  uint64_t seed)
{
    sim_world_init(world, &(struct spate_channel_settings){.delay_ns = 20 * SPATE_MS}, seed);
    struct sim_transfer *transfer = sim_start(world, plan);
    transfer->filter = fits;
    transfer->filter_context = transfer;
    return transfer;
}

/* What so many bytes of the picture's stream give. */
static double db_at(const struct sim_transfer *transfer, double bytes)
{
    return spate_curve_at(&transfer->editions[0]->curve, (uint64_t)bytes) - 0.01;
}

static double mean_db(const struct sim_transfer *transfer)
{
    double sum = 0;
    for (uint32_t i = 0; i < transfer->plan.receivers; i++) {
        sum += transfer->receivers[i].preview_db;
    }
    return sum / transfer->plan.receivers;
}

/* To one, to a few, and one-way to many; signed or not; in large packets or small. */
enum { MODES = 12 };

static struct sim_plan plan_of_mode(uint32_t mode, double loss, uint64_t budget_bytes)
{
    static const uint32_t receivers[] = {1, 3, 20};
    struct sim_plan plan = picture_plan(receivers[mode % 3], mode % 3 == 2, loss, budget_bytes);
    plan.is_signed = mode / 3 & 1;
    plan.mtu = mode / 3 & 2 ? 200 : 1500;
    return plan;
}

static void the_preview_comes_long_before_the_original(void **state)
{
    (void)state;
    for (uint32_t mode = 0; mode < MODES; mode++) {
        struct sim_world world;
        struct sim_plan plan = plan_of_mode(mode, 0.1, 0);
        struct sim_transfer *transfer = start(&world, &plan, mode);
        assert_true(sim_finish(&world, 60));
        assert_int_equal(sim_committed(transfer), plan.receivers);
        uint32_t early = 0;
        for (uint32_t i = 0; i < plan.receivers; i++) {
            uint64_t shown_ns = transfer->receivers[i].preview_ns - transfer->began_ns;
            early += shown_ns < (transfer->receivers[i].committed_ns - transfer->began_ns) / 4;
        }
        assert_in_range(transfer->piece_bytes, picture_bytes / 20, picture_bytes * 14 / 100);
        assert_in_range(early, plan.receivers - plan.one_way, plan.receivers);
        assert_between(mean_db(transfer) - transfer->editions[0]->plan.expected_db, -1.5, 1.5);
        sim_world_free(&world);
    }
}

static void a_budget_is_kept(void **state)
{
    (void)state;
    for (uint32_t mode = 0; mode < MODES; mode++) {
        struct sim_world world;
        struct sim_plan plan = plan_of_mode(mode, 0.2, BUDGET_BYTES);
        struct sim_transfer *transfer = start(&world, &plan, mode);
        assert_true(sim_finish(&world, 60));
        assert_in_range(transfer->payload_bytes, BUDGET_BYTES * 3 / 4, BUDGET_BYTES);
        assert_int_equal(transfer->symbols, 0);
        assert_int_equal(sim_sender_status(transfer).failure.code,
                         plan.one_way ? 0 : SPATE_FAULT_PREVIEW);
        assert_fails(sim_receiver_status(transfer->receivers).failure, SPATE_FAULT_PREVIEW,
                     "--budget");
        assert_between(mean_db(transfer),
                       db_at(transfer, (plan.mtu == 200 ? 0.1 : 0.3) * BUDGET_BYTES), 99);
        sim_world_free(&world);
    }
}

static void samples_take_the_same_way(void **state)
{
    (void)state;
    enum { FRAMES = 16384, BUDGET = 6000 };
    static float samples[FRAMES];
    static const uint64_t samples_bytes = sizeof samples;
    for (size_t i = 0; i < FRAMES; i++) {
        samples[i] = sinf((float)(i * i) / 4e5F);
    }
    for (uint32_t mode = 0; mode < MODES / 2; mode++) {
        struct sim_world world;
        struct sim_plan plan = plan_of_mode(mode, 0.1, mode % 2 ? BUDGET : 0);
        plan.picture = (uint8_t *)samples;
        plan.file_bytes = &samples_bytes;
        plan.order.medium = SPATE_MEDIUM_SAMPLES;
        struct sim_transfer *transfer = start(&world, &plan, mode);
        assert_true(sim_finish(&world, 60));
        assert_int_equal(sim_committed(transfer), mode % 2 ? 0 : plan.receivers);
        assert_true(mode % 2 == 0 || transfer->payload_bytes <= BUDGET);
        assert_between(mean_db(transfer), 25, 99);
        sim_world_free(&world);
    }
}

static void feedback_wastes_little_of_a_budget_at_a_loss_that_it_is_not_told(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 4; run++) {
        struct sim_world world;
        double loss = 0.1 * run;
        struct sim_plan plan = picture_plan(1, false, loss, BUDGET_BYTES);
        struct sim_transfer *transfer = start(&world, &plan, run);
        assert_true(sim_finish(&world, 60));
        double arrived = 1 - (double)transfer->receivers[0].downlink.lost /
                                 (double)transfer->receivers[0].downlink.offered;
        assert_between(transfer->receivers[0].preview_db,
                       db_at(transfer, 0.6 * arrived * BUDGET_BYTES), 99);
        sim_world_free(&world);
    }
}

static void on_a_fast_link_a_budget_reaches_the_whole_group(void **state)
{
    (void)state;
    uint32_t shown = 0;
    for (uint32_t run = 0; run < RUNS; run++) {
        struct sim_world world;
        struct sim_plan plan = picture_plan(8, false, 0.2, BUDGET_BYTES);
        plan.rate_bps = 0;
        plan.uplink.delay_ns = 50 * SPATE_US;
        sim_world_init(&world, &(struct spate_channel_settings){.delay_ns = 50 * SPATE_US}, run);
        struct sim_transfer *transfer = sim_start(&world, &plan);
        assert_true(sim_finish(&world, 60));
        for (uint32_t i = 0; i < plan.receivers; i++) {
            shown += transfer->receivers[i].preview_db > db_at(transfer, 0.1 * BUDGET_BYTES);
        }
        sim_world_free(&world);
    }
    assert_int_equal(shown, 8 * RUNS);
}

static void one_broadcast_has_no_cliff(void **state)
{
    (void)state;
    enum { LOSSES = 5, EACH = 20 };
    struct sim_world world;
    struct sim_plan plan = picture_plan(LOSSES * EACH, true, 0.4, BUDGET_BYTES);
    struct sim_transfer *transfer = start(&world, &plan, 1);
    for (uint32_t i = 0; i < plan.receivers; i++) {
        spate_channel_init(&transfer->receivers[i].downlink,
                           &(struct spate_channel_settings){.loss = 0.1 * (i % LOSSES)}, i);
    }
    assert_true(sim_finish(&world, 60));
    double means[LOSSES] = {0};
    for (uint32_t i = 0; i < plan.receivers; i++) {
        means[i % LOSSES] += transfer->receivers[i].preview_db / EACH;
    }
    assert_between(mean_db(transfer) - transfer->editions[0]->plan.expected_db, -0.7, 0.7);
    assert_between(means[LOSSES - 1], db_at(transfer, 0.25 * BUDGET_BYTES), means[0] - 0.5);
    sim_world_free(&world);
}

static void one_of_a_group_stops_at_its_quality_and_the_rest_go_on(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = picture_plan(3, false, 0.1, 0);
    struct sim_transfer *transfer = start(&world, &plan, 1);
    struct sim_receiver *content = &transfer->receivers[1];
    content->quality_db = db_at(transfer, 2000);
    assert_true(sim_finish(&world, 60));
    assert_fails(sim_receiver_status(content).failure, SPATE_FAULT_PREVIEW, "--quality");
    assert_between(content->preview_db, content->quality_db, 99);
    assert_int_equal(sim_committed(transfer), 2);
    assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_PREVIEW, "1 of 3");
    sim_world_free(&world);
}

/* Is quick to code. */
static struct sim_plan small_plan(uint32_t receivers, bool one_way, double loss,
                                  uint64_t budget_bytes)
{
    static uint8_t small[HEADER_BYTES + 100 * 100] = "P5 100 100 255\n";
    static const uint64_t small_bytes = sizeof small;
    memcpy(small + HEADER_BYTES, picture + HEADER_BYTES, sizeof small - HEADER_BYTES);
    struct sim_plan plan = picture_plan(receivers, one_way, loss, budget_bytes);
    plan.picture = small;
    plan.file_bytes = &small_bytes;
    return plan;
}

static bool is_no_piece(void *context, const Spate__Wire__Frame *frame)
{
    (void)context;
    return frame->kind_case != SPATE__WIRE__FRAME__KIND_PIECES;
}

static void a_plan_that_has_been_sent_ends_its_budget(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = small_plan(1, false, 0, 50000);
    plan.order.protection = SPATE_PROTECT_EQUAL;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->filter = is_no_piece;
    assert_true(sim_finish(&world, 20));
    assert_in_range(sim_sender_status(transfer).total_bytes, transfer->piece_bytes,
                    transfer->payload_bytes);
    sim_world_free(&world);
}

static void run_until_pieces_flow(struct sim_transfer *transfer)
{
    while (transfer->piece_bytes == 0) {
        sim_run_for(transfer->world, 0.001);
    }
}

static void a_host_that_vanishes_is_not_said_to_have_a_preview(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = small_plan(1, false, 0, 3000);
    struct sim_transfer *transfer = start(&world, &plan, 1);
    run_until_pieces_flow(transfer);
    transfer->receivers[0].absent = true;
    assert_true(sim_finish(&world, 60));
    assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_TIMEOUT, "fell silent");
    sim_world_free(&world);
}

static void those_with_a_preview_are_not_counted_as_failed(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = small_plan(3, false, 0, 4000);
    plan.wait_ns = SPATE_SECOND;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->receivers[0].absent = true;
    assert_true(sim_finish(&world, 60));
    assert_fails(sim_sender_status(transfer).failure, SPATE_FAULT_PEER,
                 "2 of 3 receivers have at least a preview (0 failed, 1 never joined)");
    sim_world_free(&world);
}

static void an_outage_does_not_end_a_broadcast(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = small_plan(1, true, 0, 24000);
    plan.order.protection = SPATE_PROTECT_EQUAL;
    plan.order.least_loss = plan.order.most_loss = 0.6;
    plan.mtu = 200;
    plan.rate_bps = 64000;
    struct sim_transfer *transfer = start(&world, &plan, 1);
    run_until_pieces_flow(transfer);
    transfer->receivers[0].absent = true;
    sim_run_for(&world, 2.2);
    transfer->receivers[0].absent = false;
    sim_run_for(&world, 0.1);
    assert_int_equal(sim_sender_status(transfer).phase, SPATE_SENDER_SENDING);
    assert_int_equal(sim_receiver_status(transfer->receivers).phase, SPATE_RECEIVER_RECEIVING);
    sim_world_free(&world);
}

static void a_carousel_repeats_its_preview(void **state)
{
    (void)state;
    for (uint32_t run = 0; run < 2; run++) {
        struct sim_world world;
        struct sim_plan plan = picture_plan(1, true, 0.1, run == 0 ? 0 : BUDGET_BYTES);
        plan.carousel.repeat = true;
        struct sim_transfer *transfer = start(&world, &plan, run);
        transfer->receivers[0].absent = true;
        sim_run_for(&world, 10.3);
        transfer->receivers[0].absent = false;
        sim_run_for(&world, 10);
        if (plan.order.budget_bytes > 0) {
            assert_between(transfer->receivers[0].preview_db, db_at(transfer, 0.5 * BUDGET_BYTES),
                           99);
        } else {
            assert_int_equal(sim_committed(transfer), 1);
            assert_between((double)transfer->piece_bytes / (double)transfer->payload_bytes, 0.03,
                           0.15);
        }
        sim_world_free(&world);
    }
}

static void on_a_narrow_path_the_original_still_arrives(void **state)
{
    (void)state;
    struct sim_world world;
    struct sim_plan plan = picture_plan(1, false, 0, 0);
    struct sim_transfer *transfer = start(&world, &plan, 1);
    transfer->filter = NULL;
    transfer->receivers[0].path_mtu = 1000;
    assert_true(sim_finish(&world, 120));
    assert_delivered(transfer);
    sim_world_free(&world);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_preview_comes_long_before_the_original),
        cmocka_unit_test(a_budget_is_kept),
        cmocka_unit_test(feedback_wastes_little_of_a_budget_at_a_loss_that_it_is_not_told),
        cmocka_unit_test(on_a_fast_link_a_budget_reaches_the_whole_group),
        cmocka_unit_test(samples_take_the_same_way),
        cmocka_unit_test(one_broadcast_has_no_cliff),
        cmocka_unit_test(one_of_a_group_stops_at_its_quality_and_the_rest_go_on),
        cmocka_unit_test(a_plan_that_has_been_sent_ends_its_budget),
        cmocka_unit_test(a_host_that_vanishes_is_not_said_to_have_a_preview),
        cmocka_unit_test(those_with_a_preview_are_not_counted_as_failed),
        cmocka_unit_test(an_outage_does_not_end_a_broadcast),
        cmocka_unit_test(a_carousel_repeats_its_preview),
        cmocka_unit_test(on_a_narrow_path_the_original_still_arrives),
    };
    return cmocka_run_group_tests(tests, paint, NULL);
}
