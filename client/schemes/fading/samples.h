/* Intervals for ratios of means, such as bits over slots. A quotient's samples are its first-order
 * expansion: their mean is the ratio, and their spread gives its error. So they can be subtracted
 * and divided again, and quantities of the same trials stay paired. */
#ifndef SPATE_SCHEMES_FADING_SAMPLES_H
#define SPATE_SCHEMES_FADING_SAMPLES_H

#include "client/lab/scheme.h"

#define MOST_BATCHES 500U

/* Trials past the most batches are added to earlier ones, so only quotients should be reported. */
struct samples {
    uint32_t trials;
    double batches[MOST_BATCHES];
};

void samples_add(struct samples *samples, double value);

/* These have no trials if either side has none, or if the divisor's mean is not positive. */
struct samples samples_less(const struct samples *left, const struct samples *right);
struct samples samples_over(const struct samples *top, const struct samples *bottom);

/* Both add a quotient to a FIGURE_MEAN. */
void samples_report(struct lab *lab, unsigned figure, const struct samples *quotient);
void samples_report_over(struct lab *lab, unsigned figure, const struct samples *top,
                         const struct samples *bottom);

#endif
