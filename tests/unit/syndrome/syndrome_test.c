#include "tests/unit/unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/ldpc/ldpc.h"
#include "codec/random.h"
#include "codec/soft/bpsk.h"
#include "codec/syndrome/pair.h"
#include "codec/syndrome/probe.h"
#include "codec/syndrome/syndrome.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum { MOST = 70001, ROOM = MOST + 64, SMALL = 8003, PACKET = 32 };

struct bench {
    struct spate_syndrome_coder *coder;
    struct spate_random random;
    uint32_t bytes, most_bytes;
    uint8_t block[ROOM], copy[ROOM], other[ROOM], stream[ROOM];
    int8_t llrs[8 * ROOM];
};

static int set_up(void **state)
{
    struct bench *bench = *state = calloc(1, sizeof *bench);
    bench->coder = spate_syndrome_coder_new(spate_cpu_levels());
    return 0;
}

static int tear_down(void **state)
{
    spate_syndrome_coder_free(((struct bench *)*state)->coder);
    free(*state);
    return 0;
}

static void fill(struct bench *bench, uint8_t *bytes, uint32_t length)
{
    for (uint32_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)spate_random_next(&bench->random);
    }
}

static void flip(struct bench *bench, uint8_t *bytes, uint32_t length, double share)
{
    double bit = -1;
    for (;;) {
        bit += 1 + floor(log1p(-spate_random_unit(&bench->random)) / log1p(-share));
        if (bit >= 8.0 * length) {
            return;
        }
        bytes[(size_t)bit / 8] ^= (uint8_t)(1U << (size_t)bit % 8);
    }
}

static void encode(struct bench *bench, uint32_t bytes)
{
    bench->bytes = bytes;
    bench->most_bytes = spate_syndrome_most_bytes(bytes);
    assert_true(spate_syndrome_encode(bench->coder, bench->block, bytes, 0, bench->most_bytes,
                                      bench->stream));
}

/* A new block, its stream, and a copy with this share of its bits flipped. */
static void draw(struct bench *bench, uint32_t bytes, double share)
{
    fill(bench, bench->block, bytes);
    encode(bench, bytes);
    memcpy(bench->copy, bench->block, bytes);
    if (share > 0) {
        flip(bench, bench->copy, bytes, share);
    }
}

static bool is_mended(const struct bench *bench)
{
    return memcmp(bench->copy, bench->block, bench->bytes) == 0;
}

static struct spate_mend_outcome mend(struct bench *bench, const uint8_t *other,
                                      const struct spate_syndrome_piece *pieces, size_t count)
{
    return spate_syndrome_mend(
        bench->coder,
        &(struct spate_mending){bench->copy, other, bench->bytes, pieces, count, false});
}

/* Sends what the decoder asks for, from nothing on. Returns the syndromes for each bit. */
static double converse(struct bench *bench, const uint8_t *other, bool is_soft)
{
    struct spate_syndrome_piece piece = {0, 0, is_soft ? NULL : bench->stream, bench->llrs};
    for (unsigned round = 0; round < 30; round++) {
        struct spate_mend_outcome outcome = mend(bench, other, &piece, 1);
        if (outcome.result == SPATE_MEND_DONE && is_mended(bench)) {
            break;
        }
        assert_true(outcome.result <= SPATE_MEND_SHORT && outcome.more_bytes > 0);
        piece.bytes += outcome.more_bytes;
        assert_true(piece.bytes <= bench->most_bytes);
    }
    assert_true(is_mended(bench));
    return (double)piece.bytes / bench->bytes;
}

static double entropy(double flips)
{
    return 1 - spate_flip_capacity(flips);
}

static uint32_t fnv1a(const uint8_t *bytes, uint32_t length)
{
    uint32_t value = 0x811c9dc5;
    for (uint32_t i = 0; i < length; i++) {
        value = (value ^ bytes[i]) * 0x01000193U;
    }
    return value;
}

static void the_format_is_that_of_the_docs(void **state)
{
    static const struct {
        uint32_t bytes, probe_bytes, probe_hash, stream_bytes, stream_hash;
    } vectors[] = {
        {1, 16, 0x5dad331d, 8, 0x678c146a},
        {100, 16, 0x302131fc, 104, 0x628a4ca9},
        {4099, 112, 0xafaac9de, 4104, 0xf19b45fc},
        {70001, 176, 0xc87dc558, 70016, 0xd1865184},
    };
    struct bench *bench = *state;
    for (uint64_t i = 0; i < MOST; i++) {
        bench->block[i] = (uint8_t)((i * i + 1) % 251);
    }
    for (size_t i = 0; i < COUNT(vectors); i++) {
        uint8_t probe[SPATE_PROBE_MOST_BYTES];
        spate_syndrome_probe(bench->block, vectors[i].bytes, probe);
        assert_int_equal(spate_syndrome_probe_bytes(vectors[i].bytes), vectors[i].probe_bytes);
        assert_int_equal(fnv1a(probe, vectors[i].probe_bytes), vectors[i].probe_hash);
        encode(bench, vectors[i].bytes);
        assert_int_equal(bench->most_bytes, vectors[i].stream_bytes);
        assert_int_equal(fnv1a(bench->stream, bench->most_bytes), vectors[i].stream_hash);
    }
}

static void an_increment_is_a_stretch_of_the_one_stream(void **state)
{
    struct bench *bench = *state;
    draw(bench, MOST, 0);
    const uint32_t stretches[][2] = {{8, 8}, {24, 1400}, {bench->most_bytes - 24, 24}, {16, 0}};
    for (size_t i = 0; i < COUNT(stretches); i++) {
        assert_true(spate_syndrome_encode(bench->coder, bench->block, MOST, stretches[i][0],
                                          stretches[i][1], bench->other));
        assert_memory_equal(bench->other, bench->stream + stretches[i][0], stretches[i][1]);
    }
}

static struct spate_difference probed(struct bench *bench, const uint8_t *other)
{
    uint8_t probe[SPATE_PROBE_MOST_BYTES];
    spate_syndrome_probe(bench->block, bench->bytes, probe);
    return spate_syndrome_compare(probe, bench->copy, other, bench->bytes);
}

static void the_probe_tells_the_damage(void **state)
{
    struct bench *bench = *state;
    draw(bench, MOST, 0);
    assert_true(probed(bench, NULL).flips == 0);
    static const double shares[] = {3e-4, 1e-3, 1e-2, 0.1};
    for (size_t i = 0; i < COUNT(shares); i++) {
        memcpy(bench->copy, bench->block, MOST);
        flip(bench, bench->copy, MOST, shares[i]);
        assert_float_equal((probed(bench, NULL).flips / shares[i]), 1, 0.4);
    }
    /* A rewritten half is no help, any more than a rewritten whole. */
    for (uint32_t rewritten = MOST / 2; rewritten <= MOST; rewritten *= 2) {
        fill(bench, bench->copy, rewritten);
        struct spate_difference seen = probed(bench, NULL);
        assert_int_equal(spate_syndrome_likely_bytes(MOST, &seen, 1), 0);
    }
}

static void every_rate_of_flips_is_mended_near_its_limit(void **state)
{
    static const struct {
        uint32_t bytes;
        double flips, most_rate;
    } cases[] = {
        {MOST, 4e-6, 0.002}, {MOST, 1e-4, 0.004}, {MOST, 1e-3, 0.02}, {SMALL, 0.01, 0.125},
        {SMALL, 0.05, 0.39}, {SMALL, 0.1, 0.63},  {301, 0.004, 0.25},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        draw(*state, cases[i].bytes, cases[i].flips);
        assert_false(is_mended(*state));
        assert_true(converse(*state, NULL, false) < cases[i].most_rate);
    }
}

static void replaced_bytes_cost_less_than_their_flips_apart(void **state)
{
    struct bench *bench = *state;
    draw(bench, SMALL, 0);
    for (uint32_t i = 0; i < SMALL / 25; i++) {
        fill(bench, bench->copy + spate_random_below(&bench->random, SMALL), 1);
    }
    struct spate_difference counted =
        spate_difference_count(bench->block, bench->copy, NULL, SMALL);
    assert_true(counted.clumped > 0.9);
    uint32_t bytes = (uint32_t)(entropy(counted.flips) * SMALL) / 8 * 8;
    (void)mend(bench, NULL, &(struct spate_syndrome_piece){0, bytes, bench->stream, NULL}, 1);
    assert_true(is_mended(bench));
}

static void two_copies_beat_the_limit_of_the_better(void **state)
{
    static const double shares[][2] = {{0.01, 0.01}, {0.05, 0.05}, {0.005, 0.02}, {0.02, 0.005}};
    struct bench *bench = *state;
    for (size_t i = 0; i < COUNT(shares); i++) {
        draw(bench, SMALL, shares[i][0]);
        flip(bench, memcpy(bench->other, bench->block, SMALL), SMALL, shares[i][1]);
        assert_true(converse(bench, bench->other, false) <
                    entropy(fmin(shares[i][0], shares[i][1])));
    }
}

static void an_unrelated_copy_does_little_harm_beside_a_good_one(void **state)
{
    struct bench *bench = *state;
    for (unsigned bad = 0; bad < 2; bad++) {
        draw(bench, SMALL, 0.01);
        memcpy(bench->other, bench->copy, SMALL);
        fill(bench, bad == 0 ? bench->copy : bench->other, SMALL);
        assert_true(converse(bench, bench->other, false) < 2 * entropy(0.01));
    }
}

/* So the members of a group can share one stream, whatever each has lost. */
static void later_syndromes_make_up_for_lost_ones(void **state)
{
    struct bench *bench = *state;
    draw(bench, SMALL, 0.01);
    struct spate_syndrome_piece pieces[SMALL / PACKET];
    size_t count = 0;
    for (uint32_t first = 0; count * PACKET < SMALL / 7; first += PACKET) {
        if (first > 0 && spate_random_unit(&bench->random) > 0.3) {
            pieces[count++] =
                (struct spate_syndrome_piece){first, PACKET, bench->stream + first, NULL};
        }
    }
    assert_int_equal(mend(bench, NULL, pieces, count).result, SPATE_MEND_DONE);
    assert_true(is_mended(bench));
}

static void damaged_syndromes_mend_too(void **state)
{
    /* Runs of the link's errors at the strands' ends must not hide success. */
    static const double cases[][3] = {{0.01, 0.01, 0.15}, {1e-3, 0.03, 0.06}, {1e-4, 0.05, 0.1}};
    struct bench *bench = *state;
    for (size_t i = 0; i < 3 * COUNT(cases); i++) {
        const double *shares = cases[i % COUNT(cases)];
        draw(bench, SMALL, shares[0]);
        flip(bench, bench->stream, bench->most_bytes, shares[1]);
        double size = SPATE_LDPC_STEPS * log((1 - shares[1]) / shares[1]);
        for (uint32_t bit = 0; bit < 8 * bench->most_bytes; bit++) {
            bench->llrs[bit] =
                spate_soft_round(bench->stream[bit / 8] << bit % 8 & 128 ? -size : size);
        }
        assert_true(converse(bench, NULL, true) < shares[2]);
    }
}

static void too_few_leave_the_copy_alone_and_say_how_many_more(void **state)
{
    struct bench *bench = *state;
    draw(bench, MOST, 1e-3);
    memcpy(bench->other, bench->copy, MOST);
    uint32_t likely =
        spate_syndrome_likely_bytes(MOST, &(struct spate_difference){.flips = 1e-3}, 1);
    const struct spate_syndrome_piece piece = {0, likely / 16 * 8, bench->stream, NULL};
    struct spate_mend_outcome outcome = mend(bench, NULL, &piece, 1);
    assert_int_equal(outcome.result, SPATE_MEND_SHORT);
    assert_in_range(piece.bytes + outcome.more_bytes, likely * 0.85, likely * 1.15);
    assert_memory_equal(bench->copy, bench->other, MOST);
}

static void every_cpu_gives_the_same_bits(void **state)
{
    struct bench *bench = *state;
    struct spate_syndrome_coder *portable = spate_syndrome_coder_new(0);
    draw(bench, 1001, 0.02);
    unsigned mended = 0;
    for (uint32_t bytes = 160; bytes < 260; bytes += 8) {
        const struct spate_syndrome_piece piece = {0, bytes, bench->stream, NULL};
        uint8_t copies[2][1001];
        for (unsigned i = 0; i < 2; i++) {
            const struct spate_mending mending = {
                memcpy(copies[i], bench->copy, 1001), NULL, 1001, &piece, 1, .is_last = true};
            (void)spate_syndrome_mend(i == 0 ? portable : bench->coder, &mending);
        }
        assert_memory_equal(copies[0], copies[1], 1001);
        mended += memcmp(copies[0], bench->block, 1001) == 0;
    }
    assert_in_range(mended, 1, 12);
    spate_syndrome_coder_free(portable);
}

static void any_pieces_are_safe(void **state)
{
    struct bench *bench = *state;
    for (uint32_t trial = 0; trial < 120; trial++) {
        uint32_t bytes = 1 + spate_random_below(&bench->random, trial % 2 == 0 ? 40 : 600);
        uint8_t *copy = malloc(bytes);
        fill(bench, copy, bytes);
        fill(bench, bench->other, bytes);
        fill(bench, (uint8_t *)bench->llrs, 8 * 700);
        struct spate_syndrome_piece pieces[3];
        for (size_t i = 0; i < COUNT(pieces); i++) {
            uint32_t first = 4 * spate_random_below(&bench->random, bytes / 4 + 2);
            pieces[i] = (struct spate_syndrome_piece){
                trial % 11 == 0 ? UINT32_MAX - 7 : first, spate_random_below(&bench->random, 700),
                (trial + i) % 3 == 0 ? NULL : (uint8_t *)bench->llrs, bench->llrs};
        }
        const struct spate_mending mending = {
            copy, trial % 5 < 2 ? bench->other : NULL, bytes, pieces, trial % 4, trial % 7 < 4};
        struct spate_mend_outcome outcome = spate_syndrome_mend(bench->coder, &mending);
        assert_true(outcome.result != SPATE_MEND_NO_MEMORY);
        assert_in_range(outcome.more_bytes, SPATE_SYNDROME_UNIT, spate_syndrome_most_bytes(bytes));
        free(copy);
    }
}

static void two_parts_give_both_files_at_any_split(void **state)
{
    static const uint32_t sizes[] = {1, 15, 200, SMALL};
    struct bench *bench = *state;
    for (size_t i = 0; i < 3 * COUNT(sizes); i++) {
        uint32_t bytes = sizes[i / 3];
        draw(bench, bytes, 0.01);
        struct spate_syndrome_pair pair =
            spate_syndrome_pair_plan(bytes, 0.01, (double)(i % 3) / 2);
        assert_true(spate_syndrome_pair_is_sound(&pair));
        uint8_t parts[2][SMALL];
        uint8_t files[2][SMALL];
        assert_true(spate_syndrome_pair_encode(bench->coder, &pair, 0, bench->block, parts[0]));
        assert_true(spate_syndrome_pair_encode(bench->coder, &pair, 1, bench->copy, parts[1]));
        uint32_t lengths[] = {spate_syndrome_part_bytes(&pair, 0),
                              spate_syndrome_part_bytes(&pair, 1)};
        for (size_t holder = 0; holder < 2; holder++) {
            memset(parts[holder] + lengths[holder], 0xa5, SMALL - lengths[holder]);
        }
        assert_true(spate_syndrome_pair_decode(bench->coder, &pair,
                                               (const uint8_t *[]){parts[0], parts[1]},
                                               (uint8_t *[]){files[0], files[1]}));
        assert_memory_equal(files[0], bench->block, bytes);
        assert_memory_equal(files[1], bench->copy, bytes);
        assert_true(bytes < SMALL || lengths[0] + lengths[1] < 1.15 * bytes);
    }
}

static void a_pair_that_does_not_add_up_is_unsound(void **state)
{
    (void)state;
    static const struct spate_syndrome_pair pairs[] = {
        {100, 108, 0, 0.01}, {100, 92, 93, 0.01}, {100, 100, 0, 0.01}, {100, 90, 0, 0.01},
        {100, 4, 0, 0.01},   {100, 92, 0, 0},     {100, 92, 0, 0.5},   {UINT32_MAX, 0, 0, 0.01},
    };
    for (size_t i = 0; i < COUNT(pairs); i++) {
        assert_false(spate_syndrome_pair_is_sound(&pairs[i]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_format_is_that_of_the_docs),
        cmocka_unit_test(an_increment_is_a_stretch_of_the_one_stream),
        cmocka_unit_test(the_probe_tells_the_damage),
        cmocka_unit_test(every_rate_of_flips_is_mended_near_its_limit),
        cmocka_unit_test(replaced_bytes_cost_less_than_their_flips_apart),
        cmocka_unit_test(two_copies_beat_the_limit_of_the_better),
        cmocka_unit_test(an_unrelated_copy_does_little_harm_beside_a_good_one),
        cmocka_unit_test(later_syndromes_make_up_for_lost_ones),
        cmocka_unit_test(damaged_syndromes_mend_too),
        cmocka_unit_test(too_few_leave_the_copy_alone_and_say_how_many_more),
        cmocka_unit_test(every_cpu_gives_the_same_bits),
        cmocka_unit_test(any_pieces_are_safe),
        cmocka_unit_test(two_parts_give_both_files_at_any_split),
        cmocka_unit_test(a_pair_that_does_not_add_up_is_unsound),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
