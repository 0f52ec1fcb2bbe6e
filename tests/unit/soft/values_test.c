/* The figures are those of Liveris's (2004) quantizers, computed apart from this code. */
#include <string.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/estimate.h"
#include "codec/soft/gaussian.h"
#include "codec/soft/palette.h"
#include "tests/unit/soft/near.h"

static const enum spate_quantizer_goal goals[] = {
    SPATE_QUANTIZE_SQUARED_ERROR,
    SPATE_QUANTIZE_CUTOFF_RATE,
    SPATE_QUANTIZE_INFORMATION,
};

static void uniform_quantizers_have_the_known_steps(void **state)
{
    (void)state;
    static const struct {
        double snr_db;
        double steps[2][3]; /* for 2 and 3 bits, by goal */
        double best, fixed, exact;
    } rows[] = {
        {-2, {{1.2440, .9020, .7487}, {.6900, .5112, .4182}}, .5550, .5549, .5636},
        {0, {{1.1181, .7296, .5653}, {.6024, .4101, .3140}}, .7139, .7135, .7215},
        {4, {{1.0105, .4945, .3155}, {.4822, .2694, .1721}}, .9486, .9480, .9510},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        struct spate_quantizer quantizer;
        for (unsigned bits = 2; bits <= 3; bits++) {
            for (size_t goal = 0; goal < 3; goal++) {
                quantizer = spate_quantizer_uniform(goals[goal], bits, rows[i].snr_db);
                assert_near(quantizer.edges[1], rows[i].steps[bits - 2][goal], 1e-4);
            }
        }
        assert_near(spate_quantizer_information(&quantizer), rows[i].best, 1e-4);
        quantizer = spate_quantizer_uniform(SPATE_QUANTIZE_FIXED, 3, rows[i].snr_db);
        assert_near(spate_quantizer_information(&quantizer), rows[i].fixed, 1e-4);
        assert_near(spate_bpsk_capacity(rows[i].snr_db), rows[i].exact, 1e-4);
    }
}

static void nonuniform_edges_and_fixed_llrs_are_the_known_ones(void **state)
{
    (void)state;
    static const double edges[3][3] = {
        {.606, 1.181, 1.816}, {.362, .760, 1.272}, {.264, .568, .998}};
    for (size_t goal = 0; goal < 3; goal++) {
        struct spate_quantizer quantizer = spate_quantizer_nonuniform(goals[goal], 3, 0);
        for (size_t i = 0; i < 3; i++) {
            assert_near(quantizer.edges[i + 1], edges[goal][i], 1e-3);
        }
    }
    static const double llrs[] = {.686, 2.058, 3.430, 5.530};
    struct spate_quantizer fixed = spate_quantizer_uniform(SPATE_QUANTIZE_FIXED, 3, 0);
    for (int i = 0; i < 4; i++) {
        assert_near(spate_quantizer_llr(&fixed, -0.35 * (i + 0.5)), -llrs[i], 1e-3);
    }
}

static double merit(struct spate_quantizer quantizer, size_t goal)
{
    assert_true(isfinite(quantizer.llrs[0]) && quantizer.llrs[0] > 0);
    for (unsigned i = 1; i < quantizer.cells; i++) {
        assert_true(quantizer.edges[i] > quantizer.edges[i - 1]);
        assert_true(isfinite(quantizer.llrs[i]) && quantizer.llrs[i] > quantizer.llrs[i - 1]);
    }
    const double merits[] = {
        -spate_quantizer_squared_error(&quantizer),
        spate_quantizer_cutoff_rate(&quantizer),
        spate_quantizer_information(&quantizer),
    };
    return merits[goal];
}

static void each_design_wins_by_its_own_measure_at_any_snr(void **state)
{
    (void)state;
    for (int snr_db = -30; snr_db <= 20; snr_db += 10) {
        for (unsigned bits = 1; bits <= SPATE_QUANTIZER_MAX_BITS; bits += 2) {
            for (size_t goal = 0; goal < 3; goal++) {
                double best = merit(spate_quantizer_uniform(goals[goal], bits, snr_db), goal);
                for (enum spate_quantizer_goal rival = 0; rival <= SPATE_QUANTIZE_FIXED; rival++) {
                    double other = merit(spate_quantizer_uniform(rival, bits, snr_db), goal);
                    assert_true(other <= best + 1e-9);
                }
                double uneven = merit(spate_quantizer_nonuniform(goals[goal], bits, snr_db), goal);
                assert_true(uneven >= best - 1e-9);
            }
        }
    }
}

static void packed_values_come_back_as_their_cells(void **state)
{
    (void)state;
    int8_t values[256];
    for (int i = 0; i < 256; i++) {
        values[i] = (int8_t)(i * 37 % 256 - 128);
    }
    const double nats_per_step = 0.0913;
    for (unsigned bits = 1; bits <= SPATE_QUANTIZER_MAX_BITS; bits++) {
        struct spate_quantizer quantizer = spate_quantizer_uniform(SPATE_QUANTIZE_FIXED, bits, 0);
        struct spate_soft_palette palette = spate_soft_palette_of(&quantizer, 8);
        for (size_t count = 248; count <= 256; count++) {
            uint8_t *packed = test_malloc((count + 7) / 8 * bits);
            int8_t sums[257];
            memset(sums, 100, sizeof sums);
            spate_soft_pack(&quantizer, nats_per_step, values, count, packed);
            spate_soft_unpack_onto(&palette, packed, count, sums);
            for (size_t i = 0; i < count; i++) {
                double llr = spate_quantizer_llr(&quantizer, values[i] * nats_per_step / 4);
                assert_near(sums[i], fmin(100 + 8 * llr, 127), 0.5);
            }
            assert_int_equal(sums[count], 100);
            test_free(packed);
        }
    }
}

/* Of a modem whose signal has this amplitude. */
static struct spate_soft_estimate estimated(double snr_db, double amplitude, size_t blind,
                                            size_t known)
{
    struct spate_random random = {7};
    struct spate_soft_census census = {0};
    double sigma = spate_bpsk_sigma(snr_db);
    for (size_t i = 0; i < blind + known; i++) {
        uint8_t sent = (uint8_t)spate_random_next(&random);
        double heard = (sent >> 7 ? -1 : 1) + sigma * spate_random_gaussian(&random);
        int8_t value = spate_soft_round(amplitude * heard);
        if (i < blind) {
            spate_soft_observe(&census, &value, 1);
        } else {
            spate_soft_observe_known(&census, &value, &sent, 1);
        }
    }
    return spate_soft_estimate_of(&census);
}

static void snr_and_scale_are_found_at_any_gain(void **state)
{
    (void)state;
    static const struct {
        double snr_db, amplitude;
        size_t blind, known;
    } cases[] = {
        {0, 4, 20000, 0},   {0, 32, 20000, 0},    {0, 127, 40000, 0},  {-4, 20, 100000, 0},
        {7, 160, 40000, 0}, {-8, 10, 4000, 8000}, {-2, 100, 0, 20000},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_soft_estimate estimate =
            estimated(cases[i].snr_db, cases[i].amplitude, cases[i].blind, cases[i].known);
        double scale = 4 * pow(10, cases[i].snr_db / 10) / cases[i].amplitude;
        assert_near(estimate.snr_db, cases[i].snr_db, 0.4);
        assert_near(estimate.nats_per_step / scale, 1, 0.08);
    }
}

static void any_values_give_a_usable_estimate(void **state)
{
    (void)state;
    for (int value = -128; value < 128; value++) {
        struct spate_soft_census census = {0};
        const int8_t pair[] = {(int8_t)value, (int8_t)(value % 3 == 0 ? value : 127)};
        spate_soft_observe_known(&census, pair, (const uint8_t[]){0}, 2);
        struct spate_soft_estimate estimate = spate_soft_estimate_of(&census);
        assert_near(estimate.snr_db, -2.5, 17.5);
        assert_true(isfinite(estimate.nats_per_step) && estimate.nats_per_step > 0);
        assert_near(spate_soft_information(&census, estimate.nats_per_step), 0.5, 0.5);
    }
}

/* A modem that slices, or `spate channel --ber --soft`. */
static void hard_decisions_get_their_true_weight(void **state)
{
    (void)state;
    for (int size = 1; size < 128; size += 63) {
        struct spate_soft_census census = {0};
        census.blind[size] = 50000;
        census.right[size] = 970;
        census.wrong[size] = 30;
        struct spate_soft_estimate estimate = spate_soft_estimate_of(&census);
        assert_near(size * estimate.nats_per_step, log(97 / 3.0), 0.05);
        assert_near(spate_bpsk_capacity(estimate.snr_db), spate_flip_capacity(0.03), 0.005);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(uniform_quantizers_have_the_known_steps),
        cmocka_unit_test(nonuniform_edges_and_fixed_llrs_are_the_known_ones),
        cmocka_unit_test(each_design_wins_by_its_own_measure_at_any_snr),
        cmocka_unit_test(packed_values_come_back_as_their_cells),
        cmocka_unit_test(snr_and_scale_are_found_at_any_gain),
        cmocka_unit_test(any_values_give_a_usable_estimate),
        cmocka_unit_test(hard_decisions_get_their_true_weight),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
