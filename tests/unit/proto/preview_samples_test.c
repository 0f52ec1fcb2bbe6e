/* Each layer of a recording is as good as it claims, whatever the recording is like. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "codec/random.h"
#include "proto/preview/medium.h"
#include "tests/unit/proto/golden.h"

enum { MOST_FRAMES = 131072 };

static float original[MOST_FRAMES];

/* Gaussian, and each so much like the one before. */
static void record(size_t frames, double likeness, double mean, double scale)
{
    struct spate_random random = {frames};
    double value = 0;
    for (size_t i = 0; i < frames; i++) {
        double radius = sqrt(-2 * log(1 - spate_random_unit(&random)));
        value = likeness * value + radius * cos(2 * M_PI * spate_random_unit(&random));
        original[i] = (float)(mean + scale * value);
    }
}

static struct spate_layered encode(size_t frames, uint32_t bytes)
{
    const uint32_t targets[] = {bytes / 16, bytes / 4, bytes};
    const struct spate_layer_order layering = {
        (uint8_t *)original, frames * sizeof(float), frames, targets, 3, NULL};
    struct spate_layered layered;
    struct spate_dimensions dimensions;
    struct spate_failure err;
    assert_int_equal(spate_samples_medium.encode(&layering, &layered, &dimensions, &err), 0);
    return layered;
}

static double measure(const struct spate_layered *layered, uint32_t step)
{
    size_t frames = layered->original_size;
    struct spate_rendering shown = {0};
    assert_int_equal(spate_samples_medium.render(layered->bytes, layered->curve.steps[step].end,
                                                 step + 1, layered->original_size, NULL, &shown),
                     0);
    assert_int_equal(shown.length, frames * sizeof(float));
    double mean = 0;
    double power = 0;
    double error = 0;
    for (size_t i = 0; i < frames; i++) {
        mean += original[i] / (double)frames;
    }
    for (size_t i = 0; i < frames; i++) {
        power += pow(original[i] - mean, 2);
        error += pow((double)original[i] - ((float *)shown.file)[i], 2);
    }
    free(shown.file);
    return error > 0 ? fmin(10 * log10(power / error), 99) : 99;
}

static void every_layer_is_as_good_as_it_claims(void **state)
{
    (void)state;
    static const struct {
        uint32_t frames, bytes;
        double likeness, mean, scale, least_db;
        bool is_halved;
    } cases[] = {
        {MOST_FRAMES, MOST_FRAMES / 8, 0, 0, 1, 5.35, false},
        {40001, 400, 0, 0, 1, 0.2, true},          /* too long for one stage */
        {40001, 2500, 0.999, 101325, 1, 20, true}, /* where half a bit each would give 2.7 dB */
        {5000, 900, 0.9, 0, FLT_MAX / 16, 9, true},
        {5000, 900, 0, 0, 1e-30, 6, false},
        {5000, 900, 0, 7, 0, 99, false},
        {1, 900, 0, 0, 1, 99, false},
        {33, 900, 0, 0, 1, 60, false},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        record(cases[i].frames, cases[i].likeness, cases[i].mean, cases[i].scale);
        struct spate_layered layered = encode(cases[i].frames, cases[i].bytes);
        const struct spate_step *last = &layered.curve.steps[layered.curve.count - 1];
        assert_true(last->end <= cases[i].bytes && last->db >= cases[i].least_db);
        assert_int_equal(layered.bytes[0] > 0, cases[i].is_halved);
        for (uint32_t step = 0; step < layered.curve.count; step++) {
            assert_float_equal(measure(&layered, step), layered.curve.steps[step].db, 0.1);
        }
        free(layered.bytes);
    }
}

static void layers_that_do_not_fit_their_original_are_refused(void **state)
{
    (void)state;
    static const uint32_t sizes[] = {0, 400, 4000, UINT32_MAX};
    record(2000, 0.99, 0, 1);
    struct spate_layered layered = encode(2000, 300);
    struct spate_rendering shown = {0};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        assert_int_equal(spate_samples_medium.render(layered.bytes, layered.curve.steps[0].end, 1,
                                                     sizes[i], NULL, &shown),
                         SPATE_FAULT_PROTOCOL);
    }
    free(layered.bytes);
}

static void the_first_release_s_layers_still_decode(void **state)
{
    (void)state;
    static const char hex[] =
        "0200010000000001010000649d02411757644040575e6d78b8ff79157d426e95a3ebc425"
        "0b23b944326eaab88ae464fed9463c7741d4fc52a98ad4483bb3f1e5623865097f4a3380"
        "4392c34587cbed4d2c689a960e8ebe25024ee3dab49fc15e7f72e350df77b23ce8fb7d1c"
        "66";
    uint8_t bytes[sizeof hex / 2];
    assert_int_equal(sodium_hex2bin(bytes, sizeof bytes, hex, sizeof hex - 1, NULL, NULL, NULL), 0);
    record(1025, 0.99, 5, 1);
    const struct spate_layered layered = {
        .original_size = 1025, .bytes = bytes, .curve.steps = {{sizeof bytes, 0}}};
    assert_float_equal(measure(&layered, 0), 12.657, 0.01);
}

static void what_is_no_recording_is_refused_with_its_cause(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "is empty"},
        {"1.5,2.5\r\n3,4", "is text"},
        {"fLaC\1\2\3\4", "neither a WAV file nor raw"},
        {"\1\2\3\4\5", "whole number"},
        {"RIFF\1\1\1\1WAVEfmt ", "damaged"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_failure err;
        uint64_t points = 0;
        assert_int_equal(spate_samples_medium.count_points((const uint8_t *)cases[i][0],
                                                           strlen(cases[i][0]), &points, &err),
                         SPATE_FAULT_FILE);
        assert_non_null(strstr(err.message, cases[i][1]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layer_is_as_good_as_it_claims),
        cmocka_unit_test(layers_that_do_not_fit_their_original_are_refused),
        cmocka_unit_test(the_first_release_s_layers_still_decode),
        cmocka_unit_test(what_is_no_recording_is_refused_with_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
