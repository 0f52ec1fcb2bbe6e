#include "tests/unit/unit.h"

#include <math.h>
#include <string.h>

#include "codec/ftn/distance.h"
#include "codec/ftn/hard.h"
#include "codec/radio/air.h"

#define RING 1200U

static void assert_near(double value, double wanted, double tolerance)
{
    if (!(fabs(value - wanted) <= tolerance)) {
        fail_msg("%g is not %g", value, wanted);
    }
}

static void the_published_figures_come_out(void **state)
{
    (void)state;
    struct spate_ftn_errors all = {14, false};
    assert_near(spate_ftn_knee(0, all), 0.803, 1e-3);
    assert_near(spate_ftn_knee(0.1, all), 0.779, 1e-3);
    assert_near(spate_ftn_knee(0.2, all), 0.738, 1e-3);
    assert_near(spate_ftn_residual((struct spate_ftn_pulse){0.9, 0.1}, 4), 0.0126, 5e-5);
    assert_near(spate_ftn_residual((struct spate_ftn_pulse){5.0 / 6, 0.1}, 4), 0.0062, 5e-5);
    assert_near(spate_ftn_constraint_capacity(), 0.8114, 5e-5);

    struct spate_ftn_pulse fast = {0.75, 0.1};
    assert_string_equal(spate_ftn_find_nearest(fast, all).pattern, "+-+-+-");
    assert_string_equal(spate_ftn_find_nearest(fast, (struct spate_ftn_errors){14, true}).pattern,
                        "+");
}

static void the_search_agrees_with_trying_every_pattern(void **state)
{
    (void)state;
    enum { LENGTH = 6, PATTERNS = 729 };
    for (int tenths = 5; tenths <= 8; tenths++) {
        struct spate_ftn_pulse pulse = {tenths / 10.0, 0};
        double least = INFINITY;
        for (int number = 1; number < PATTERNS; number++) {
            int error[LENGTH];
            double distance = 0;
            for (int i = 0, rest = number; i < LENGTH; i++, rest /= 3) {
                error[i] = (rest + 1) % 3 - 1;
                for (int j = 0; j <= i; j++) {
                    distance +=
                        (1 + (j < i)) * error[i] * error[j] * spate_ftn_overlap(pulse, i - j);
                }
            }
            least = fmin(least, distance);
        }
        struct spate_ftn_errors errors = {LENGTH, false};
        assert_near(spate_ftn_find_nearest(pulse, errors).distance, least, 1e-8);
    }
}

static void a_symbol_is_heard_as_a_raised_cosine_and_noise_is_coloured_alike(void **state)
{
    (void)state;
    struct spate_arena arena = {0};
    struct spate_ftn_modem modem;
    struct spate_ftn_pace pace = spate_ftn_pace_of(0.75);
    assert_true(pace.symbols == 40 && pace.samples == 33);
    assert_true(spate_ftn_modem_init(&modem, &arena, pace, RING));
    uint8_t bits[2 * RING] = {0};
    float complex samples[RING];
    float heard[2][2 * RING];
    for (int i = 0; i < 2; i++) {
        bits[RING] = (uint8_t)i;
        spate_ftn_modulate(&modem, bits, samples);
        spate_ftn_match(&modem, samples, heard[i]);
    }
    for (int away = -60; away <= 60; away++) {
        uint32_t at = (uint32_t)((int)RING + away) % RING;
        assert_near(heard[0][at], heard[1][at], 0);
        assert_near((heard[0][RING + at] - heard[1][RING + at]) / 2,
                    spate_ftn_overlap(modem.pulse, away), 1e-3);
    }

    struct spate_random random = {1};
    double covariances[3] = {0};
    for (int trial = 0; trial < 10; trial++) {
        memset(samples, 0, sizeof samples);
        spate_add_noise(samples, modem.samples, 2 * modem.energy, &random);
        spate_ftn_match(&modem, samples, heard[0]);
        for (size_t i = 0; i < 3 * (size_t)RING; i++) {
            covariances[i % 3] += heard[0][i / 3] * heard[0][i / 3 + i % 3] / (10.0 * RING);
        }
    }
    for (int away = 0; away < 3; away++) {
        assert_near(covariances[away], spate_ftn_overlap(modem.pulse, away), 0.04);
    }
    spate_arena_free(&arena);
}

static void the_constrained_code_never_sends_010_and_decodes_all_round_its_ring(void **state)
{
    (void)state;
    enum { SHORT = 120, DATA = 2 * SHORT * 2 / 3 };
    struct spate_arena arena = {0};
    struct spate_ftn_modem modem;
    assert_true(spate_ftn_modem_init(&modem, &arena, spate_ftn_pace_of(0.75), SHORT));
    struct spate_trellis trellis;
    spate_ftn_constrained_trellis(&trellis);
    struct spate_random random = {2};
    for (int trial = 0; trial < 20; trial++) {
        uint8_t data[DATA];
        uint8_t bits[2 * SHORT];
        for (size_t i = 0; i < DATA; i++) {
            data[i] = spate_random_next(&random) & 1;
        }
        spate_ftn_trellis_encode(&trellis, SHORT, data, bits);
        for (size_t i = 0; i < SHORT; i++) {
            assert_false(!bits[i] && bits[(i + 1) % SHORT] && !bits[(i + 2) % SHORT]);
        }
        float complex samples[SHORT];
        float heard[2 * SHORT];
        spate_ftn_modulate(&modem, bits, samples);
        spate_ftn_match(&modem, samples, heard);
        spate_ftn_detect(&modem, &trellis, false, heard, bits);
        assert_memory_equal(bits, data, DATA);
    }
    spate_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_published_figures_come_out),
        cmocka_unit_test(the_search_agrees_with_trying_every_pattern),
        cmocka_unit_test(a_symbol_is_heard_as_a_raised_cosine_and_noise_is_coloured_alike),
        cmocka_unit_test(the_constrained_code_never_sends_010_and_decodes_all_round_its_ring),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
