/* Where damage comes as whole bytes, a bit that looks wrong casts doubt on the rest of its byte,
 * and those that look right vouch for it. */
#ifndef SPATE_CODEC_SYNDROME_CLUMPS_H
#define SPATE_CODEC_SYNDROME_CLUMPS_H

#include "codec/syndrome/difference.h"
#include "codec/syndrome/row.h"

#define SPATE_CLUMP_SPAN 256

/* In steps, and indexed by steps from -SPATE_CLUMP_SPAN on. */
struct spate_clumps {
    int replaced;                           /* the odds of that for any byte */
    int16_t evidence[2 * SPATE_CLUMP_SPAN]; /* of that, from what the checks say of one bit */
    int8_t priors[2 * SPATE_CLUMP_SPAN];    /* of a bit, from the odds that the other seven give */
};

void spate_clumps_init(struct spate_clumps *clumps, const struct spate_difference *difference);

/* Renews the priors of a column's bits, and its ring, which it leaves with a turn of 0. */
void spate_clumps_update(const struct spate_clumps *clumps, struct spate_ring *ring, uint8_t turn,
                         int8_t priors[SPATE_WORD_LANES]);

#endif
