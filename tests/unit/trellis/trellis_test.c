#include "tests/unit/unit.h"

#include <math.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "codec/trellis/bcjr.h"
#include "codec/trellis/interleaver.h"
#include "codec/trellis/parallel.h"
#include "codec/trellis/viterbi.h"

#define SHORT_BITS 10U /* few enough to try every input */
#define LONG_STEPS 2000U
#define COUNT(list) (sizeof(list) / sizeof *(list))

static const struct spate_polynomials codes[] = {
    {2, 0, {07, 05}},
    {4, 037, {021}},
    {5, 053, {053, 075}},
    {6, 0, {0171, 0133}},
    {6, 0, {0170, 0133}}, /* has no butterflies */
    {8, 0, {0557, 0663, 0711, 0765, 0473, 0561, 0753}},
};

static struct spate_branch two_inputs(const void *code, uint32_t state, uint32_t inputs)
{
    (void)code;
    return (struct spate_branch){(uint16_t)((state * 3 + inputs) % 5),
                                 (uint8_t)((state * 5 + inputs * 3) % 8)};
}

/* The codes above, and then one that is no shift register. */
static void make_trellis(struct spate_trellis *trellis, size_t index)
{
    if (index < COUNT(codes)) {
        spate_trellis_of_polynomials(trellis, &codes[index]);
    } else {
        *trellis = (struct spate_trellis){.states = 5, .input_bits = 2, .output_bits = 3};
        spate_trellis_tabulate(trellis, two_inputs, NULL);
    }
}

static void impulses_spell_the_polynomials(void **state)
{
    (void)state;
    struct spate_trellis trellis;
    const uint8_t impulse[8] = {1};
    uint8_t outputs[16];
    spate_trellis_of_polynomials(&trellis, &(struct spate_polynomials){3, 0, {015, 017}});
    assert_int_equal(spate_trellis_encode(&trellis, impulse, 4, outputs), 0);
    assert_memory_equal(outputs, ((uint8_t[]){1, 1, 1, 1, 0, 1, 1, 1}), 8);

    /* (1 + D^2) / (1 + D + D^2) */
    spate_trellis_of_polynomials(&trellis, &(struct spate_polynomials){2, 07, {05}});
    spate_trellis_encode(&trellis, impulse, 8, outputs);
    assert_memory_equal(outputs, ((uint8_t[]){1, 1, 1, 0, 1, 1, 0, 1}), 8);
}

static void bits_pack_highest_first(void **state)
{
    (void)state;
    const uint8_t bits[10] = {1, 0, 0, 0, 0, 0, 1, 1, 0, 1};
    uint8_t bytes[2] = {0xff, 0xff};
    uint8_t back[10];
    spate_bits_pack(bits, 10, bytes);
    assert_memory_equal(bytes, "\x83\x40", 2);
    spate_bits_unpack(bytes, 10, back);
    assert_memory_equal(back, bits, 10);
}

/* Returns the last state. */
static uint32_t score(const struct spate_trellis *trellis, const uint8_t *inputs,
                      const int8_t *values, int *sum)
{
    uint8_t outputs[SHORT_BITS * SPATE_TRELLIS_MOST_BITS];
    uint32_t steps = SHORT_BITS / trellis->input_bits;
    uint32_t last = spate_trellis_encode(trellis, inputs, steps, outputs);
    *sum = 0;
    for (uint32_t i = 0; i < steps * trellis->output_bits; i++) {
        *sum += (1 - 2 * outputs[i]) * values[i];
    }
    return last;
}

static void check_against_every_path(const struct spate_trellis *trellis, const int8_t *values,
                                     uint32_t last_state)
{
    struct spate_arena arena = {0};
    uint8_t inputs[SHORT_BITS];
    int best = INT32_MIN;
    int sum;
    for (uint32_t number = 0; number < 1U << SHORT_BITS; number++) {
        spate_bits_split(number, SHORT_BITS, inputs);
        if (score(trellis, inputs, values, &sum) == last_state || last_state == SPATE_ANY_STATE) {
            best = sum > best ? sum : best;
        }
    }
    spate_viterbi_search(spate_viterbi_new(&arena, trellis, SHORT_BITS, spate_cpu_levels()), values,
                         SHORT_BITS / trellis->input_bits, last_state, inputs);
    assert_true(score(trellis, inputs, values, &sum) == last_state ||
                last_state == SPATE_ANY_STATE);
    assert_int_equal(sum, best);
    spate_arena_free(&arena);
}

static void viterbi_finds_the_best_of_all_paths(void **state)
{
    (void)state;
    struct spate_random random = {1};
    struct spate_trellis trellis;
    int8_t values[SHORT_BITS * SPATE_TRELLIS_MOST_BITS];
    for (size_t trial = 0; trial < 28; trial++) {
        make_trellis(&trellis, trial % (COUNT(codes) + 1));
        for (size_t i = 0; i < sizeof values; i++) {
            values[i] = (int8_t)((int)spate_random_below(&random, 255) - 127);
        }
        check_against_every_path(&trellis, values, trial % 2 == 0 ? 0 : SPATE_ANY_STATE);
    }
}

static void vectors_choose_the_same_path_even_at_full_scale(void **state)
{
    (void)state;
    static int8_t values[LONG_STEPS * SPATE_TRELLIS_MOST_BITS];
    struct spate_random random = {2};
    struct spate_trellis trellis;
    for (size_t i = 0; i < sizeof values; i++) {
        /* Random signs, which make ties; then a clean run, which makes scores climb fastest. */
        values[i] = i % 2000 < 1500 && spate_random_below(&random, 2) ? -127 : 127;
    }
    for (size_t index = 0; index < COUNT(codes); index++) {
        struct spate_arena arena = {0};
        uint8_t inputs[2][LONG_STEPS];
        make_trellis(&trellis, index);
        for (unsigned i = 0; i < 2; i++) {
            spate_viterbi_search(
                spate_viterbi_new(&arena, &trellis, LONG_STEPS, i * spate_cpu_levels()), values,
                LONG_STEPS, SPATE_ANY_STATE, inputs[i]);
        }
        assert_memory_equal(inputs[0], inputs[1], LONG_STEPS);
        spate_arena_free(&arena);
    }
}

/* Adds a path's chance to that of each of its bits. */
static void count_path(const struct spate_trellis *trellis, uint32_t number, const float *values,
                       double (*chances)[2])
{
    uint8_t bits[SHORT_BITS * SPATE_TRELLIS_MOST_BITS];
    uint32_t count = 0;
    for (uint32_t used = 0, at = 0; used < SHORT_BITS; used += trellis->input_bits) {
        uint32_t inputs = number >> used & ((1U << trellis->input_bits) - 1);
        struct spate_branch branch = spate_trellis_step(trellis, at, inputs);
        uint32_t width = trellis->input_bits + trellis->output_bits;
        spate_bits_split(inputs << trellis->output_bits | branch.outputs, width, bits + count);
        count += width;
        at = branch.next;
    }
    double cost = 0;
    for (uint32_t i = 0; i < count; i++) {
        cost += bits[i] * (double)values[i];
    }
    for (uint32_t i = 0; i < count; i++) {
        chances[i][bits[i]] += exp(-cost);
    }
}

static void bcjr_agrees_with_a_sum_over_all_paths(void **state)
{
    (void)state;
    enum { MOST = SHORT_BITS * SPATE_TRELLIS_MOST_BITS };
    static double scratch[(SHORT_BITS + 1) * SPATE_TRELLIS_MOST_STATES];
    struct spate_random random = {3};
    struct spate_trellis trellis;
    for (size_t index = 0; index <= COUNT(codes); index++) {
        make_trellis(&trellis, index);
        float values[MOST];
        float extrinsics[MOST];
        double chances[MOST][2] = {{0}};
        for (size_t i = 0; i < MOST; i++) {
            extrinsics[i] = values[i] = i % 5 == 0 ? 0 : (float)spate_random_gaussian(&random);
        }
        for (uint32_t number = 0; number < 1U << SHORT_BITS; number++) {
            count_path(&trellis, number, values, chances);
        }
        uint32_t steps = SHORT_BITS / trellis.input_bits;
        spate_bcjr(&trellis, steps, extrinsics, scratch);
        for (uint32_t i = 0; i < steps * (trellis.input_bits + trellis.output_bits); i++) {
            double exact = log(chances[i][0] / chances[i][1]) - values[i];
            assert_float_equal(extrinsics[i], fmax(-30, fmin(exact, 30)), 1e-3);
        }
    }
}

static void bcjr_bears_certainties_that_contradict(void **state)
{
    (void)state;
    enum { STEPS = 100, VALUES = STEPS * SPATE_TRELLIS_MOST_BITS };
    static double scratch[(STEPS + 1) * SPATE_TRELLIS_MOST_STATES];
    struct spate_random random = {4};
    struct spate_trellis trellis;
    float values[VALUES];
    make_trellis(&trellis, COUNT(codes) - 1);
    for (size_t i = 0; i < VALUES; i++) {
        values[i] = spate_random_below(&random, 2) ? INFINITY : -INFINITY;
    }
    spate_bcjr(&trellis, STEPS, values, scratch);
    int sum = 0;
    for (size_t i = 0; i < VALUES; i++) {
        assert_true(fabsf(values[i]) <= SPATE_BCJR_CERTAIN);
        sum += values[i] > 0;
    }
    assert_in_range(sum, VALUES * 2 / 5, VALUES * 3 / 5);
}

static void a_spread_interleaver_keeps_neighbours_apart(void **state)
{
    (void)state;
    enum { LENGTH = 7280, SPREAD = 48 };
    static uint32_t order[LENGTH];
    static bool is_seen[LENGTH];
    spate_interleave_spread(order, LENGTH, SPREAD, &(struct spate_random){5});
    for (uint32_t i = 0; i < LENGTH; i++) {
        assert_false(is_seen[order[i]]);
        is_seen[order[i]] = true;
        for (uint32_t j = i + 1; j <= i + SPREAD && j < LENGTH; j++) {
            assert_true(order[i] > order[j] + SPREAD || order[j] > order[i] + SPREAD);
        }
    }
}

enum { SOURCE_BITS = 2000, WORD_BITS = 2 * SOURCE_BITS };

struct rig {
    struct spate_arena arena;
    struct spate_trellis trellis;
    struct spate_turbo code;
    struct spate_turbo_decoder decoder;
    uint8_t word[WORD_BITS], decided[WORD_BITS];
};

/* Berrou's code of rate 1/2, and a word of random bits. */
static void set_up(struct rig *rig, struct spate_random *random)
{
    memset(rig, 0, sizeof *rig);
    make_trellis(&rig->trellis, 1);
    const struct spate_parallel shape = {
        &rig->trellis, SOURCE_BITS, {SOURCE_BITS / 2, SOURCE_BITS / 2}, 20, 1};
    assert_true(spate_parallel_wire(&rig->code, &rig->arena, &shape));
    assert_int_equal(rig->code.bits, WORD_BITS);
    assert_true(spate_turbo_decoder_init(&rig->decoder, &rig->arena, &rig->code));
    for (uint32_t i = 0; i < WORD_BITS; i++) {
        rig->word[i] = (uint8_t)spate_random_below(random, 2);
    }
}

static void check_decoding(struct rig *rig)
{
    assert_in_range(spate_turbo_decode(&rig->decoder, SPATE_PARALLEL_SCHEDULE, 30), 4, 15);
    spate_turbo_decide(&rig->decoder, WORD_BITS, rig->decided);
    assert_memory_equal(rig->decided, rig->word, WORD_BITS);
    spate_arena_free(&rig->arena);
}

static void a_turbo_code_decodes_near_capacity(void **state)
{
    (void)state;
    struct spate_random random = {6};
    struct rig rig;
    set_up(&rig, &random);
    spate_turbo_encode(&rig.code, rig.word);
    double sigma = spate_bpsk_sigma(1.6 - 3);
    for (uint32_t i = 0; i < WORD_BITS; i++) {
        double heard = 1 - 2 * rig.word[i] + sigma * spate_random_gaussian(&random);
        rig.decoder.beliefs[i] = (float)(2 * heard / (sigma * sigma));
    }
    check_decoding(&rig);
}

static void a_syndrome_leads_from_a_copy_to_any_word(void **state)
{
    (void)state;
    struct spate_random random = {7};
    struct rig rig;
    set_up(&rig, &random);
    uint8_t syndrome[WORD_BITS];
    assert_int_equal(spate_turbo_syndrome(&rig.code, rig.word, syndrome), SOURCE_BITS);
    spate_turbo_set_syndrome(&rig.code, syndrome);
    for (uint32_t i = 0; i < WORD_BITS; i++) {
        bool copy = rig.word[i] != (spate_random_unit(&random) < 0.07);
        rig.decoder.beliefs[i] = (copy ? -1.0F : 1.0F) * logf(0.93F / 0.07F);
    }
    check_decoding(&rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(impulses_spell_the_polynomials),
        cmocka_unit_test(bits_pack_highest_first),
        cmocka_unit_test(viterbi_finds_the_best_of_all_paths),
        cmocka_unit_test(vectors_choose_the_same_path_even_at_full_scale),
        cmocka_unit_test(bcjr_agrees_with_a_sum_over_all_paths),
        cmocka_unit_test(bcjr_bears_certainties_that_contradict),
        cmocka_unit_test(a_spread_interleaver_keeps_neighbours_apart),
        cmocka_unit_test(a_turbo_code_decodes_near_capacity),
        cmocka_unit_test(a_syndrome_leads_from_a_copy_to_any_word),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
