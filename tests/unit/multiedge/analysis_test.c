/* The analysis and the optimiser, against values worked out apart from this code. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/schemes/multiedge/optimiser.h"
#include "codec/multiedge/evolution.h"
#include "codec/multiedge/information.h"
#include "codec/multiedge/propagation.h"
#include "codec/multiedge/published.h"
#include "tests/unit/unit.h"

#define assert_near(value, expected, margin)                                           \
    do {                                                                               \
        if (!(fabs((value) - (expected)) <= (margin))) {                               \
            fail_msg("%s is %g, not %g", #value, (double)(value), (double)(expected)); \
        }                                                                              \
    } while (0)

static struct spate_ensemble published(enum spate_published code)
{
    struct spate_ensemble ensemble;
    spate_published_code(&ensemble, code);
    return ensemble;
}

static double count_of(const struct spate_ensemble *ensemble, uint32_t a, uint32_t b, uint32_t c)
{
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        const uint32_t *edges = ensemble->checks[type].edges;
        if (edges[0] == a && edges[1] == b && edges[2] == c) {
            return spate_check_count(ensemble, type);
        }
    }
    return 0;
}

static void information_has_known_values(void **state)
{
    (void)state;
    assert_near(spate_llr_information(1), 0.16094, 1e-5);
    assert_near(spate_llr_information(2), 0.48559, 1e-5);
    assert_near(spate_llr_information(3), 0.76034, 1e-5);
    assert_near(spate_llr_sigma(0.5), 2.04452, 1e-5);
    for (int tenths = 0; tenths < 100; tenths++) {
        assert_near(spate_llr_sigma(spate_llr_information(tenths / 10.0)), tenths / 10.0, 1e-6);
    }
    assert_true(isfinite(spate_llr_sigma(1)));
}

static void the_worked_example_divides_as_printed(void **state)
{
    (void)state;
    const struct spate_node_type nodes[] = {{10, 5, 0}, {7, 20, 0}, {5, 20, 0}, {2, 55, 0}};
    const struct spate_node_type divided[] = {{10, 5, 0}, {7, 5, 0}, {7, 15, 1},
                                              {5, 20, 1}, {2, 5, 1}, {2, 50, 2}};
    const double shares[] = {.58824, .41176, .48837, .46512, .04651, 1};
    struct spate_ensemble ensemble;
    spate_ensemble_start(&ensemble, nodes, 4, (uint32_t[]){10, 40, 50}, 3);
    assert_int_equal(ensemble.node_types, 6);
    assert_memory_equal(ensemble.nodes, divided, sizeof divided);
    for (uint32_t i = 0; i < 6; i++) {
        assert_near(spate_node_share(&ensemble, i), shares[i], 1e-5);
    }
}

static void the_published_nodes_have_the_printed_shares(void **state)
{
    (void)state;
    const uint32_t counts[] = {58, 90, 258, 4, 1153, 485, 85, 1963};
    const double shares[] = {.21455, .21085, .57263, .00197, .76018, .23982, .06099, .93901};
    struct spate_ensemble ensemble;
    spate_published_nodes(&ensemble);
    assert_int_equal(ensemble.node_types, 8);
    for (uint32_t i = 0; i < 8; i++) {
        assert_int_equal(ensemble.nodes[i].count, counts[i]);
        assert_near(spate_node_share(&ensemble, i), shares[i], 1e-5);
    }
    assert_int_equal(spate_class_edges(&ensemble, 0), 8110);
    assert_int_equal(spate_class_edges(&ensemble, 1), 6067);
    assert_int_equal(spate_class_edges(&ensemble, 2), 4181);
}

static void the_published_codes_have_known_checks_and_residuals(void **state)
{
    (void)state;
    const double checks[4][4] = {
        {836, 202, 377, 625}, {836, 879, 325}, {1393, 124, 482}, {597, 73, 397, 973}};
    const double residuals[4][3] = {{1.32e-5, 5.16e-3, .332},
                                    {1.25e-5, 6.84e-3, .333},
                                    {1.61e-4, .356, .406},
                                    {1.89e-9, 1.81e-3, .421}};
    for (uint32_t code = SPATE_CODE_I; code <= SPATE_CODE_IV; code++) {
        struct spate_ensemble ensemble = published(code);
        for (uint32_t type = 0; type < 4; type++) {
            assert_near(spate_check_count(&ensemble, type), checks[code][type], 1);
        }
        double doubt[SPATE_MAX_CLASSES];
        spate_evolve(&ensemble, spate_noise_erasures(0.45), SPATE_UNTIL_SETTLED, doubt);
        for (uint32_t c = 0; c < 3; c++) {
            assert_near(doubt[c] / residuals[code][c], 1, 0.005);
        }
    }
}

static void crowded_parities_are_unstable(void **state)
{
    (void)state;
    const double bounds[] = {[SPATE_CODE_I] = 4.2, 4.2, 1.0, 5.4};
    for (uint32_t code = SPATE_CODE_I; code <= SPATE_CODE_IV; code++) {
        struct spate_ensemble ensemble = published(code);
        assert_near(spate_stable_db(&ensemble, SPATE_PUBLISHED_RATE), bounds[code], 0.05);
    }
    struct spate_ensemble first = published(SPATE_CODE_I);
    assert_near(spate_instability(&first), .93901 * 4, 1e-4);
    assert_near(spate_erasure_threshold(&first), 1 / (.93901 * 4), 1e-3);
}

static void the_repairs_have_known_thresholds(void **state)
{
    (void)state;
    struct spate_ensemble mixed = published(SPATE_CODE_MIXED);
    struct spate_ensemble isolated = published(SPATE_CODE_ISOLATED);
    assert_near(spate_erasure_threshold(&mixed), 0.446, 5e-4);
    assert_near(spate_erasure_threshold(&isolated), 0.358, 5e-4);

    double doubt[SPATE_MAX_CLASSES];
    spate_evolve(&mixed, spate_noise_erasures(0.45), SPATE_UNTIL_SETTLED, doubt);
    assert_true(doubt[0] > 0.2 && doubt[1] > 0.2);
    spate_evolve(&isolated, spate_noise_erasures(0.5), SPATE_UNTIL_SETTLED, doubt);
    assert_near(doubt[0], 3.3e-4, 5e-6);
    assert_near(doubt[1], 0.48, 5e-3);
}

/* Its thresholds are well known: a loss of 42.94%, and an Eb/N0 of 1.1 dB. */
static struct spate_ensemble regular(uint32_t nodes)
{
    struct spate_ensemble ensemble;
    spate_ensemble_start(&ensemble, &(struct spate_node_type){3, nodes, 0}, 1, &nodes, 1);
    spate_ensemble_add_checks(&ensemble, (uint32_t[SPATE_MAX_CLASSES]){6}, nodes / 2.0);
    return ensemble;
}

static void the_regular_code_has_its_textbook_thresholds(void **state)
{
    (void)state;
    struct spate_ensemble ensemble = regular(1000);
    assert_near(spate_erasure_threshold(&ensemble), 0.4294, 2e-4);
    double doubt[SPATE_MAX_CLASSES];
    spate_evolve(&ensemble, spate_noise_gaussian(1.05, 0.5), SPATE_UNTIL_SETTLED, doubt);
    assert_true(doubt[0] > 0.1);
    spate_evolve(&ensemble, spate_noise_gaussian(1.15, 0.5), SPATE_UNTIL_SETTLED, doubt);
    assert_true(doubt[0] < 1e-9);
}

static void a_matrix_keeps_its_profile_and_follows_its_ensemble(void **state)
{
    (void)state;
    struct spate_ensemble ensemble = published(SPATE_CODE_IV);
    struct spate_matrix *matrix = spate_matrix_draw(&ensemble, 1);
    assert_non_null(matrix);
    assert_in_range(matrix->count, 18350, 18358);
    for (uint32_t i = 0; i < matrix->count; i++) {
        uint32_t node = matrix->edges[i].node;
        bool has_parities = matrix->edges[i].check < 597;
        assert_true(has_parities ? node >= 410 : node < 2048);
    }

    struct spate_noise noise = spate_noise_gaussian(1, SPATE_PUBLISHED_RATE);
    double gaps[10][SPATE_MAX_CLASSES];
    double doubt[SPATE_MAX_CLASSES];
    assert_true(spate_evolve_edges(matrix, noise, 10, gaps));
    spate_evolve(&ensemble, noise, 4, doubt);
    for (uint32_t c = 0; c < 3; c++) {
        assert_near(gaps[3][c] / doubt[c], 1, 0.05);
    }
    assert_true(gaps[9][0] < 1e-9 && gaps[9][1] < 1e-2 && gaps[9][2] > 0.3);
    free(matrix);
}

static void sum_product_mends_what_lies_above_the_threshold(void **state)
{
    (void)state;
    struct spate_ensemble ensemble = regular(1000);
    struct spate_matrix *matrix = spate_matrix_draw_unstructured(&ensemble, 500, 1);
    assert_non_null(matrix);
    struct spate_random random = {1};
    double rates[30][SPATE_MAX_CLASSES];
    assert_true(
        spate_decode_zeros(matrix, spate_noise_gaussian(2.5, 0.5).level, &random, 30, rates));
    assert_true(rates[0][0] > 0.03 && rates[29][0] == 0);
    assert_true(spate_decode_zeros(matrix, spate_noise_gaussian(0, 0.5).level, &random, 30, rates));
    assert_near(rates[29][0], 0.13, 0.05);
    free(matrix);
}

static struct spate_ensemble optimise(struct spate_profile_goal goal)
{
    struct spate_ensemble ensemble;
    spate_published_nodes(&ensemble);
    assert_true(spate_optimise_profile(&ensemble, &goal));
    return ensemble;
}

static struct spate_profile_goal thesis_goal(const uint32_t limits[5])
{
    return (struct spate_profile_goal){
        .degree = 9,
        .most = {[1] = {limits[3], limits[4]}, [2] = {limits[0], limits[1], limits[2]}},
        .must_converge = true,
        .noise = spate_noise_gaussian(2.5, SPATE_PUBLISHED_RATE),
    };
}

static void the_optimiser_finds_the_published_profiles(void **state)
{
    (void)state;
    const enum spate_published codes[] = {SPATE_CODE_II, SPATE_CODE_III_MENDED, SPATE_CODE_V};
    const uint32_t limits[][5] = {{2, 2, 7, 4, 5}, {2, 4, 7, 6, 5}, {4, 4, 4, 4, 5}};
    for (uint32_t i = 0; i < 3; i++) {
        struct spate_ensemble ours = optimise(thesis_goal(limits[i]));
        struct spate_ensemble theirs = published(codes[i]);
        assert_int_equal(ours.check_types, theirs.check_types);
        for (uint32_t type = 0; type < theirs.check_types; type++) {
            const uint32_t *d = theirs.checks[type].edges;
            assert_near(count_of(&ours, d[0], d[1], d[2]), spate_check_count(&theirs, type), 1);
        }
    }
}

static double mean_degree(const struct spate_ensemble *ensemble, uint32_t c)
{
    double mean = 0;
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        mean += ensemble->checks[type].share[c] * ensemble->checks[type].edges[c];
    }
    return mean;
}

static void the_optimiser_betters_the_other_two_by_their_own_measure(void **state)
{
    (void)state;
    const enum spate_published codes[] = {SPATE_CODE_I, SPATE_CODE_IV};
    const uint32_t limits[][5] = {{2, 2, 7, 6, 5}, {0, 2, 7, 6, 5}};
    for (uint32_t i = 0; i < 2; i++) {
        struct spate_ensemble ours = optimise(thesis_goal(limits[i]));
        struct spate_ensemble theirs = published(codes[i]);
        assert_memory_equal(ours.checks[0].edges, theirs.checks[0].edges, 3 * sizeof(uint32_t));
        assert_near(count_of(&ours, 5, 4, 0) + count_of(&ours, 6, 3, 0),
                    count_of(&theirs, 4, 5, 0) + count_of(&theirs, 5, 4, 0) +
                        count_of(&theirs, 6, 3, 0),
                    2);
        assert_true(mean_degree(&ours, 1) < mean_degree(&theirs, 1));
    }
}

static void an_encodable_profile_has_room_for_a_staircase_and_converges(void **state)
{
    (void)state;
    struct spate_profile_goal goal = {.most[2] = {9, 9, 9}, .must_converge = true};
    for (goal.form = SPATE_PROFILE_MIXED; goal.form <= SPATE_PROFILE_ISOLATED; goal.form++) {
        goal.noise = spate_noise_erasures(0.44);
        struct spate_ensemble ensemble = optimise(goal);
        double checks = 0;
        for (uint32_t type = 0; type < ensemble.check_types; type++) {
            assert_true(ensemble.checks[type].edges[2] >= 2);
            checks += spate_check_count(&ensemble, type);
        }
        assert_near(checks, 2048, 1e-6);
        assert_true(spate_erasure_threshold(&ensemble) > 0.45);

        goal.noise = spate_noise_erasures(0.5);
        spate_published_nodes(&ensemble);
        assert_false(spate_optimise_profile(&ensemble, &goal));
    }
}

static void isolation_keeps_the_source_classes_apart(void **state)
{
    (void)state;
    struct spate_ensemble ensemble =
        optimise((struct spate_profile_goal){.form = SPATE_PROFILE_ISOLATED, .most[2] = {9, 9, 9}});
    assert_true(ensemble.check_types > 0);
    for (uint32_t type = 0; type < ensemble.check_types; type++) {
        assert_int_equal(ensemble.checks[type].edges[0] * ensemble.checks[type].edges[1], 0);
    }
}

static void limits_that_leave_no_check_are_refused(void **state)
{
    (void)state;
    struct spate_ensemble ensemble;
    spate_published_nodes(&ensemble);
    struct spate_profile_goal goal = thesis_goal((uint32_t[]){1, 1, 1, 1, 1});
    assert_false(spate_optimise_profile(&ensemble, &goal));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(information_has_known_values),
        cmocka_unit_test(the_worked_example_divides_as_printed),
        cmocka_unit_test(the_published_nodes_have_the_printed_shares),
        cmocka_unit_test(the_published_codes_have_known_checks_and_residuals),
        cmocka_unit_test(crowded_parities_are_unstable),
        cmocka_unit_test(the_repairs_have_known_thresholds),
        cmocka_unit_test(the_regular_code_has_its_textbook_thresholds),
        cmocka_unit_test(a_matrix_keeps_its_profile_and_follows_its_ensemble),
        cmocka_unit_test(sum_product_mends_what_lies_above_the_threshold),
        cmocka_unit_test(the_optimiser_finds_the_published_profiles),
        cmocka_unit_test(the_optimiser_betters_the_other_two_by_their_own_measure),
        cmocka_unit_test(an_encodable_profile_has_room_for_a_staircase_and_converges),
        cmocka_unit_test(isolation_keeps_the_source_classes_apart),
        cmocka_unit_test(limits_that_leave_no_check_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
