/* Updates over lossy links, to one receiver and to many. Most are scale models, whose spans have
 * about 390 kB. */
#include <stdlib.h>

#include "tests/sim/expect.h"
#include "tests/unit/update/exchange.h"

enum { MODEL_BLOCK = 16384, SPAN = SPATE_SPAN_BLOCKS * MODEL_BLOCK, MOST_BYTES = 12 * SPAN };

struct scene {
    struct sim_world world;
    struct sim_transfer *transfer;
    uint8_t *source;
    uint8_t *old[16];
    uint32_t size;
    uint64_t supplied_bytes;
    uint64_t heads;
    uint64_t riders;
    uint64_t asking_reports;
};

static bool count(void *context, const Spate__Wire__Frame *frame)
{
    struct scene *scene = context;
    if (!frame) {
        return true; /* a later slice */
    }
    size_t bytes = spate__wire__frame__get_packed_size(frame);
    assert_in_range(bytes, 1, scene->transfer->settings.offer.frame_bytes);
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SUPPLY) {
        scene->supplied_bytes += bytes;
        scene->riders += frame->supply->data.len == 0;
        scene->heads += frame->supply->topic == SPATE_TOPIC_HEAD;
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_REPORT && frame->report->demand) {
        scene->asking_reports += frame->report->demand->n_runs + frame->report->demand->n_needs > 0;
    }
    return true;
}

/* Every receiver starts with an exact copy. Beyond the first few, they share the last of those. */
static void set_up(struct scene *scene, struct sim_plan plan, uint64_t seed)
{
    const uint32_t copies = spate_min32(plan.receivers, 16);
    *scene = (struct scene){.source = random_bytes(MOST_BYTES, 1)};
    plan.source = scene->source;
    plan.to_group = plan.receivers > 1;
    plan.expect = plan.expect > 0 ? plan.expect : plan.receivers;
    plan.uplink.delay_ns = 5 * SPATE_MS;
    struct spate_channel_settings trunk = sim_bottleneck(50e6, 0.01, 0.05);
    sim_world_init(&scene->world, &trunk, seed);
    scene->transfer = sim_start(&scene->world, &plan);
    scene->transfer->filter = count;
    scene->transfer->filter_context = scene;
    scene->size = (uint32_t)scene->transfer->settings.offer.total_bytes;
    for (uint32_t i = 0; i < plan.receivers; i++) {
        if (i < copies) {
            scene->old[i] = random_bytes(scene->size, 1);
        }
        scene->transfer->receivers[i].old =
            (ProtobufCBinaryData){scene->size, scene->old[spate_min32(i, copies - 1)]};
    }
}

static void spoil(const struct scene *scene, uint32_t copy, uint32_t at, uint32_t bytes)
{
    for (uint32_t i = at; i < at + bytes; i++) {
        scene->old[copy][i] = (uint8_t)spate_random_next(&(struct spate_random){i});
    }
}

static void finish(struct scene *scene)
{
    assert_true(sim_finish(&scene->world, 120));
    assert_delivered(scene->transfer);
}

static void tear_down(struct scene *scene)
{
    sim_world_free(&scene->world);
    for (size_t i = 0; i < sizeof scene->old / sizeof *scene->old; i++) {
        free(scene->old[i]);
    }
    free(scene->source);
}

static void an_identical_file_costs_a_head_for_each_span(void **state)
{
    (void)state;
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 96, .receivers = 1}, 1);
    finish(&scene);
    assert_int_equal(scene.transfer->symbols, 0);
    assert_int_equal(scene.heads, 4);
    assert_in_range(sim_sender_status(scene.transfer).packets, 1, 25);
    assert_int_equal(sim_sender_status(scene.transfer).reused_bytes, scene.size);
    assert_int_equal(sim_receiver_status(scene.transfer->receivers).reused_bytes, scene.size);
    assert_int_equal(sim_sender_status(scene.transfer).sent_bytes, scene.size);
    tear_down(&scene);
}

static void every_kind_of_receiver_is_updated_through_loss(void **state)
{
    (void)state;
    static const uint32_t mtus[] = {1500, 500, 9000};
    static const uint64_t size = 300000;
    for (uint32_t run = 0; run < 24; run++) {
        struct scene scene;
        struct sim_plan plan = {.receivers = run & 1 ? 3 : 1, .is_signed = run & 2};
        plan.mtu = mtus[run % 3];
        plan.blocks = plan.mtu == 1500 ? 30 : 0;
        plan.file_bytes = &size;
        plan.files = 1;
        plan.downlink = (struct spate_channel_settings){.loss = 0.2, .duplication = 0.05};
        plan.downlink.jitter_ns = run & 8 ? SPATE_MS : 0;
        plan.uplink.loss = 0.2;
        set_up(&scene, plan, run);
        for (uint32_t i = 0; i < plan.receivers; i++) {
            spoil(&scene, i, 70000 * (i + 1), 10000);
            scene.transfer->receivers[i].is_ordered = run & 4;
        }
        finish(&scene);
        assert_int_equal(scene.transfer->symbols, 0);
        assert_in_range(scene.supplied_bytes, 10000, 70000);
        assert_between(sim_seconds(scene.transfer), 0, 5);
        tear_down(&scene);
    }
}

static void a_group_pays_for_its_worst_receiver(void **state)
{
    (void)state;
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 24, .receivers = 8}, 1);
    for (uint32_t i = 0; i < 8; i++) {
        spoil(&scene, i, i * 45000, 30000 + 1000 * i);
    }
    finish(&scene);
    assert_in_range(scene.supplied_bytes, 37000, 50000);
    tear_down(&scene);
}

static void a_crowd_lets_a_few_ask_for_all(void **state)
{
    (void)state;
    enum { CROWD = 400 };
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 5, .receivers = CROWD}, 1);
    spoil(&scene, 15, 30000, 3000);
    finish(&scene);
    assert_int_equal(scene.transfer->symbols, 0);
    assert_in_range(scene.supplied_bytes, 3000, 8000);
    /* Each lacks something five times. */
    assert_in_range(scene.asking_reports, 5, CROWD);
    tear_down(&scene);
}

static void a_useless_copy_is_looked_at_ever_more_seldom(void **state)
{
    (void)state;
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 9 * 24, .receivers = 1}, 1);
    spoil(&scene, 0, 0, 6 * SPAN);
    finish(&scene);
    assert_int_equal(scene.heads, 5); /* spans 0, 1, 3, 7 and 8 */
    assert_in_range(scene.supplied_bytes, 1, scene.size / 100);
    assert_in_range(sim_sender_status(scene.transfer).reused_bytes, 2 * SPAN * 99 / 100, 2 * SPAN);
    tear_down(&scene);
}

static void one_receiver_without_a_copy_has_it_sent_as_usual(void **state)
{
    (void)state;
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 8, .receivers = 3}, 1);
    scene.transfer->receivers[1].old.len = 0;
    finish(&scene);
    assert_int_equal(scene.supplied_bytes, 0);
    assert_between((double)scene.transfer->symbols / sim_source_symbols(scene.transfer), 1, 1.02);
    tear_down(&scene);
}

static void run_until_stored(struct scene *scene, uint32_t receiver, uint32_t blocks)
{
    while (scene->transfer->receivers[receiver].disk.holdings.blocks.count < blocks) {
        assert_true(sim_agenda_step(&scene->world.agenda, 60 * SPATE_SECOND));
    }
}

static void restarts_and_latecomers_are_served(void **state)
{
    (void)state;
    struct scene scene;
    set_up(&scene, (struct sim_plan){.blocks = 96, .receivers = 1}, 1);
    run_until_stored(&scene, 0, 30);
    sim_restart_receiver(scene.transfer->receivers);
    finish(&scene);
    assert_int_equal(scene.transfer->symbols, 0);
    tear_down(&scene);

    set_up(&scene, (struct sim_plan){.blocks = 96, .receivers = 1}, 1);
    run_until_stored(&scene, 0, 30);
    scene.transfer = sim_restart_sender(scene.transfer, &scene.transfer->plan);
    scene.transfer->receivers->old = (ProtobufCBinaryData){scene.size, scene.old[0]};
    finish(&scene);
    struct spate_sender_status status = sim_sender_status(scene.transfer);
    assert_int_equal(scene.transfer->symbols, 0);
    assert_in_range(status.resumed_bytes, 47 * MODEL_BLOCK, 48 * MODEL_BLOCK);
    assert_in_range(status.resumed_bytes + status.reused_bytes, scene.size - 1000,
                    scene.size + 1000);
    tear_down(&scene);

    set_up(&scene, (struct sim_plan){.blocks = 96, .receivers = 2, .expect = 1}, 1);
    scene.transfer->receivers[1].absent = true;
    run_until_stored(&scene, 0, 24);
    scene.transfer->receivers[1].absent = false;
    finish(&scene);
    assert_between((double)scene.transfer->symbols / sim_source_symbols(scene.transfer), 0.2, 0.6);
    tear_down(&scene);
}

static void one_that_dies_or_hangs_does_not_hold_the_rest(void **state)
{
    (void)state;
    for (int hangs = 0; hangs < 2; hangs++) {
        struct scene scene;
        set_up(&scene, (struct sim_plan){.blocks = 72, .receivers = 3}, 1);
        run_until_stored(&scene, 2, 5);
        scene.transfer->receivers[2].absent = !hangs;
        scene.transfer->receivers[2].block_store_ns = hangs ? 1000 * SPATE_SECOND : 0;
        sim_run_for(&scene.world, hangs ? 12 : 4);
        assert_int_equal(sim_committed(scene.transfer), 2);
        tear_down(&scene);
    }
}

static void a_narrow_path_and_a_noisy_link_carry_updates(void **state)
{
    (void)state;
    static const uint64_t size = 200000;
    for (int is_noisy = 0; is_noisy < 2; is_noisy++) {
        struct scene scene;
        struct sim_plan plan = {.file_bytes = &size, .files = 1, .receivers = 1};
        plan.link = is_noisy ? SPATE_LINK_NOISY : SPATE_LINK_PLAIN;
        plan.damage.ber = is_noisy ? 0.02 : 0;
        set_up(&scene, plan, 1);
        scene.transfer->receivers->path_mtu = is_noisy ? 0 : 1000;
        spoil(&scene, 0, 50000, 20000);
        finish(&scene);
        assert_in_range(sim_sender_status(scene.transfer).reused_bytes, size - 22000, size - 20000);
        tear_down(&scene);
    }
}

static void syndromes_cross_a_fair_link_with_no_code_of_its_own(void **state)
{
    (void)state;
    static const uint64_t size = 180000;
    static const struct {
        struct sim_plan plan;
        uint32_t path_mtu;
        bool rides;
        uint64_t most_bytes; /* of the sender's UDP payload */
    } cases[] = {
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.01}, 0, true, 32000},
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.01, .downlink.loss = 0.2}, 0, false, 48000},
        {{.link = SPATE_LINK_SOFT, .damage = {.kind = SPATE_DAMAGE_GAUSSIAN, .snr_db = 4}},
         0,
         true,
         32000},
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.01, .is_signed = true}, 0, false, 38000},
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.05}, 0, false, 45000},
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.001}, 0, true, 28000},
        {{.link = SPATE_LINK_NOISY, .damage.ber = 0.01}, 600, true, 2 * size},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct scene scene;
        struct sim_plan plan = cases[i].plan;
        plan.file_bytes = &size;
        plan.files = plan.receivers = 1;
        set_up(&scene, plan, i);
        scene.transfer->receivers->path_mtu = cases[i].path_mtu;
        for (uint64_t flips = 0; flips < 8 * size / 100; flips++) {
            uint32_t bit = spate_random_below(&scene.world.random, 8 * size);
            scene.old[0][bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
        finish(&scene);
        assert_int_equal(scene.riders > 0, cases[i].rides);
        assert_in_range(scene.transfer->payload_bytes, size / 12, cases[i].most_bytes);
        tear_down(&scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_identical_file_costs_a_head_for_each_span),
        cmocka_unit_test(every_kind_of_receiver_is_updated_through_loss),
        cmocka_unit_test(a_group_pays_for_its_worst_receiver),
        cmocka_unit_test(a_crowd_lets_a_few_ask_for_all),
        cmocka_unit_test(a_useless_copy_is_looked_at_ever_more_seldom),
        cmocka_unit_test(one_receiver_without_a_copy_has_it_sent_as_usual),
        cmocka_unit_test(restarts_and_latecomers_are_served),
        cmocka_unit_test(one_that_dies_or_hangs_does_not_hold_the_rest),
        cmocka_unit_test(a_narrow_path_and_a_noisy_link_carry_updates),
        cmocka_unit_test(syndromes_cross_a_fair_link_with_no_code_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
