/* Running estimates, and their 95% confidence intervals. */
#ifndef SPATE_LAB_TALLY_H
#define SPATE_LAB_TALLY_H

#include <stdbool.h>
#include <stdint.h>

/* All zero is empty. */
struct tally {
    uint64_t count;
    double mean;
    double squares; /* of the distances from the mean */
    bool has_negative;
};

struct interval {
    double low, high; /* NAN if there is none */
};

void tally_add(struct tally *tally, double sample);
void tally_count(struct tally *tally, uint64_t hits, uint64_t tries);

/* Student's, which needs two samples. It stops at zero if no sample is below that. */
struct interval tally_mean_interval(const struct tally *tally);

/* Wilson's, which is sound even when every try went the same way. */
struct interval tally_proportion_interval(const struct tally *tally);

#endif
