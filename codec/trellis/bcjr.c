/* It works on probabilities, so a branch costs products, and only a bit costs an exponential and a
 * logarithm. A step's *label* is its inputs followed by its outputs. */
#include "codec/trellis/bcjr.h"

#include <math.h>
#include <string.h>

#define MOST_LABELS (1U << SPATE_TRELLIS_MOST_BITS)

/* Added to every state's share, so that no product of two is too small for a double. */
#define FLOOR 1e-90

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
static void weigh(struct pass *pass, const float *odds)
{
    pass->weights[0] = 1;
    for (uint32_t i = 0; i < pass->bits; i++) {
        for (uint32_t lower = 0; lower < 1U << i; lower++) {
            pass->weights[lower | 1U << i] = pass->weights[lower] * odds[pass->bits - 1 - i];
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
static void conclude(uint32_t bits, double *chances, float *odds)
{
    for (uint32_t i = 0, half = 1U << bits >> 1; i < bits; i++, half /= 2) {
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
    for (size_t step = 0; step < steps; step++) {
        weigh(&pass, values + step * pass.bits);
        step_forward(&pass, scratch + step * pass.states, scratch + (step + 1) * pass.states);
    }
    double chances[MOST_LABELS];
    for (size_t step = steps; step-- > 0;) {
        weigh(&pass, values + step * pass.bits);
        step_back(&pass, scratch + step * pass.states, future, chances);
        conclude(pass.bits, chances, values + step * pass.bits);
    }
}
