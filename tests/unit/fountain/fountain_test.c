/* The fountains' format, and the plans that are tuned for them. */
#include <math.h>
#include <stdlib.h>

#include "codec/fountain/fountain.h"
#include "codec/protect/graph_coder.h"
#include "codec/random.h"
#include "tests/unit/unit.h"

static const struct spate_graph_kind *const kinds[] = {
    [SPATE_SHAPE_WEIGHTED] = &spate_weighted_fountain,
    [SPATE_SHAPE_WINDOW] = &spate_window_fountain,
    [SPATE_SHAPE_FLEXIBLE] = &spate_flexible_fountain,
};

/* It does not depend on the order of a symbol's members. */
static uint64_t digest_of(const struct spate_graph *graph)
{
    uint64_t digest = 0;
    for (uint32_t i = 0; i <= 1000; i++) {
        uint32_t members[SPATE_GRAPH_MAX_DEGREE];
        uint32_t count = graph->kind->symbol(graph, i < 1000 ? i : SPATE_PIECE_MAX_ID, members);
        digest *= 1000003;
        while (count > 0) {
            uint64_t term = members[--count] + 1;
            digest += term * term * term;
        }
    }
    return digest;
}

/* These come from a separate program that follows docs/fountains.md. They must never change. */
static void test_golden_symbols(void **state)
{
    (void)state;
    static const struct {
        struct spate_shape shape;
        uint64_t digest;
    } cases[] = {
        {{SPATE_SHAPE_WEIGHTED, 17, {12, 1, 7, 0, 3, 2, 5, 4, 3, 6, 2, 1, 1, 3, 2, 8, 1}},
         0xb4542f9f5c015c9dU},
        {{SPATE_SHAPE_WINDOW, 17, {12, 1, 7, 0, 3, 2, 5, 4, 3, 6, 2, 1, 1, 3, 2, 8, 1}},
         0x8863600529c385b8U},
        {{SPATE_SHAPE_FLEXIBLE, 17, {12, 1, 7, 0, 3, 2, 0, 4, 5000, 6, 9000, 1, 1, 3, 2, 8, 1}},
         0xaf5d933a62644dc8U},
        {{SPATE_SHAPE_WEIGHTED, 13, {300, 1, 0, 1, 2, 30, 10000, 270, 0, 2, 9, 128, 1}},
         0xa23543a25c0f4e72U},
        {{SPATE_SHAPE_WINDOW,
          17,
          {500, 1, 65535, 1, 4, 3, 900, 40, 1, 200, 3000, 257, 6099, 4, 16777215, 127, 5000000}},
         0x83599c3e68cef11dU},
        {{SPATE_SHAPE_FLEXIBLE,
          19,
          {16384, 1, 1, 0, 4, 1, 0, 383, 10000, 4000, 1, 12000, 7000, 2, 50, 19, 5, 128, 3}},
         0x34e4c9fb0b28bbffU},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const struct spate_shape *shape = &cases[i].shape;
        struct spate_graph *graph = kinds[shape->kind]->make(shape);
        assert_non_null(graph);
        assert_int_equal(digest_of(graph), cases[i].digest);
        free(graph);

        struct spate_fountain fountain;
        assert_true(spate_fountain_read(shape, &fountain));
        struct spate_shape written = spate_fountain_shape(&fountain);
        assert_memory_equal(&written, shape, sizeof written);
    }
}

static void test_numbers_past_their_limits_are_refused(void **state)
{
    (void)state;
    const struct spate_shape sound = {SPATE_SHAPE_WINDOW, 11, {9, 1, 0, 0, 2, 4, 1, 5, 0, 3, 1}};
    static const uint32_t faults[][2] = {
        {0, 8},          {2, 65536}, {3, 2},   {4, 0},  {4, 3},
        {4, UINT32_MAX}, {5, 0},     {5, 5},   {6, 0},  {6, 10001},
        {7, UINT32_MAX}, {9, 0},     {9, 129}, {10, 0}, {10, 1U << 24},
    };
    assert_true(spate_window_fountain.is_sound(&sound));
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
        struct spate_shape shape = sound;
        shape.numbers[faults[i][0]] = faults[i][1];
        assert_false(spate_window_fountain.is_sound(&shape));
    }
    struct spate_shape shape = sound;
    for (uint32_t i = sound.count; i < SPATE_SHAPE_MAX_NUMBERS; i++) {
        shape.numbers[i] = 1;
    }
    for (shape.count = 2; shape.count <= SPATE_SHAPE_MAX_NUMBERS; shape.count++) {
        assert_int_equal(spate_window_fountain.is_sound(&shape),
                         shape.count % 2 == 1 && shape.count >= 11 && shape.count <= 9 + 2 * 16);
    }
    shape = sound;
    shape.kind = SPATE_SHAPE_FLEXIBLE;
    assert_false(spate_flexible_fountain.is_sound(&shape));
}

static struct spate_fountain any_fountain(struct spate_random *random)
{
    struct spate_fountain fountain = {
        .kind = SPATE_SHAPE_WEIGHTED + spate_random_below(random, 3),
        .classes.count = 1 + spate_random_below(random, SPATE_FOUNTAIN_MAX_CLASSES),
        .degrees = {2, {1 + spate_random_below(random, 128), 128}, {1, 1}},
    };
    for (uint32_t i = 0; i < fountain.classes.count; i++) {
        fountain.classes.size[i] =
            1 + spate_random_below(random, 1U << spate_random_below(random, 11));
        fountain.classes.bias[i] = 1 + spate_random_below(random, SPATE_FOUNTAIN_FULL_BIAS);
    }
    return fountain;
}

static void test_members_are_distinct_and_in_range(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (uint32_t trial = 0; trial < 3000; trial++) {
        struct spate_fountain fountain = any_fountain(&random);
        struct spate_graph *graph = spate_fountain_graph(&fountain);
        uint32_t members[SPATE_GRAPH_MAX_DEGREE];
        bool is_member[4096] = {false};
        uint32_t count = graph->kind->symbol(graph, (uint32_t)spate_random_next(&random), members);
        for (uint32_t i = 0; i < count; i++) {
            assert_true(members[i] < graph->k && !is_member[members[i]]);
            is_member[members[i]] = true;
        }
        free(graph);
    }
}

/* At 0 to 40% loss, for a picture like lena with a pixel for each bit of the stream. */
static struct spate_situation situation_for(struct spate_curve *curve, uint32_t stream_bytes,
                                            uint64_t budget_bytes)
{
    *curve = (struct spate_curve){.blank_db = 14.5, .count = 40};
    for (uint32_t i = 0; i < curve->count; i++) {
        double share = pow(2, (i + 1.0 - curve->count) / 6);
        curve->steps[i] =
            (struct spate_step){(uint32_t)(share * stream_bytes), 40.3 + 3.1 * log2(share)};
    }
    return (struct spate_situation){
        .curve = curve,
        .losses = {5, {0, 0.1, 0.2, 0.3, 0.4}, {0.2, 0.2, 0.2, 0.2, 0.2}},
        .budget_bytes = budget_bytes,
        .packet_bytes = 1427,
        .overhead_bytes = 45,
        .shape_bytes = 48,
    };
}

static uint32_t varint_bytes(uint32_t number)
{
    return 1U + (number >= 1U << 7) + (number >= 1U << 14) + (number >= 1U << 21);
}

static void assert_fits(const struct spate_plan *plan, const struct spate_situation *situation)
{
    assert_true(kinds[plan->shape.kind]->is_sound(&plan->shape));
    assert_in_range(plan->shape.numbers[0], 1, SPATE_GRAPH_MAX_SYMBOLS);
    uint32_t shape_bytes = 0;
    for (uint32_t i = 0; i < plan->shape.count; i++) {
        shape_bytes += varint_bytes(plan->shape.numbers[i]);
    }
    assert_in_range(shape_bytes, 1, situation->shape_bytes);
    uint64_t spent = 0;
    for (uint32_t i = 0; i < plan->packets; i++) {
        uint32_t bytes = varint_bytes(plan->pieces[i].id) + 16 * plan->shape.numbers[1];
        assert_int_equal(plan->packet_ends[i], i + 1);
        assert_in_range(bytes, 1, situation->packet_bytes);
        spent += situation->overhead_bytes + bytes;
    }
    assert_in_range(spent, 1, situation->budget_bytes);
}

/* The mean PSNR of receivers that lose each packet by itself, after a share of them. */
static double received_db(const struct spate_plan *plan, const struct spate_situation *situation,
                          double share, uint32_t trials)
{
    uint32_t bytes = 16 * plan->shape.numbers[1];
    struct spate_graph *graph = kinds[plan->shape.kind]->make(&plan->shape);
    struct spate_graph_decoder *decoder =
        spate_graph_decoder_new(graph, 0, spate_graph_method_for(graph->k, bytes));
    struct spate_random random = {7};
    double sum = 0;
    for (uint32_t trial = 0; trial < trials; trial++) {
        spate_graph_decoder_reset(decoder);
        for (uint32_t i = 0; i < share * plan->packets; i++) {
            if (spate_random_unit(&random) >= situation->losses.loss[trial % 5]) {
                spate_graph_decoder_add(decoder, plan->pieces[i].id, NULL);
            }
        }
        sum += spate_curve_at(situation->curve, spate_graph_decoder_prefix(decoder) * bytes);
    }
    spate_graph_decoder_free(decoder);
    free(graph);
    return sum / trials;
}

static void test_plans_keep_their_promise(void **state)
{
    (void)state;
    for (uint32_t kind = SPATE_SHAPE_WEIGHTED; kind <= SPATE_SHAPE_FLEXIBLE; kind++) {
        struct spate_curve curve;
        struct spate_situation situation = situation_for(&curve, 32768, 31000);
        struct spate_plan plan;
        assert_int_equal(kinds[kind]->plan(&situation, &plan), 0);
        assert_int_equal(plan.shape.kind, kind);
        assert_fits(&plan, &situation);
        assert_true(plan.expected_db > 35.7);
        assert_float_equal(received_db(&plan, &situation, 1, 2000), plan.expected_db, 0.25);
        spate_plan_free(&plan);
    }
}

/* One of these is eliminated, and the other peeled. */
static void test_large_windows_come_early(void **state)
{
    (void)state;
    for (uint32_t bytes = 1U << 20; bytes <= 16U << 20; bytes *= 16) {
        struct spate_curve curve;
        struct spate_situation situation = situation_for(&curve, bytes, bytes);
        struct spate_plan plan;
        assert_int_equal(spate_window_fountain.plan(&situation, &plan), 0);
        assert_fits(&plan, &situation);
        assert_true(plan.expected_db > 36.3);
        assert_float_equal(received_db(&plan, &situation, 1, 20), plan.expected_db, 0.5);
        assert_true(received_db(&plan, &situation, 0.25, 20) > 28);
        spate_plan_free(&plan);
    }
}

static void test_extreme_situations(void **state)
{
    (void)state;
    static const struct {
        uint32_t stream_bytes, packet_bytes;
        uint64_t budget_bytes;
        double loss;
        int result;
    } cases[] = {
        {32768, 1427, 0, 0.1, SPATE_PLAN_NO_ROOM},
        {32768, 1427, 413, 0.1, SPATE_PLAN_NO_ROOM},
        {32768, 1427, 414, 0.1, 0},   /* the first step is 362 bytes */
        {1U << 18, 1427, 3100, 0, 0}, /* with no loss listed */
        {32768, 64, 31000, 0.9, 0},
        {32768, 65000, UINT64_MAX, 1, 0},
        {16U << 20, 64, 16U << 20, 0.1, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_curve curve;
        struct spate_situation situation =
            situation_for(&curve, cases[i].stream_bytes, cases[i].budget_bytes);
        situation.packet_bytes = cases[i].packet_bytes;
        situation.losses = (struct spate_losses){cases[i].loss > 0, {cases[i].loss}, {1}};
        struct spate_plan plan;
        assert_int_equal(spate_window_fountain.plan(&situation, &plan), cases[i].result);
        if (cases[i].result == 0) {
            assert_fits(&plan, &situation);
            assert_true(cases[i].loss == 1 || plan.expected_db > curve.blank_db + 1);
        }
        spate_plan_free(&plan);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_golden_symbols),
        cmocka_unit_test(test_numbers_past_their_limits_are_refused),
        cmocka_unit_test(test_members_are_distinct_and_in_range),
        cmocka_unit_test(test_plans_keep_their_promise),
        cmocka_unit_test(test_large_windows_come_early),
        cmocka_unit_test(test_extreme_situations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
