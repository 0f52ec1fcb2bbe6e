/* A state's chance is its weight times a factor that is the same for every cell. So a mean over
 * the next copy is a ratio of two blurs of the table, which take one bit at a time. */
#include "codec/feedback/combining.h"

#include <math.h>
#include <string.h>

enum {
    BITS = SPATE_COMBINING_BITS,
    CELLS = 1 << BITS,
    SURE = SPATE_COMBINING_SURE,
    SUMS = SPATE_COMBINING_SUMS,
    STATES = SPATE_COMBINING_STATES,
};

static void blur(const struct spate_slicer *slicer, double *table)
{
    double aside = sqrt(slicer->correct * slicer->wrong);
    for (size_t stride = 1; stride < STATES; stride *= SUMS) {
        for (size_t line = 0; line < STATES / SUMS; line++) {
            double *at = table + line / stride * stride * SUMS + line % stride;
            double before = 0;
            for (size_t i = 0; i < SUMS; i++, at += stride) {
                double after = i + 1 < SUMS ? at[stride] : 0;
                double here = *at;
                *at = slicer->erased * here + aside * (before + after);
                before = here;
            }
        }
    }
}

/* `favour` is the weight of a 0 for each sum; that of a 1 is its mirror image. */
static void weigh(struct spate_repeater *combiner, uint32_t state, const double *favour,
                  const struct spate_moments *centroids)
{
    double weights[CELLS] = {1};
    for (uint32_t bit = 1, rest = state; bit < CELLS; bit *= 2, rest /= SUMS) {
        for (uint32_t lower = 0; lower < bit; lower++) {
            weights[bit + lower] = weights[lower] * favour[SUMS - 1 - rest % SUMS];
            weights[lower] *= favour[rest % SUMS];
        }
    }
    struct spate_moments all = {0};
    double shares[BITS][2] = {0};
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        spate_moments_add(&all, centroids[cell], weights[cell]);
        for (uint32_t bit = 0; bit < BITS; bit++) {
            shares[bit][cell >> bit & 1] += weights[cell] * centroids[cell].share;
        }
    }
    double wrong = 0;
    for (uint32_t bit = 0; bit < BITS; bit++) {
        wrong += shares[bit][shares[bit][1] < shares[bit][0]];
    }
    combiner->weights[state] = combiner->onward_weights[state] = all.share;
    combiner->means[state] = spate_moments_mean(all);
    combiner->losses[SPATE_LOSS_SQUARED_ERROR][state] = spate_moments_error(all) / all.share;
    combiner->losses[SPATE_LOSS_WRONG_BITS][state] = wrong / all.share;
}

void spate_repeater_init(struct spate_repeater *combiner, const struct spate_splits *splits,
                         struct spate_slicer slicer)
{
    combiner->splits = splits;
    combiner->slicer = slicer;
    double favour[SUMS];
    for (int i = 0; i < SUMS; i++) {
        favour[i] = pow(slicer.correct / slicer.wrong, (i - SURE) / 2.0);
    }
    struct spate_moments centroids[CELLS];
    for (uint32_t cell = 0; cell < CELLS; cell++) {
        centroids[cell] = splits->cells[CELLS + cell];
        centroids[cell].squares = centroids[cell].sum * spate_moments_mean(centroids[cell]);
    }
    for (uint32_t state = 0; state < STATES; state++) {
        weigh(combiner, state, favour, centroids);
    }
    blur(&slicer, combiner->onward_weights);
}

void spate_repeater_fix(struct spate_repeater *combiner, uint32_t copies)
{
    for (uint32_t state = 0; state < STATES; state++) {
        combiner->asks[state] = (uint32_t)((UINT64_C(1) << copies) - 1);
    }
}

void spate_repeater_bound(struct spate_repeater *combiner, double threshold)
{
    const double *losses = combiner->losses[SPATE_LOSS_SQUARED_ERROR];
    for (uint32_t state = 0; state < STATES; state++) {
        combiner->asks[state] = losses[state] > threshold ? UINT32_MAX : 0;
    }
}

void spate_repeater_plan(struct spate_repeater *combiner, struct spate_combining_goal goal)
{
    const double *losses = combiner->losses[goal.loss];
    double *costs = combiner->costs;
    memcpy(costs, losses, sizeof combiner->costs);
    memset(combiner->asks, 0, sizeof combiner->asks);
    for (uint32_t copy = goal.horizon; copy-- > 0;) {
        for (uint32_t state = 0; state < STATES; state++) {
            costs[state] *= combiner->weights[state];
        }
        blur(&combiner->slicer, costs);
        uint32_t mask = goal.recedes && copy == 0 ? UINT32_MAX : 1U << copy;
        for (uint32_t state = 0; state < STATES; state++) {
            double onward = goal.price * BITS + costs[state] / combiner->onward_weights[state];
            bool asks = onward < losses[state];
            costs[state] = asks ? onward : losses[state];
            combiner->asks[state] |= asks ? mask : 0;
        }
    }
}

uint32_t spate_combining_state(const int *sums)
{
    int state = 0;
    for (uint32_t i = 0; i < BITS; i++) {
        int sum = sums[i] < SURE ? sums[i] : SURE;
        state = state * SUMS + SURE + (sum > -SURE ? sum : -SURE);
    }
    return (uint32_t)state;
}

uint32_t spate_repeater_send(const struct spate_repeater *combiner, double *sample,
                             struct spate_random *noise)
{
    uint32_t cell = spate_splits_cell(combiner->splits, BITS, *sample);
    int sums[BITS] = {0};
    uint32_t copies = 0;
    uint32_t state = 0;
    do {
        for (uint32_t i = 0; i < BITS; i++) {
            sums[i] += spate_slicer_vote(&combiner->slicer, cell >> (BITS - 1 - i) & 1, noise);
        }
        state = spate_combining_state(sums);
    } while (++copies < SPATE_COMBINING_MOST_COPIES && combiner->asks[state] >> copies & 1);
    *sample = combiner->means[state];
    return copies * BITS;
}
