/* The syndrome of a binary BCH code, which mends the few bits that a turbo decoder leaves wrong.
 * A bit takes a byte. */
#ifndef SPATE_CODEC_PLANES_BCH_H
#define SPATE_CODEC_PLANES_BCH_H

#include <stdint.h>

#include "codec/arena.h"

#define SPATE_BCH_SUM_BITS 17U /* so a word has fewer than 2^17 bits */
#define SPATE_BCH_MOST_SUMS 48U

/* The field's tables. NULL when memory is short. */
const struct spate_bch *spate_bch_new(struct spate_arena *arena);

void spate_bch_sum(const struct spate_bch *bch, const uint8_t *bits, uint32_t count, uint32_t *sums,
                   uint32_t sum_count);

/* Flips up to `sum_count` bits so that they have these sums, or else none, and returns false. */
bool spate_bch_mend(const struct spate_bch *bch, uint8_t *bits, uint32_t count,
                    const uint32_t *sums, uint32_t sum_count);

#endif
