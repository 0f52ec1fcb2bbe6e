#include "codec/trellis/viterbi.h"

#include "codec/kernels/kernels.h"
#include "codec/trellis/butterflies.h"

#define UNREACHED (INT32_MIN / 2)

struct spate_viterbi {
    const struct spate_trellis *trellis;
    int32_t scores[SPATE_TRELLIS_MOST_STATES];

    /* For any trellis: by step and state, the branch by which the best path came. */
    uint16_t *survivors;

    /* Or else, for vectors. */
    struct spate_butterflies butterflies;
    uint32_t *choices;
};

/* A register's two branches from a state differ in the bit that they shift in. */
static struct spate_branch shifting_in(const struct spate_trellis *trellis, uint32_t state,
                                       uint32_t bit)
{
    return spate_trellis_step(trellis, state,
                              (spate_trellis_step(trellis, state, 0).next ^ bit) & 1);
}

static bool is_butterfly(const struct spate_trellis *trellis, uint32_t lower)
{
    uint32_t straight = shifting_in(trellis, lower, 0).outputs;
    uint32_t crossed = straight ^ ((1U << trellis->output_bits) - 1);
    for (uint32_t i = 0; i < 4; i++) {
        uint32_t is_upper = i / 2;
        uint32_t bit = i % 2;
        struct spate_branch branch =
            shifting_in(trellis, lower + is_upper * trellis->states / 2, bit);
        if (branch.next != 2 * lower + bit ||
            branch.outputs != (is_upper == bit ? straight : crossed)) {
            return false;
        }
    }
    return true;
}

static bool find_butterflies(const struct spate_trellis *trellis,
                             struct spate_butterflies *butterflies)
{
    if (trellis->input_bits != 1 || trellis->states % (2 * SPATE_BUTTERFLY_LANES) != 0) {
        return false;
    }
    butterflies->count = trellis->states / 2;
    butterflies->output_bits = trellis->output_bits;
    for (uint32_t lower = 0; lower < butterflies->count; lower++) {
        if (!is_butterfly(trellis, lower)) {
            return false;
        }
        uint8_t bits[SPATE_TRELLIS_MOST_BITS];
        spate_bits_split(shifting_in(trellis, lower, 0).outputs, trellis->output_bits, bits);
        for (uint32_t i = 0; i < trellis->output_bits; i++) {
            butterflies->signs[i][lower] = (int16_t)(1 - 2 * bits[i]);
        }
    }
    return true;
}

struct spate_viterbi *spate_viterbi_new(struct spate_arena *arena,
                                        const struct spate_trellis *trellis, size_t most_steps,
                                        unsigned cpu_levels)
{
    struct spate_viterbi *viterbi = spate_arena_take_filled(arena, 1, sizeof *viterbi, 0);
    if (viterbi == NULL) {
        return NULL;
    }
    viterbi->trellis = trellis;
    if ((cpu_levels & SPATE_CPU_AVX2) != 0 && find_butterflies(trellis, &viterbi->butterflies)) {
        viterbi->choices = spate_arena_take(arena, most_steps, trellis->states / 8);
    } else {
        viterbi->survivors =
            spate_arena_take_filled(arena, most_steps, trellis->states * sizeof(uint16_t), 0);
    }
    return arena->failed ? NULL : viterbi;
}

/* How well each combination of outputs agrees with the values. */
static void find_gains(const int8_t *values, uint32_t bits, int32_t *gains)
{
    gains[0] = 0;
    for (uint32_t i = 0; i < bits; i++) {
        int8_t value = values[bits - 1 - i];
        for (uint32_t lower = 0; lower < 1U << i; lower++) {
            gains[lower | 1U << i] = gains[lower] - value;
            gains[lower] += value;
        }
    }
}

static void advance(const struct spate_trellis *trellis, const int32_t *gains, int32_t *scores,
                    uint16_t *survivors)
{
    /* A score above, and the branch's complement below, so that one comparison picks both. */
    int64_t best[SPATE_TRELLIS_MOST_STATES];
    for (uint32_t state = 0; state < trellis->states; state++) {
        best[state] = (int64_t)UNREACHED * 65536;
    }
    for (uint32_t i = 0; i < trellis->states << trellis->input_bits; i++) {
        struct spate_branch branch = trellis->branches[i];
        int64_t score = scores[i >> trellis->input_bits] - scores[0] + gains[branch.outputs];
        int64_t offer = score * 65536 + (UINT16_MAX - i);
        best[branch.next] = offer > best[branch.next] ? offer : best[branch.next];
    }
    for (uint32_t state = 0; state < trellis->states; state++) {
        uint16_t complement = (uint16_t)best[state];
        survivors[state] = (uint16_t)(UINT16_MAX - complement);
        scores[state] = (int32_t)((best[state] - complement) / 65536);
    }
}

static void go_forward(struct spate_viterbi *viterbi, const int8_t *values, size_t steps)
{
    const struct spate_trellis *trellis = viterbi->trellis;
#ifdef __x86_64__
    if (viterbi->choices != NULL) {
        spate_butterflies_avx2(&viterbi->butterflies, values, steps, viterbi->choices,
                               viterbi->scores);
        return;
    }
#endif
    for (uint32_t state = 0; state < trellis->states; state++) {
        viterbi->scores[state] = state == 0 ? 0 : UNREACHED;
    }
    int32_t gains[1U << SPATE_TRELLIS_MOST_BITS];
    for (size_t step = 0; step < steps; step++) {
        find_gains(values + step * trellis->output_bits, trellis->output_bits, gains);
        advance(trellis, gains, viterbi->scores, viterbi->survivors + step * trellis->states);
    }
}

static uint32_t best_state(const struct spate_viterbi *viterbi)
{
    uint32_t best = 0;
    for (uint32_t state = 1; state < viterbi->trellis->states; state++) {
        best = viterbi->scores[state] > viterbi->scores[best] ? state : best;
    }
    return best;
}

static void trace_choices(const struct spate_viterbi *viterbi, size_t steps, uint32_t state,
                          uint8_t *inputs)
{
    const struct spate_trellis *trellis = viterbi->trellis;
    uint32_t half = trellis->states / 2;
    for (size_t step = steps; step-- > 0;) {
        uint32_t choices = viterbi->choices[step * (trellis->states / 32) + state / 32];
        uint32_t before = state / 2 + (choices >> state % 32 & 1) * half;
        inputs[step] = trellis->branches[2 * before].next != state;
        state = before;
    }
}

static void trace_survivors(const struct spate_viterbi *viterbi, size_t steps, uint32_t state,
                            uint8_t *inputs)
{
    const struct spate_trellis *trellis = viterbi->trellis;
    for (size_t step = steps; step-- > 0;) {
        uint32_t branch = viterbi->survivors[step * trellis->states + state];
        spate_bits_split(branch, trellis->input_bits, inputs + step * trellis->input_bits);
        state = branch >> trellis->input_bits;
    }
}

void spate_viterbi_search(struct spate_viterbi *viterbi, const int8_t *values, size_t steps,
                          uint32_t last_state, uint8_t *inputs)
{
    go_forward(viterbi, values, steps);
    uint32_t state = last_state == SPATE_ANY_STATE ? best_state(viterbi) : last_state;
    if (viterbi->choices != NULL) {
        trace_choices(viterbi, steps, state, inputs);
    } else {
        trace_survivors(viterbi, steps, state, inputs);
    }
}
