/* Rate-adaptive LDPC syndromes, which mend an old copy of a block that has scattered damage.
 * docs/syndromes.md specifies them.
 *
 * A block has one stream of syndromes, chosen by its length alone, for every rate of damage. Any
 * prefix is a code, and so is a prefix with gaps: later bytes make up for lost ones. Every
 * `block_bytes` is from 1 to SPATE_SYNDROME_MOST_BLOCK. */
#ifndef SPATE_CODEC_SYNDROME_H
#define SPATE_CODEC_SYNDROME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codec/syndrome/difference.h"

#define SPATE_SYNDROME_MOST_BLOCK (16U << 20)
#define SPATE_SYNDROME_UNIT 8U /* every place and length in a stream is a multiple of this */

/* The whole stream, which is at least as long as the block. */
uint32_t spate_syndrome_most_bytes(uint32_t block_bytes);

/* The prefix that mends such a copy more often than not, and the one that all but always does, for
 * when there is no asking again. `information` is that of a bit of the stream as it arrives: 1, or
 * less on a link that damages bits. Both return 0 if the copy is no help. */
uint32_t spate_syndrome_likely_bytes(uint32_t block_bytes,
                                     const struct spate_difference *difference, double information);
uint32_t spate_syndrome_ample_bytes(uint32_t block_bytes, const struct spate_difference *difference,
                                    double information);

/* Working memory, for one call at a time. It keeps nothing that a later call depends on. */
struct spate_syndrome_coder;

/* `cpu_levels` is spate_cpu_levels() of codec/kernels/kernels.h, and changes the speed alone.
 * Returns NULL when memory is short. */
struct spate_syndrome_coder *spate_syndrome_coder_new(unsigned cpu_levels);
void spate_syndrome_coder_free(struct spate_syndrome_coder *coder);

/* Writes so many bytes of the stream from `first` on, which must lie within it. Each call reads the
 * whole block, so take a whole increment at once. Returns false when memory is short. */
bool spate_syndrome_encode(struct spate_syndrome_coder *coder, const uint8_t *block,
                           uint32_t block_bytes, uint32_t first, uint32_t bytes, uint8_t *out);

/* A stretch of the stream as it came: intact, or as soft values from a link that damages bits. */
struct spate_syndrome_piece {
    uint32_t first;
    uint32_t bytes;
    const uint8_t *data; /* NULL for soft values */
    const int8_t *llrs;  /* eight to a byte, as in codec/ldpc/ldpc.h */
};

struct spate_mending {
    uint8_t *copy;        /* mended in place */
    const uint8_t *other; /* a second copy, or NULL */
    uint32_t block_bytes;
    /* All that have come, in any order. What lies outside the stream or its units is ignored. */
    const struct spate_syndrome_piece *pieces;
    size_t count;
    bool is_last; /* no more will come, so try however poor the odds */
};

enum spate_mend_result {
    SPATE_MEND_DONE,     /* the checks hold; that is rarely so of a wrong block, so verify it */
    SPATE_MEND_SHORT,    /* more syndromes are needed */
    SPATE_MEND_HOPELESS, /* they would cost about as much as the block */
    SPATE_MEND_NO_MEMORY,
};

struct spate_mend_outcome {
    enum spate_mend_result result;
    uint32_t more_bytes; /* fresh ones to ask for, also if DONE proves wrong */
};

/* It learns the damage from the syndromes, and is quick to say that they are too few. Parts of the
 * copy that it can mend stay mended, so pass the same copy again with the next increment. */
struct spate_mend_outcome spate_syndrome_mend(struct spate_syndrome_coder *coder,
                                              const struct spate_mending *mending);

#endif
