/* A few parities of a block, from which the holder of a copy tells how far off that is. */
#ifndef SPATE_CODEC_SYNDROME_PROBE_H
#define SPATE_CODEC_SYNDROME_PROBE_H

#include "codec/syndrome/difference.h"

#define SPATE_PROBE_MOST_BYTES 256U

/* Fewer for a small block. Every `block_bytes` is at least 1. */
uint32_t spate_syndrome_probe_bytes(uint32_t block_bytes);

void spate_syndrome_probe(const uint8_t *block, uint32_t block_bytes, uint8_t *probe);

/* `other` is a second copy, or NULL. The rate of flips is right to about a tenth; it is near 0.5
 * for an unrelated copy, and may be 0 for one with a handful of flips. */
struct spate_difference spate_syndrome_compare(const uint8_t *probe, const uint8_t *copy,
                                               const uint8_t *other, uint32_t block_bytes);

#endif
