/* It works on probabilities, so a branch costs products, and only a bit costs an exponential and a
 * logarithm. A step's *label* is its inputs followed by its outputs. */
#include "codec/trellis/bcjr.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define MOST_LABELS (1U << SPATE_TRELLIS_MOST_BITS)

/* Added to every state's share, so that no product of two is too small for a double. */
#define FLOOR 1e-90

/* For what must be compiled anew for each size that is a constant. */
#define SPECIALIZED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

struct pass {
    uint32_t states, fan, bits;
    const struct spate_branch *branches;
    uint8_t labels[SPATE_TRELLIS_MOST_BRANCHES];
    double weights[MOST_LABELS]; /* of each label in the step at hand */
};

size_t spate_bcjr_scratch(const struct spate_trellis *trellis, size_t steps)
{
    return (steps + 1) * trellis->states;
}

static float within_certainty(float value)
{
    value = value < SPATE_BCJR_CERTAIN ? value : SPATE_BCJR_CERTAIN;
    return value > -SPATE_BCJR_CERTAIN ? value : -SPATE_BCJR_CERTAIN;
}

/* `odds` are those of a one, for each bit. */
SPECIALIZED void weigh(uint32_t bits, const float *odds, double *weights)
{
    weights[0] = 1;
    UNROLLED
    for (uint32_t i = 0; i < bits; i++) {
        for (uint32_t lower = 0; lower < 1U << i; lower++) {
            weights[lower | 1U << i] = weights[lower] * odds[bits - 1 - i];
        }
    }
}

static void normalize(const double *shares, uint32_t states, double *normalized)
{
    double sum = 0;
    for (uint32_t state = 0; state < states; state++) {
        sum += shares[state];
    }
    double scale = 1 / sum;
    for (uint32_t state = 0; state < states; state++) {
        normalized[state] = shares[state] * scale + FLOOR;
    }
}

static void step_forward(const struct pass *pass, const double *before, double *after)
{
    memset(after, 0, pass->states * sizeof *after);
    for (uint32_t state = 0, i = 0; state < pass->states; state++) {
        double share = before[state];
        for (uint32_t end = i + pass->fan; i < end; i++) {
            after[pass->branches[i].next] += share * pass->weights[pass->labels[i]];
        }
    }
    normalize(after, pass->states, after);
}

/* Takes `future` a step back, and finds how likely each label is. */
static void step_back(const struct pass *pass, const double *past, double *future, double *chances)
{
    double earlier[SPATE_TRELLIS_MOST_STATES];
    memset(chances, 0, sizeof *chances << pass->bits);
    for (uint32_t state = 0, i = 0; state < pass->states; state++) {
        double sum = 0;
        for (uint32_t end = i + pass->fan; i < end; i++) {
            double onward = pass->weights[pass->labels[i]] * future[pass->branches[i].next];
            chances[pass->labels[i]] += past[state] * onward;
            sum += onward;
        }
        earlier[state] = sum;
    }
    normalize(earlier, pass->states, future);
}

/* Folds the labels' chances in half for each bit, and puts its extrinsic value over its odds. */
SPECIALIZED void conclude(uint32_t bits, double *chances, float *odds)
{
    UNROLLED
    for (uint32_t i = 0; i < bits; i++) {
        uint32_t half = 1U << (bits - 1 - i);
        double zero = 0;
        double one = 0;
        for (uint32_t rest = 0; rest < half; rest++) {
            zero += chances[rest];
            one += chances[half + rest];
            chances[rest] += chances[half + rest];
        }
        zero *= odds[i];
        double least = (zero + one) * 1e-14; /* beyond certainty, and keeps the ratio a float */
        odds[i] = within_certainty(logf((float)((zero + least) / (one + least))));
    }
}

/* A shift register with one output. States s and s + half both lead to the twins 2s and 2s + 1, by
 * opposite labels, so every CPU can take the two branches of a state as one vector. */
typedef double twins __attribute__((vector_size(16), aligned(8), may_alias));

enum { MOST_TWINS = 8, REGISTER_LABELS = 4 };

/* If it is such a register, writes the label of each state's branch to the even twin. */
static bool is_register(const struct pass *pass, uint8_t *labels)
{
    bool is_one = pass->fan == 2 && pass->bits == 2 &&
                  (pass->states == 4 || pass->states == 8 || pass->states == 16);
    for (uint32_t state = 0; is_one && state < pass->states; state++) {
        uint32_t even = 2 * state + pass->branches[2 * state].next % 2;
        labels[state] = pass->labels[even];
        is_one = pass->branches[even].next == 2 * state % pass->states &&
                 pass->branches[even ^ 1].next == 2 * state % pass->states + 1 &&
                 pass->labels[even ^ 1] == (labels[state] ^ 3);
    }
    return is_one;
}

SPECIALIZED void weigh_twins(const float *odds, twins *weights)
{
    double both = (double)odds[0] * odds[1];
    weights[0] = (twins){1, both};
    weights[1] = (twins){odds[1], odds[0]};
    weights[2] = (twins){odds[0], odds[1]};
    weights[3] = (twins){both, 1};
}

SPECIALIZED void normalize_twins(const twins *shares, uint32_t half, double *normalized)
{
    twins sum = shares[0];
    UNROLLED
    for (uint32_t i = 1; i < half; i++) {
        sum += shares[i];
    }
    double scale = 1 / (sum[0] + sum[1]);
    UNROLLED
    for (uint32_t i = 0; i < half; i++) {
        ((twins *)normalized)[i] = shares[i] * scale + FLOOR;
    }
}

SPECIALIZED void pass_register(uint32_t states, const uint8_t *labels, size_t steps, float *odds,
                               double *past, double *future)
{
    uint32_t half = states / 2;
    twins weights[REGISTER_LABELS];
    twins shares[MOST_TWINS];
    for (size_t step = 0; step < steps; step++, past += states) {
        weigh_twins(odds + 2 * step, weights);
        UNROLLED
        for (uint32_t i = 0; i < half; i++) {
            shares[i] = past[i] * weights[labels[i]] + past[half + i] * weights[labels[half + i]];
        }
        normalize_twins(shares, half, past + states);
    }
    for (size_t step = steps; step-- > 0;) {
        past -= states;
        weigh_twins(odds + 2 * step, weights);
        twins sums[REGISTER_LABELS] = {{0}};
        UNROLLED
        for (uint32_t i = 0; i < half; i++) {
            const twins *ahead = (const twins *)future + 2 * i % half;
            twins even = weights[labels[2 * i]] * ahead[0];
            twins odd = weights[labels[2 * i + 1]] * ahead[1];
            sums[labels[2 * i]] += past[2 * i] * even;
            sums[labels[2 * i + 1]] += past[2 * i + 1] * odd;
            shares[i] = (twins){even[0], odd[0]} + (twins){even[1], odd[1]};
        }
        normalize_twins(shares, half, future);
        double chances[] = {sums[0][0] + sums[3][1], sums[1][0] + sums[2][1],
                            sums[2][0] + sums[1][1], sums[3][0] + sums[0][1]};
        conclude(2, chances, odds + 2 * step);
    }
}

static void pass_any(struct pass *pass, size_t steps, float *odds, double *past, double *future)
{
    for (size_t step = 0; step < steps; step++) {
        weigh(pass->bits, odds + step * pass->bits, pass->weights);
        step_forward(pass, past + step * pass->states, past + (step + 1) * pass->states);
    }
    double chances[MOST_LABELS];
    for (size_t step = steps; step-- > 0;) {
        weigh(pass->bits, odds + step * pass->bits, pass->weights);
        step_back(pass, past + step * pass->states, future, chances);
        conclude(pass->bits, chances, odds + step * pass->bits);
    }
}

void spate_bcjr(const struct spate_trellis *trellis, size_t steps, float *values, double *scratch)
{
    struct pass pass = {
        .states = trellis->states,
        .fan = 1U << trellis->input_bits,
        .bits = trellis->input_bits + trellis->output_bits,
        .branches = trellis->branches,
    };
    for (uint32_t i = 0; i < pass.states * pass.fan; i++) {
        pass.labels[i] = (uint8_t)(i % pass.fan << trellis->output_bits | pass.branches[i].outputs);
    }
    for (size_t i = 0; i < steps * pass.bits; i++) {
        values[i] = values[i] == 0 ? 1 : expf(-within_certainty(values[i]));
    }

    double future[SPATE_TRELLIS_MOST_STATES];
    for (uint32_t state = 0; state < pass.states; state++) {
        scratch[state] = state == 0;
        future[state] = 1;
    }
    uint8_t labels[2 * MOST_TWINS];
    if (!is_register(&pass, labels)) {
        pass_any(&pass, steps, values, scratch, future);
    } else if (pass.states == 4) {
        pass_register(4, labels, steps, values, scratch, future);
    } else if (pass.states == 8) {
        pass_register(8, labels, steps, values, scratch, future);
    } else {
        pass_register(16, labels, steps, values, scratch, future);
    }
}
