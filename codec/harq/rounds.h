/* How much of a block to send at a time, when its receiver says only whether it has decoded, and
 * may say so only so often. After Chande (2004), chapter 2. Nothing here allocates. */
#ifndef SPATE_CODEC_HARQ_ROUNDS_H
#define SPATE_CODEC_HARQ_ROUNDS_H

#include "codec/harq/family.h"

#define SPATE_MAX_ROUNDS 8U

/* Each round extends the block to the next of these codes, until it decodes. */
struct spate_rounds {
    uint32_t count;
    uint32_t codes[SPATE_MAX_ROUNDS];
};

/* The expected length sent, in one state of the channel. */
double spate_rounds_length(const struct spate_rounds *rounds, const struct spate_family *family,
                           uint32_t state);

/* Blocks delivered for each unit sent, if a block starts afresh when its last round fails. A
 * state's weight is its share of the time. */
double spate_rounds_throughput(const struct spate_rounds *rounds,
                               const struct spate_family *family);

/* The least expected length, over up to `most` rounds. The last is the first code that fails no
 * more often than `failure`, or else the family's last. */
struct spate_rounds spate_rounds_shortest(const struct spate_family *family, uint32_t most,
                                          double failure);

/* The least expected cost, which goes in *cost, if each round has a price beside its length. When
 * the last fails, the block is replaced at the cost of `replacement`, or with 0 starts afresh. */
struct spate_rounds spate_rounds_cheapest(const struct spate_family *family, uint32_t most,
                                          double price, double replacement, double *cost);

/* The greatest throughput, with a last round that fails no more often than `failure` in any state.
 * None has no rounds. It tries every choice, so it is for small families. */
struct spate_rounds spate_rounds_fastest(const struct spate_family *family, uint32_t most,
                                         double failure);

#endif
