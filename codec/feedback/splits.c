#include "codec/feedback/splits.h"

#include <math.h>
#include <stdlib.h>

#include "codec/soft/gaussian.h"

#define FAR 1e30
#define MOST_STEPS 200U
#define SETTLED 1e-9
#define ROUNDING 1e-10 /* of a sum over a million samples */

/* What lies at or below a point. It is kept as the point moves, so a small move costs little. */
struct cursor {
    const float *sorted; /* NULL for a Gaussian */
    size_t count, below;
    struct spate_moments moments;
};

static struct spate_moments one_of(double sample)
{
    return (struct spate_moments){1, sample, sample * sample};
}

/* Returns what lies between `low` and the point. */
static struct spate_moments move_to(struct cursor *at, double point, const struct cursor *low)
{
    if (at->sorted == NULL) {
        double share = spate_gaussian_tail(-point);
        double density = spate_gaussian_density(point);
        at->moments = (struct spate_moments){share, -density, share - point * density};
    } else {
        double each = 1 / (double)at->count;
        while (at->below < at->count && at->sorted[at->below] <= point) {
            spate_moments_add(&at->moments, one_of(at->sorted[at->below++]), each);
        }
        while (at->below > low->below && at->sorted[at->below - 1] > point) {
            spate_moments_add(&at->moments, one_of(at->sorted[--at->below]), -each);
        }
    }
    struct spate_moments between = at->moments;
    spate_moments_add(&between, low->moments, -1);
    return between;
}

/* Returns the cursor at the edge that it chose. */
static struct cursor split(struct spate_splits *splits, size_t cell, const struct cursor *low)
{
    struct spate_moments whole = splits->cells[cell];
    struct spate_moments *halves = &splits->cells[2 * cell];
    struct cursor at = *low;
    double *edge = &splits->edges[cell];
    if (spate_moments_error(whole) <= ROUNDING * splits->cells[1].squares) {
        /* Its samples are all alike, so the lower half gets none. */
        *edge = -FAR;
        halves[0] = (struct spate_moments){0};
        halves[1] = whole;
        return at;
    }
    double next = spate_moments_mean(whole);
    for (uint32_t step = 0; step == 0 || (step < MOST_STEPS && fabs(next - *edge) > SETTLED);
         step++) {
        *edge = next;
        halves[0] = move_to(&at, next, low);
        halves[1] = whole;
        spate_moments_add(&halves[1], halves[0], -1);
        next = (spate_moments_mean(halves[0]) + spate_moments_mean(halves[1])) / 2;
    }
    return at;
}

static void grow(struct spate_splits *splits, struct cursor start)
{
    struct cursor lows[2U << SPATE_SPLITS_DEPTH];
    lows[1] = start;
    splits->cells[1] = move_to(&start, FAR, &lows[1]);
    for (size_t cell = 1; cell < 1U << SPATE_SPLITS_DEPTH; cell++) {
        lows[2 * cell] = lows[cell];
        lows[2 * cell + 1] = split(splits, cell, &lows[cell]);
    }
}

void spate_splits_of_gaussian(struct spate_splits *splits)
{
    grow(splits, (struct cursor){0});
}

static int compare_samples(const void *a, const void *b)
{
    const float *one = a;
    const float *other = b;
    return (*one > *other) - (*one < *other);
}

void spate_splits_of_samples(struct spate_splits *splits, float *samples, size_t count)
{
    qsort(samples, count, sizeof *samples, compare_samples);
    grow(splits, (struct cursor){.sorted = samples, .count = count});
}

uint32_t spate_splits_cell(const struct spate_splits *splits, uint32_t depth, double sample)
{
    uint32_t cell = 1;
    for (uint32_t i = 0; i < depth; i++) {
        cell = 2 * cell + (sample > splits->edges[cell]);
    }
    return cell;
}

double spate_splits_error(const struct spate_splits *splits, uint32_t depth)
{
    double error = 0;
    for (uint32_t cell = 1U << depth; cell < 2U << depth; cell++) {
        error += spate_moments_error(splits->cells[cell]);
    }
    return error;
}
