/* A tree-structured scalar quantizer. Each cell is split in two by Lloyd's rule, without regard to
 * later splits. Cell 1 is the whole line, and cell c has the halves 2 c and 2 c + 1, so a cell's
 * number is a 1 followed by its natural binary index. */
#ifndef SPATE_CODEC_FEEDBACK_SPLITS_H
#define SPATE_CODEC_FEEDBACK_SPLITS_H

#include <stddef.h>
#include <stdint.h>

#define SPATE_SPLITS_DEPTH 8U

/* Of the samples in some range: their share of all, and that times their mean and mean square. */
struct spate_moments {
    double share, sum, squares;
};

struct spate_splits {
    double edges[1U << SPATE_SPLITS_DEPTH]; /* a sample above this is in the upper half */
    struct spate_moments cells[2U << SPATE_SPLITS_DEPTH];
};

/* For a unit Gaussian. */
void spate_splits_of_gaussian(struct spate_splits *splits);

/* For one or more samples, which it sorts. */
void spate_splits_of_samples(struct spate_splits *splits, float *samples, size_t count);

uint32_t spate_splits_cell(const struct spate_splits *splits, uint32_t depth, double sample);

/* The mean squared error of the cells at a depth. */
double spate_splits_error(const struct spate_splits *splits, uint32_t depth);

static inline double spate_moments_mean(struct spate_moments moments)
{
    return moments.share > 0 ? moments.sum / moments.share : 0;
}

/* Their share times their variance. */
static inline double spate_moments_error(struct spate_moments moments)
{
    double error = moments.squares - moments.sum * spate_moments_mean(moments);
    return error > 0 ? error : 0;
}

static inline void spate_moments_add(struct spate_moments *to, struct spate_moments more,
                                     double weight)
{
    to->share += weight * more.share;
    to->sum += weight * more.sum;
    to->squares += weight * more.squares;
}

#endif
