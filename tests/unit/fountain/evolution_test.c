/* Density evolution against the figures of Beltrao Neto (2012), chapter 5, and against fixed points
 * of its recursion that were computed apart from this code. */
#include <math.h>
#include <stdlib.h>

#include "codec/fountain/evolution.h"
#include "codec/protect/graph_coder.h"
#include "tests/unit/unit.h"

static struct spate_fountain published(enum spate_shape_kind kind, uint32_t first, uint32_t second)
{
    return (struct spate_fountain){.kind = kind,
                                   .classes = {2, {500, 4500}, {first, second}},
                                   .degrees = spate_raptor_degrees};
}

static void assert_near(double value, double expected, double share)
{
    if (!(fabs(value - expected) <= share * expected)) {
        fail_msg("%.5g is not within %g%% of %.5g", value, 100 * share, expected);
    }
}

static double left_of(struct spate_fountain fountain, uint32_t index, double received,
                      uint32_t rounds)
{
    struct spate_lt_ensemble ensemble;
    double left[SPATE_FOUNTAIN_MAX_CLASSES];
    assert_true(spate_lt_ensemble_make(&ensemble, &fountain));
    spate_lt_ensemble_evolve(&ensemble, 1, received, rounds, left);
    spate_lt_ensemble_free(&ensemble);
    return left[index];
}

static void test_fixed_points_of_two_classes(void **state)
{
    (void)state;
    static const double received[] = {1.05, 1.10, 1.20};
    static const struct {
        bool (*make)(struct spate_lt_ensemble *, const struct spate_fountain *);
        enum spate_shape_kind kind;
        uint32_t bias[2];
        double left[3][2];
    } cases[] = {
        {spate_lt_ensemble_make,
         SPATE_SHAPE_WEIGHTED,
         {1000, 9000},
         {{3.503e-3, 3.503e-3}, {2.259e-3, 2.259e-3}, {1.077e-3, 1.077e-3}}},
        {spate_lt_ensemble_make,
         SPATE_SHAPE_WEIGHTED,
         {2077, 7923},
         {{3.817e-5, 1.341e-2}, {7.110e-6, 6.576e-3}, {1.019e-6, 2.887e-3}}},
        {spate_lt_ensemble_make_rounded,
         SPATE_SHAPE_WEIGHTED,
         {2077, 7923},
         {{5.710e-5, 8.165e-3}, {1.852e-5, 4.951e-3}, {3.557e-6, 2.331e-3}}},
        {spate_lt_ensemble_make,
         SPATE_SHAPE_WINDOW,
         {840, 9160},
         {{5.346e-5, 9.206e-3}, {2.218e-5, 4.902e-3}, {6.008e-6, 2.174e-3}}},
        {spate_lt_ensemble_make,
         SPATE_SHAPE_FLEXIBLE,
         {0, 2000},
         {{2.533e-5, 9.132e-3}, {1.000e-5, 5.279e-3}, {2.386e-6, 2.416e-3}}},
        {spate_lt_ensemble_make,
         SPATE_SHAPE_FLEXIBLE,
         {0, 3000},
         {{4.764e-6, 2.144e-2}, {8.708e-7, 9.149e-3}, {1.248e-7, 3.797e-3}}},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_fountain fountain =
            published(cases[i].kind, cases[i].bias[0], cases[i].bias[1]);
        struct spate_lt_ensemble ensemble;
        assert_true(cases[i].make(&ensemble, &fountain));
        for (size_t at = 0; at < 3; at++) {
            double left[SPATE_FOUNTAIN_MAX_CLASSES];
            spate_lt_ensemble_evolve(&ensemble, 1, received[at], SPATE_TO_FIXED_POINT, left);
            assert_near(left[0], cases[i].left[at][0], 5e-4);
            assert_near(left[1], cases[i].left[at][1], 5e-4);
        }
        spate_lt_ensemble_free(&ensemble);
    }
}

static void test_fixed_point_of_three_classes(void **state)
{
    (void)state;
    static const double expected[] = {4.296e-5, 9.688e-4, 2.045e-2};
    struct spate_fountain fountain = {.kind = SPATE_SHAPE_FLEXIBLE,
                                      .classes = {3, {500, 1500, 3000}, {0, 4000, 8000}},
                                      .degrees = spate_raptor_degrees};
    for (uint32_t i = 0; i < 3; i++) {
        assert_near(left_of(fountain, i, 1.10, SPATE_TO_FIXED_POINT), expected[i], 5e-4);
    }
}

static void test_types_of_table_5_1(void **state)
{
    (void)state;
    static const double plain[4][4] = {
        {0, 0.135, 0.4455, 0.2187}, {0.015, 0.099, 0.0729}, {0.0055, 0.0081}, {0.0003}};
    static const double traded[4][4] = {
        {0, 0.135, 0.4455, 0.2187}, {0.015, 0.099, 0.05103}, {0.0055, 0.02997}, {0.0003}};
    for (uint32_t bias = 0; bias <= 3000; bias += 3000) {
        struct spate_fountain fountain = published(SPATE_SHAPE_FLEXIBLE, 0, bias);
        fountain.degrees = (struct spate_fountain_degrees){3, {1, 2, 3}, {15, 55, 30}};
        struct spate_lt_ensemble ensemble;
        assert_true(spate_lt_ensemble_make(&ensemble, &fountain));
        for (uint8_t i = 0; i < 16; i++) {
            uint8_t members[SPATE_FOUNTAIN_MAX_CLASSES] = {i / 4, i % 4};
            assert_near(spate_lt_ensemble_share(&ensemble, members),
                        (bias == 0 ? plain : traded)[i / 4][i % 4], 1e-9);
        }
        spate_lt_ensemble_free(&ensemble);
    }
}

static bool flexible_leads(double received, uint32_t rounds)
{
    double flexible = left_of(published(SPATE_SHAPE_FLEXIBLE, 0, 3000), 0, received, rounds);
    return flexible < left_of(published(SPATE_SHAPE_WINDOW, 840, 9160), 0, received, rounds) &&
           flexible < left_of(published(SPATE_SHAPE_WEIGHTED, 2077, 7923), 0, received, rounds);
}

/* The thesis has it at 1.025, and does not say after how many rounds. */
static void test_where_flexible_takes_the_lead(void **state)
{
    (void)state;
    assert_false(flexible_leads(1.02, 100));
    assert_true(flexible_leads(1.03, 100));
    assert_false(flexible_leads(0.99, SPATE_TO_FIXED_POINT));
    assert_true(flexible_leads(1.00, SPATE_TO_FIXED_POINT));
}

static void test_only_a_heavier_window_comes_early(void **state)
{
    (void)state;
    uint32_t rounds = SPATE_TO_FIXED_POINT;
    assert_true(left_of(published(SPATE_SHAPE_WEIGHTED, 2077, 7923), 0, 0.8, rounds) > 0.845);
    assert_true(left_of(published(SPATE_SHAPE_WINDOW, 840, 9160), 0, 0.8, rounds) > 0.845);
    assert_true(left_of(published(SPATE_SHAPE_FLEXIBLE, 0, 3000), 0, 0.8, rounds) > 0.845);
    assert_near(left_of(published(SPATE_SHAPE_WINDOW, 2000, 8000), 0, 0.5, rounds), 5.15e-3, 2e-3);
    assert_near(left_of(published(SPATE_SHAPE_WINDOW, 2000, 8000), 1, 1.3, rounds), 3.56e-3, 2e-3);
}

/* This ties the sampler and the peeler to the analysis. The kinds differ by more than it allows. */
static void test_peeling_follows_the_analysis(void **state)
{
    (void)state;
    enum { TRIALS = 20, RECEIVED = 6000 };
    const struct spate_fountain fountains[] = {published(SPATE_SHAPE_WEIGHTED, 2077, 7923),
                                               published(SPATE_SHAPE_WINDOW, 840, 9160),
                                               published(SPATE_SHAPE_FLEXIBLE, 0, 3000)};
    for (size_t i = 0; i < 3; i++) {
        struct spate_graph *graph = spate_fountain_graph(&fountains[i]);
        struct spate_graph_decoder *decoder = spate_graph_decoder_new(graph, 0, SPATE_GRAPH_PEEL);
        double left = 0;
        for (uint32_t trial = 0; trial < TRIALS; trial++) {
            spate_graph_decoder_reset(decoder);
            for (uint32_t id = 0; id < RECEIVED; id++) {
                spate_graph_decoder_add(decoder, trial * RECEIVED + id, NULL);
            }
            for (uint32_t unknown = 500; unknown < 5000; unknown++) {
                left += !spate_graph_decoder_knows(decoder, unknown);
            }
        }
        assert_near(left / 4500 / TRIALS, left_of(fountains[i], 1, 1.2, SPATE_TO_FIXED_POINT), 0.2);
        spate_graph_decoder_free(decoder);
        free(graph);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_fixed_points_of_two_classes),
        cmocka_unit_test(test_fixed_point_of_three_classes),
        cmocka_unit_test(test_types_of_table_5_1),
        cmocka_unit_test(test_where_flexible_takes_the_lead),
        cmocka_unit_test(test_only_a_heavier_window_comes_early),
        cmocka_unit_test(test_peeling_follows_the_analysis),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
