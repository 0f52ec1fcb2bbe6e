#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "codec/picture/layers.h"
#include "codec/picture/paint.h"
#include "tests/unit/picture/samples.h"
#include "tests/unit/unit.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* Version 1: waves of 28 by 6 in RGB, in two layers. */
static const uint8_t golden[] = {
    0x01, 0x00, 0x1c, 0x00, 0x06, 0x91, 0x02, 0x03, 0x50, 0x24, 0x5f, 0xd3, 0x5f, 0xd3, 0x5f,
    0x62, 0xcf, 0x10, 0x02, 0x34, 0x73, 0x41, 0x17, 0x9a, 0xeb, 0xf3, 0xc7, 0x8a, 0x1a, 0x83,
    0x90, 0x89, 0xee, 0xca, 0x98, 0x46, 0x73, 0x31, 0xc7, 0x8c, 0x39, 0x1d, 0x18, 0xe7, 0x3b,
    0xac, 0x44, 0xd4, 0x15, 0xc8, 0x47, 0xc4, 0x80, 0x80, 0x80, 0xfc, 0x85, 0xc0, 0x93, 0xfa,
    0xb8, 0xc4, 0x76, 0xd7, 0x29, 0x85, 0xfd, 0x38, 0xd9, 0x91, 0x31, 0xe2, 0x51, 0x27, 0x7b,
    0x91, 0x1d, 0x22, 0xef, 0xbc, 0x08, 0xfc, 0x28, 0x80, 0x63, 0xea, 0x63, 0x01, 0x4b, 0xc6,
    0x45, 0xea, 0xed, 0x22, 0xa5, 0xcc, 0x6e, 0x0d, 0x3b, 0x3c, 0x4c, 0xfc, 0x05, 0x00, 0x8b,
    0xf4, 0x16, 0x03, 0x36, 0x47, 0xeb, 0x1e, 0x03, 0xf7, 0x80, 0x80, 0x80,
};
enum { GOLDEN_FIRST_END = 55 };

struct ladder {
    uint32_t count;
    uint32_t targets[SPATE_MAX_LAYERS];
};

static struct ladder ladder_of(uint32_t count, double first, double last)
{
    struct ladder ladder = {count, {0}};
    for (uint32_t i = 0; i < count; i++) {
        double share = count > 1 ? i / (count - 1.0) : 1;
        ladder.targets[i] = (uint32_t)lround(first * pow(last / first, share));
    }
    return ladder;
}

static struct spate_layers encoded(const struct spate_raster *raster, struct ladder ladder)
{
    struct spate_layers layers;
    assert_int_equal(spate_layers_encode(raster, ladder.targets, ladder.count, NULL, &layers), 0);
    assert_in_range(layers.count, 1, ladder.count);
    for (uint32_t i = 1; i < layers.count; i++) {
        assert_true(layers.each[i].end > layers.each[i - 1].end);
        assert_true(layers.each[i].error < layers.each[i - 1].error);
    }
    return layers;
}

static double decoded_error(const struct spate_raster *raster, const uint8_t *bytes, size_t length,
                            uint32_t count)
{
    struct spate_raster decoded;
    uint64_t pixels = (uint64_t)raster->width * raster->height;
    assert_int_equal(spate_layers_decode(bytes, length, count, pixels, &decoded), 0);
    assert_int_equal(decoded.width, raster->width);
    assert_int_equal(decoded.height, raster->height);
    assert_int_equal(decoded.channels, raster->channels);
    double error = spate_raster_error(raster, &decoded);
    spate_raster_free(&decoded);
    return error;
}

static void assert_errors_are_true(const struct spate_raster *raster,
                                   const struct spate_layers *layers)
{
    for (uint32_t i = 0; i < layers->count; i++) {
        assert_true(decoded_error(raster, layers->bytes, layers->each[i].end, i + 1) ==
                    layers->each[i].error);
    }
}

static struct spate_layer last_of(const struct spate_layers *layers)
{
    return layers->each[layers->count - 1];
}

static struct spate_raster scene(void)
{
    struct spate_raster raster;
    assert_int_equal(spate_picture_paint(150, 100, 1, &raster), 0);
    return raster;
}

static void layers_end_close_below_their_targets(void **state)
{
    (void)state;
    struct spate_raster raster = scene();
    struct ladder ladder = ladder_of(12, 300, 6000);
    struct spate_layers layers = encoded(&raster, ladder);
    assert_int_equal(layers.count, ladder.count);
    for (uint32_t i = 0; i < layers.count; i++) {
        assert_in_range(layers.each[i].end, ladder.targets[i] * 3 / 4, ladder.targets[i]);
    }
    assert_errors_are_true(&raster, &layers);
    assert_true(layers.each[0].error < layers.blank_error / 4);

    /* What follows a layer's end, whole or cut, changes nothing. */
    assert_true(decoded_error(&raster, layers.bytes, layers.each[5].end - 9, 3) ==
                layers.each[2].error);

    struct spate_layers single = encoded(&raster, ladder_of(1, 6000, 6000));
    assert_true(spate_error_db(single.each[0].error) - spate_error_db(last_of(&layers).error) <
                0.5);
    free(single.bytes);
    free(layers.bytes);
    spate_raster_free(&raster);
}

static void generous_targets_end_nearly_lossless(void **state)
{
    (void)state;
    static const uint32_t sizes[][2] = {{1, 1}, {2, 3}, {1, 70}, {70, 2}, {31, 45}};
    for (uint32_t i = 0; i < 8 * COUNT_OF(sizes); i++) {
        struct spate_raster raster =
            (i % 2 ? sample_noise : sample_waves)(sizes[i / 8][0], sizes[i / 8][1], 1 + i / 2 % 4);
        struct spate_layers layers = encoded(&raster, ladder_of(6, 100, 20000));
        assert_true(spate_error_db(last_of(&layers).error) > 55);
        assert_errors_are_true(&raster, &layers);
        free(layers.bytes);
        spate_raster_free(&raster);
    }
}

static void a_picture_may_be_wider_than_a_precinct(void **state)
{
    (void)state;
    struct spate_raster raster = sample_waves(SPATE_PICTURE_MAX_SIDE, 2, 1);
    struct spate_layers layers = encoded(&raster, ladder_of(2, 20000, UINT32_MAX));
    assert_true(spate_error_db(last_of(&layers).error) > 55);
    assert_errors_are_true(&raster, &layers);
    free(layers.bytes);
    spate_raster_free(&raster);
}

/* Noise comes out larger than it went in, which is where OpenJPEG would lift the limit. */
static void no_layer_passes_the_last_target(void **state)
{
    (void)state;
    struct spate_raster raster = sample_noise(12, 12, 3);
    for (uint32_t target = 100; target < 900; target += 13) {
        struct spate_layers layers = encoded(&raster, ladder_of(1 + target % 3, 100, target));
        assert_true(last_of(&layers).end <= target);
        free(layers.bytes);
    }
    spate_raster_free(&raster);
}

static void layers_that_add_nothing_are_left_out(void **state)
{
    (void)state;
    struct spate_raster raster = sample_noise(64, 64, 1);
    struct spate_layers layers = encoded(&raster, ladder_of(SPATE_MAX_LAYERS, 1, 4000));
    assert_true(layers.count < SPATE_MAX_LAYERS / 2);
    assert_errors_are_true(&raster, &layers);
    free(layers.bytes);

    memset(raster.samples, 128, spate_raster_bytes(&raster));
    layers = encoded(&raster, ladder_of(10, 300, 4000));
    assert_int_equal(layers.count, 1);
    assert_true(layers.each[0].end < 40 && layers.each[0].error == 0);
    assert_errors_are_true(&raster, &layers);
    free(layers.bytes);
    spate_raster_free(&raster);
}

/* Enough samples and layers to be coded by quality, on threads, with some errors interpolated. */
static void a_large_picture_comes_near_its_targets(void **state)
{
    (void)state;
    struct spate_raster small = scene();
    struct spate_raster raster;
    assert_int_equal(spate_raster_resize(&small, 690, 460, &raster), 0);
    struct ladder ladder = ladder_of(36, 400, 20000);
    struct spate_layers layers = encoded(&raster, ladder);
    assert_true(layers.count >= 30 && layers.each[0].end < 800);
    assert_in_range(last_of(&layers).end, 18000, 20000);
    for (uint32_t i = 1; i < layers.count; i += 7) {
        double error = decoded_error(&raster, layers.bytes, layers.each[i].end, i + 1);
        assert_float_equal(spate_error_db(error), spate_error_db(layers.each[i].error), 0.3);
    }
    free(layers.bytes);
    spate_raster_free(&raster);
    spate_raster_free(&small);
}

static void the_golden_stream_still_decodes(void **state)
{
    (void)state;
    struct spate_raster raster = sample_waves(28, 6, 3);
    assert_float_equal(spate_error_db(decoded_error(&raster, golden, GOLDEN_FIRST_END, 1)), 27.64,
                       0.1);
    assert_float_equal(spate_error_db(decoded_error(&raster, golden, sizeof golden, 2)), 43.16,
                       0.1);

    /* As if the first had added nothing. */
    uint8_t merged[sizeof golden];
    memcpy(merged, golden, sizeof merged);
    merged[7] = 2;
    assert_true(decoded_error(&raster, merged, sizeof merged, 1) ==
                decoded_error(&raster, golden, sizeof golden, 2));
    spate_raster_free(&raster);
}

static void assert_refused(const uint8_t *bytes, size_t length, uint32_t count, int status)
{
    struct spate_raster raster;
    assert_int_equal(spate_layers_decode(bytes, length, count, 28 * 6, &raster), status);
    assert_null(raster.samples);
}

static void streams_that_we_would_not_make_are_refused(void **state)
{
    (void)state;
    static const struct {
        size_t at;
        uint8_t value;
        int status;
    } changes[] = {
        {0, 2, SPATE_PICTURE_UNKNOWN},                                      /* version */
        {2, 0, SPATE_PICTURE_DAMAGED},                                      /* width */
        {2, 29, SPATE_PICTURE_TOO_LARGE},                                   /* for the caller */
        {5, 0x89, SPATE_PICTURE_DAMAGED},                                   /* levels */
        {6, 0, SPATE_PICTURE_DAMAGED},                                      /* layers */
        {6, 65, SPATE_PICTURE_DAMAGED},   {7, 0xfc, SPATE_PICTURE_DAMAGED}, /* their ends */
        {8, 0xf8, SPATE_PICTURE_DAMAGED}, /* a step that asks for 32 bit planes */
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        uint8_t bytes[sizeof golden];
        memcpy(bytes, golden, sizeof bytes);
        bytes[changes[i].at] = changes[i].value;
        assert_refused(bytes, sizeof bytes, 1, changes[i].status);
    }
    for (size_t length = 0; length <= 16; length++) {
        assert_refused(golden, length, 1, SPATE_PICTURE_DAMAGED);
    }
    assert_refused(golden, sizeof golden - 5, 2, SPATE_PICTURE_DAMAGED);
    assert_refused(golden, sizeof golden, 0, SPATE_PICTURE_DAMAGED);
    assert_refused(golden, sizeof golden, 3, SPATE_PICTURE_DAMAGED);
}

static void encoding_can_be_interrupted(void **state)
{
    (void)state;
    atomic_bool interrupted = true;
    uint32_t target = 300;
    struct spate_raster raster = sample_waves(9, 9, 1);
    struct spate_layers layers;
    assert_int_equal(spate_layers_encode(&raster, &target, 1, &interrupted, &layers),
                     SPATE_PICTURE_INTERRUPTED);
    assert_null(layers.bytes);
    spate_raster_free(&raster);
}

static void *encode_waves(void *layers)
{
    struct spate_raster raster = sample_waves(90, 70, 3);
    struct ladder ladder = ladder_of(4, 200, 2000);
    spate_layers_encode(&raster, ladder.targets, ladder.count, NULL, layers);
    spate_raster_free(&raster);
    return NULL;
}

static void threads_may_encode_at_once(void **state)
{
    (void)state;
    struct spate_layers theirs;
    struct spate_layers ours;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, encode_waves, &theirs), 0);
    encode_waves(&ours);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(ours.count, 4);
    assert_int_equal(last_of(&ours).end, last_of(&theirs).end);
    assert_memory_equal(ours.bytes, theirs.bytes, last_of(&ours).end);
    free(ours.bytes);
    free(theirs.bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layers_end_close_below_their_targets),
        cmocka_unit_test(generous_targets_end_nearly_lossless),
        cmocka_unit_test(a_picture_may_be_wider_than_a_precinct),
        cmocka_unit_test(no_layer_passes_the_last_target),
        cmocka_unit_test(layers_that_add_nothing_are_left_out),
        cmocka_unit_test(a_large_picture_comes_near_its_targets),
        cmocka_unit_test(the_golden_stream_still_decodes),
        cmocka_unit_test(streams_that_we_would_not_make_are_refused),
        cmocka_unit_test(encoding_can_be_interrupted),
        cmocka_unit_test(threads_may_encode_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
