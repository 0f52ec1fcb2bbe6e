#include <stdlib.h>
#include <string.h>

#include "codec/picture/paint.h"
#include "codec/picture/read.h"
#include "tests/unit/picture/samples.h"
#include "tests/unit/unit.h"

static struct spate_raster resized(const struct spate_raster *from, uint32_t width, uint32_t height)
{
    struct spate_raster to;
    assert_int_equal(spate_raster_resize(from, width, height, &to), 0);
    return to;
}

static struct spate_raster painted(uint32_t width, uint32_t height, uint64_t seed)
{
    struct spate_raster raster;
    assert_int_equal(spate_picture_paint(width, height, seed, &raster), 0);
    return raster;
}

/* It frees the second. */
static double db_between(const struct spate_raster *one, struct spate_raster other)
{
    double db = spate_error_db(spate_raster_error(one, &other));
    spate_raster_free(&other);
    return db;
}

static void impossible_sizes_are_refused(void **state)
{
    (void)state;
    struct spate_raster raster;
    assert_int_equal(spate_raster_new(0, 1, 1, &raster), SPATE_PICTURE_DAMAGED);
    assert_int_equal(spate_raster_new(1, 1, 5, &raster), SPATE_PICTURE_DAMAGED);
    assert_int_equal(spate_raster_new(1, 65536, 1, &raster), SPATE_PICTURE_TOO_LARGE);
    assert_int_equal(spate_raster_new(65535, 65535, 1, &raster), SPATE_PICTURE_TOO_LARGE);
    assert_null(raster.samples);
}

static void errors_count_every_sample(void **state)
{
    (void)state;
    uint8_t black[1000] = {0};
    uint8_t marked[1000] = {[0] = 10, [300] = 20, [999] = 50};
    struct spate_raster one = {50, 10, 2, black};
    struct spate_raster other = {50, 10, 2, marked};
    assert_true(spate_raster_error(&one, &other) == 3);
    assert_true(spate_blank_error(&one) == 128 * 128);
    assert_float_equal(spate_error_db(6.5025), 40, 1e-4);
    assert_true(spate_error_db(0) == 99 && spate_error_db(1e-9) == 99);
}

static void a_flat_picture_stays_flat_at_any_size(void **state)
{
    (void)state;
    static const uint32_t sides[] = {1, 2, 7, 50};
    for (uint32_t i = 0; i < 4 * 4 * 4 * 4; i++) {
        struct spate_raster from = sample_noise(sides[i % 4], sides[i / 4 % 4], 1 + i / 64);
        for (size_t at = from.channels; at < spate_raster_bytes(&from); at++) {
            from.samples[at] = from.samples[at - from.channels];
        }
        struct spate_raster to = resized(&from, sides[i / 16 % 4], 13);
        for (size_t at = 0; at < spate_raster_bytes(&to); at += to.channels) {
            assert_memory_equal(to.samples + at, from.samples, to.channels);
        }
        spate_raster_free(&from);
        spate_raster_free(&to);
    }
}

static void resizing_neither_shifts_nor_aliases(void **state)
{
    (void)state;
    struct spate_raster ramp = sample_waves(240, 3, 1);
    struct spate_raster stripes = sample_waves(240, 3, 1);
    for (size_t i = 0; i < spate_raster_bytes(&ramp); i++) {
        ramp.samples[i] = (uint8_t)(i % 240);
        stripes.samples[i] = i % 2 ? 200 : 56;
    }
    struct spate_raster small_ramp = resized(&ramp, 80, 1);
    struct spate_raster small_stripes = resized(&stripes, 80, 1);
    struct spate_raster restored = resized(&small_ramp, 240, 3);
    for (size_t x = 2; x < 78; x++) {
        assert_int_equal(small_ramp.samples[x], 3 * x + 1);
        assert_in_range(small_stripes.samples[x], 126, 130);
    }
    assert_true(db_between(&ramp, restored) > 60);
    spate_raster_free(&ramp);
    spate_raster_free(&stripes);
    spate_raster_free(&small_ramp);
    spate_raster_free(&small_stripes);
}

static void a_written_png_reads_back_the_same(void **state)
{
    (void)state;
    for (uint32_t channels = 1; channels <= 4; channels++) {
        struct spate_raster raster = sample_waves(37, 21, channels);
        struct sample_file file;
        struct spate_picture picture;
        assert_int_equal(spate_png_write(&raster, &file.bytes, &file.length), 0);
        assert_int_equal(spate_picture_read(file.bytes, file.length, 1000, NULL, &picture), 0);
        assert_int_equal(picture.raster.channels, channels);
        assert_true(db_between(&raster, picture.raster) == 99);
        spate_raster_free(&raster);
        free(file.bytes);
    }
}

static void a_seed_paints_one_scene(void **state)
{
    (void)state;
    struct spate_raster scene = painted(60, 40, 1);
    uint32_t hash = 0;
    for (size_t i = 0; i < spate_raster_bytes(&scene); i++) {
        hash = 31 * hash + scene.samples[i];
    }
    assert_int_equal(hash, 0xf0918cba);

    struct spate_raster larger = painted(120, 80, 1);
    assert_true(db_between(&scene, resized(&larger, 60, 40)) >
                db_between(&scene, painted(60, 40, 2)) + 4);
    spate_raster_free(&larger);
    spate_raster_free(&scene);
    for (uint32_t i = 0; i < 4; i++) {
        scene = painted(i % 2 ? 1 : 99, i / 2 ? 1 : 3, i);
        assert_true(scene.samples[2] > 0);
        spate_raster_free(&scene);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(impossible_sizes_are_refused),
        cmocka_unit_test(errors_count_every_sample),
        cmocka_unit_test(a_flat_picture_stays_flat_at_any_size),
        cmocka_unit_test(resizing_neither_shifts_nor_aliases),
        cmocka_unit_test(a_written_png_reads_back_the_same),
        cmocka_unit_test(a_seed_paints_one_scene),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
