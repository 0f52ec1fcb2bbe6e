/* How much of a block to send at a time, when its receiver may ask for more only so often. After
 * Chande (2004), chapter 2. */
#ifndef SPATE_CODEC_PROTECT_INCREMENT_H
#define SPATE_CODEC_PROTECT_INCREMENT_H

#include "codec/protect/family.h"

#define SPATE_MAX_ROUNDS 8U

/* How many pieces to send now of a part that lacks `needed`, if there may be `rounds` sendings with
 * this one, and the last may fail 1% of the time. Burstiness is how many times more the count of
 * losses varies than if they were independent. Arguments out of range count as the nearest within:
 * up to SPATE_PART_MAX_SYMBOLS needed, 90% loss and a burstiness of 50. */
uint32_t spate_part_increment(uint32_t needed, double loss, double burstiness, uint32_t rounds);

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

/* The greatest throughput, with a last round that fails no more often than `failure` in any state.
 * None has no rounds. It tries every choice, so it is for small families. */
struct spate_rounds spate_rounds_fastest(const struct spate_family *family, uint32_t most,
                                         double failure);

#endif
