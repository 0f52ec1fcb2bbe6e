/* The usual way to combine copies: a packet of samples has a CRC, and is repeated until one of its
 * likeliest readings passes. */
#ifndef SPATE_CODEC_FEEDBACK_CHECKED_H
#define SPATE_CODEC_FEEDBACK_CHECKED_H

#include "codec/feedback/combining.h"

#define SPATE_CHECKED_MOST_SAMPLES 4U
#define SPATE_CHECKED_MOST_CHECKS 3U
#define SPATE_CHECKED_MOST_LIST (1U << SPATE_CHECKED_MOST_CHECKS)

struct spate_checked {
    uint32_t samples, check_bits;
    uint32_t list;   /* how many readings are tried */
    bool takes_mean; /* of what the samples' own bits say, and not the reading's centroids */
};

/* Finds the likeliest reading in the list that passes, given each bit's sum of votes, highest bit
 * first. If none does it returns false, and the likeliest of all. */
bool spate_checked_read(struct spate_checked rule, const int *sums, uint32_t *word);

/* As spate_repeater_send, for a packet. The combiner's own rule is not used. */
uint32_t spate_checked_send(const struct spate_repeater *combiner, struct spate_checked rule,
                            double *samples, struct spate_random *noise);

#endif
