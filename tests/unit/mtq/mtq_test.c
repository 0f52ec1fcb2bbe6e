/* The embedded stream and its parcels. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/mtq/parcel.h"
#include "codec/soft/gaussian.h"
#include "tests/unit/unit.h"

enum { FRAMES = 8192 };

static const struct spate_mtq_watch UNWATCHED;
static const struct spate_mtq_link BARE;
static float values[FRAMES];

static struct spate_samples noise(size_t frames, double mean, double scale)
{
    struct spate_random random = {frames};
    for (size_t i = 0; i < frames; i++) {
        values[i] = (float)(mean + scale * spate_random_gaussian(&random));
    }
    return (struct spate_samples){values, frames, .channels = 1};
}

static double quality(const struct spate_samples *samples, const uint8_t *bytes, size_t length)
{
    struct spate_samples copy;
    assert_int_equal(spate_mtq_decode(bytes, length, FRAMES, UNWATCHED, &copy), 0);
    assert_int_equal(copy.frames, samples->frames);
    double db = spate_samples_compare_db(samples, copy.values);
    free(copy.values);
    return db;
}

static double at_one_bit(struct spate_samples samples)
{
    struct spate_mtq_stream stream;
    uint32_t length;
    assert_int_equal(spate_mtq_match(&samples, &BARE, 1, UNWATCHED, &stream, &length), 0);
    double db = quality(&samples, stream.bytes, length);
    free(stream.bytes);
    return db;
}

static void real_data_does_as_well_as_noise_or_better(void **state)
{
    (void)state;
    assert_true(at_one_bit(noise(FRAMES, 0, 1e-30)) > 5.3);
    assert_true(at_one_bit(noise(FRAMES - 1, 1e32, 1e30)) > 5.3);
    assert_true(at_one_bit(noise(1, 0, 1)) == 99);
    assert_true(at_one_bit(noise(FRAMES, 7, 0)) == 99);

    struct spate_samples samples = noise(FRAMES, 0, 1);
    values[77] = values[5000] = 1000; /* 24 dB above the rest */
    assert_true(at_one_bit(samples) > 28.5);
    samples = noise(FRAMES, 0, 1);
    memset(values, 0, sizeof values / 4 * 3);
    assert_true(at_one_bit(samples) > 18);
    for (size_t i = 0; i < FRAMES; i++) {
        values[i] = i < 3000 ? 2.5F : -40;
    }
    assert_true(at_one_bit(samples) > 60);
}

static void any_bytes_decode_to_finite_samples_or_are_refused(void **state)
{
    (void)state;
    struct spate_samples samples = noise(700, 0, 1);
    values[9] = 500;
    struct spate_mtq_stream stream;
    const uint32_t target = 150;
    assert_int_equal(spate_mtq_encode(&samples, 256, &target, 1, UNWATCHED, &stream), 0);
    for (uint32_t at = 0; at < stream.cuts[0].end; at++) {
        struct spate_samples copy;
        stream.bytes[at] ^= 0x7f;
        int result = spate_mtq_decode(stream.bytes, at + (stream.cuts[0].end - at) / 2, FRAMES,
                                      UNWATCHED, &copy);
        assert_true(result == 0 || result == SPATE_SAMPLES_UNFIT);
        for (size_t i = 0; result == 0 && i < copy.frames; i++) {
            assert_true(isfinite(copy.values[i]));
        }
        stream.bytes[at] ^= 0x7f;
        free(copy.values);
    }
    free(stream.bytes);
    atomic_bool stop = true;
    assert_int_equal(spate_mtq_encode(&samples, 256, &target, 1,
                                      (struct spate_mtq_watch){.interrupted = &stop}, &stream),
                     SPATE_SAMPLES_INTERRUPTED);
}

static void each_code_mends_what_it_was_sized_for(void **state)
{
    (void)state;
    static const double bers[] = {0.0001, 0.02, 0.15};
    struct spate_samples samples = noise(2000, 0, 1);
    struct spate_random random = {1};
    for (uint32_t turn = 0; turn < 9; turn++) {
        double ber = bers[turn / 3];
        struct spate_mtq_link link = {SPATE_MTQ_LDPC + turn % 3, {SPATE_JOINT_FLIPS, ber}, 0};
        struct spate_arena arena = {0};
        struct spate_mtq_stream stream;
        struct spate_mtq_parcel parcel;
        uint32_t length;
        assert_int_equal(spate_mtq_match(&samples, &link, 3, UNWATCHED, &stream, &length), 0);
        uint8_t *body = spate_mtq_pack(&arena, &(struct spate_mtq_walk){0}, &link, stream.bytes,
                                       length, &parcel);
        assert_true(spate_mtq_parcel_is_sound(&parcel));
        int8_t *llrs = spate_arena_take(&arena, parcel.body_bytes, 8);
        uint8_t *copy = spate_arena_take(&arena, length, 1);
        for (uint32_t i = 0; i < 8 * parcel.body_bytes; i++) {
            bool is_one = (body[i / 8] >> (7 - i % 8) & 1) != (spate_random_unit(&random) < ber);
            llrs[i] = (int8_t)((is_one ? -8 : 8) * spate_joint_llr(ber));
        }
        assert_int_equal(spate_mtq_unpack(&arena, &(struct spate_mtq_walk){0}, &parcel, llrs,
                                          parcel.body_bytes, copy),
                         length);
        assert_memory_equal(copy, stream.bytes, length);
        spate_arena_free(&arena);
        free(stream.bytes);
    }
}

static void expect_trouble(const void *file, size_t length, const char *words)
{
    struct spate_samples samples;
    assert_int_equal(spate_samples_read(file, length, &samples), SPATE_SAMPLES_UNFIT);
    assert_non_null(strstr(samples.trouble, words));
}

static void unfit_files_are_told_apart(void **state)
{
    (void)state;
    struct spate_samples samples = noise(100, 0, 0.1);
    samples.format = SPATE_SAMPLES_WAV_16;
    samples.rate = 8000;
    uint8_t *wav;
    size_t length;
    assert_int_equal(spate_samples_write(&samples, &wav, &length), 0);
    expect_trouble(wav, length - 2, "truncated");
    memset(wav + 40, 0xff, 4); /* the size that a writer to a pipe leaves */
    assert_int_equal(spate_samples_measure(wav, length, &samples), 0);
    free(wav);
    values[41] = NAN;
    expect_trouble(values, 400, "at sample 41,");
    expect_trouble("\x1f\x8b\x08\0\0\0\0\0", 8, "neither");
    expect_trouble("\x89SPATE\r\n", 8, "neither");
    assert_int_equal(spate_samples_measure((const uint8_t *)"abc?", 4, &samples), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(real_data_does_as_well_as_noise_or_better),
        cmocka_unit_test(any_bytes_decode_to_finite_samples_or_are_refused),
        cmocka_unit_test(each_code_mends_what_it_was_sized_for),
        cmocka_unit_test(unfit_files_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
