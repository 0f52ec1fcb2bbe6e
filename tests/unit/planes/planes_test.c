#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

#include "codec/planes/dpcm.h"
#include "codec/planes/scalar.h"
#include "codec/planes/side.h"
#include "codec/soft/gaussian.h"

#define MOST 3000U

struct link {
    struct spate_arena sender, receiver;
    struct spate_random random;
    float samples[MOST];
    int8_t indices[MOST];
    struct spate_quantized block;
    struct spate_planes_side side;
    struct spate_planes_packed packed;
    struct spate_planes_unpacked unpacked;
};

static int open_link(void **state)
{
    *state = calloc(1, sizeof(struct link));
    return *state == NULL;
}

static int close_link(void **state)
{
    struct link *link = *state;
    spate_arena_free(&link->sender);
    spate_arena_free(&link->receiver);
    free(link);
    return 0;
}

/* Gaussian samples, in stretches of which every other is `swing` times louder. */
static void send(struct link *link, uint32_t count, double swing, double db, double ber)
{
    for (uint32_t i = 0; i < count; i++) {
        link->samples[i] = (float)(spate_random_gaussian(&link->random) * (i & 256 ? swing : 1));
    }
    link->block = (struct spate_quantized){count, .indices = link->indices};
    spate_quantize_evenly(link->samples, 1, db, &link->block);
    spate_index_model_choose(&link->side.model, link->indices, count);
    struct spate_joint_channel channel = {SPATE_JOINT_FLIPS, ber};
    assert_true(spate_planes_size(&link->sender, &link->side, link->indices, channel));
    assert_true(
        spate_planes_pack(&link->sender, &link->side, &link->block, channel, &link->packed));
    assert_true(spate_planes_frame_is_sound(link->packed.frame));
}

/* Returns whether all came out exactly. */
static bool receive(struct link *link, double ber)
{
    struct spate_planes_frame frame = link->packed.frame;
    int8_t *llrs = malloc(8 * (size_t)frame.body_bytes);
    double size = 8 * spate_joint_llr(fmax(ber, 1e-3));
    for (uint32_t i = 0; i < 8 * frame.body_bytes; i++) {
        bool is_one = (link->packed.body[i / 8] >> (7 - i % 8) & 1) != 0;
        llrs[i] = (int8_t)(is_one != (spate_random_unit(&link->random) < ber) ? -size : size);
    }
    assert_true(spate_planes_unpack(&link->receiver, frame, llrs, &link->unpacked));
    free(llrs);
    return memcmp(link->unpacked.source, link->packed.source, frame.count + frame.side_bytes) == 0;
}

static double quality_db(const struct link *link)
{
    double power = 0;
    double error = 0;
    for (uint32_t i = 0; i < link->block.count; i++) {
        power += pow(link->samples[i], 2);
        error += pow(link->samples[i] - link->unpacked.values[i], 2);
    }
    return 10 * log10(power / error);
}

static void sums_mend_as_many_bits_as_there_are_sums(void **state)
{
    struct link *link = *state;
    const struct spate_bch *bch = spate_bch_new(&link->sender);
    uint8_t bits[MOST];
    uint8_t heard[MOST];
    for (uint32_t i = 0; i < MOST; i++) {
        bits[i] = (uint8_t)spate_random_below(&link->random, 2);
    }
    uint32_t sums[SPATE_BCH_MOST_SUMS];
    spate_bch_sum(bch, bits, MOST, sums, SPATE_BCH_MOST_SUMS);
    for (uint32_t wrong = 0; wrong < SPATE_BCH_MOST_SUMS + 8; wrong += 6) {
        memcpy(heard, bits, MOST);
        for (uint32_t i = 0; i < wrong; i++) {
            heard[i * i] ^= 1;
        }
        bool is_mended = spate_bch_mend(bch, heard, MOST, sums, SPATE_BCH_MOST_SUMS);
        assert_int_equal(is_mended, wrong <= SPATE_BCH_MOST_SUMS);
        assert_int_equal(memcmp(heard, bits, MOST) == 0, is_mended);
    }
}

static void short_blocks_are_exact_where_they_were_sized(void **state)
{
    static const double bers[] = {0, 0.2, 0.01, 0.05};
    for (uint32_t i = 0, count = 1; count < 700; i++, count = 2 * count + i % 2) {
        send(*state, count, 1, 6 + 3 * i, bers[i % 4]);
        assert_true(receive(*state, bers[i % 4]));
    }
}

static void quality_falls_by_degrees(void **state)
{
    struct link *link = *state;
    send(link, MOST, 1, 15, 0.02);
    assert_true(receive(link, 0.02));
    assert_float_equal(quality_db(link), 15, 0.4);
    double before = 15;
    for (unsigned i = 0; i < 2; i++) {
        assert_false(receive(link, 0.07 + 0.04 * i));
        assert_true(quality_db(link) < before && quality_db(link) > 1.5);
        before = quality_db(link);
    }
    assert_false(receive(link, 0.4) || link->unpacked.has_side);
}

static void loud_and_quiet_stretches_get_classes(void **state)
{
    struct link *link = *state;
    send(link, MOST, 20, 20, 0.01);
    assert_int_equal(link->side.model.class_count, 2);
    assert_int_equal(link->side.model.run_bits, 8);
    assert_true(receive(link, 0.01));
}

static void side_information_is_vetted(void **state)
{
    struct link *link = *state;
    send(link, 300, 1, 12, 0.01);
    struct spate_planes_frame frame = link->packed.frame;
    uint32_t refused = 0;
    for (uint32_t bit = 0; bit < 8 * frame.side_bytes; bit++) {
        uint8_t *bytes = link->packed.source + frame.count;
        struct spate_planes_side side = {0};
        bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
        if (spate_planes_side_read(&side, frame, bytes)) {
            assert_int_equal(side.model.count, frame.count);
            assert_true(isfinite(side.gain) && side.codes[0].parity_bits[0] <= frame.count);
        } else {
            refused++;
        }
        bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    }
    assert_true(refused > 50);
}

static void dpcm_is_within_half_a_step(void **state)
{
    struct link *link = *state;
    for (uint32_t i = 0; i < 12; i++) {
        struct spate_dpcm dpcm = {1 + i * i % 19, 1 + 3 * i % 17, 1 + i % 4, 1, 2 + i % 3 * 31};
        uint8_t samples[MOST];
        for (uint32_t at = 0; at < MOST; at++) {
            samples[at] = (uint8_t)(spate_random_below(&link->random, 4) * 85);
        }
        struct spate_raster original = {dpcm.width, dpcm.height, dpcm.channels, samples};
        int8_t indices[MOST] = {0};
        int8_t hints[MOST / SPATE_HINT_SPAN];
        int16_t residuals[MOST];
        assert_int_equal(spate_dpcm_encode(&dpcm, &original, indices, hints), 0);
        for (uint32_t at = 0; at < spate_dpcm_count(&dpcm); at++) {
            residuals[at] = spate_dpcm_residual((float)indices[at] * (float)dpcm.step);
        }
        struct spate_raster copy;
        assert_int_equal(spate_dpcm_decode(&dpcm, residuals, hints, &copy), 0);
        for (size_t at = 0; at < spate_raster_bytes(&copy); at++) {
            assert_in_range(abs(copy.samples[at] - samples[at]), 0, dpcm.step / 2);
        }
        spate_raster_free(&copy);
    }
}

#define LINK_TEST(test) cmocka_unit_test_setup_teardown(test, open_link, close_link)

int main(void)
{
    const struct CMUnitTest tests[] = {
        LINK_TEST(sums_mend_as_many_bits_as_there_are_sums),
        LINK_TEST(short_blocks_are_exact_where_they_were_sized),
        LINK_TEST(quality_falls_by_degrees),
        LINK_TEST(loud_and_quiet_stretches_get_classes),
        LINK_TEST(side_information_is_vetted),
        LINK_TEST(dpcm_is_within_half_a_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
