/* Keeps soft values in a few bits each, and gives them back on a decoder's scale. */
#ifndef SPATE_CODEC_SOFT_PALETTE_H
#define SPATE_CODEC_SOFT_PALETTE_H

#include <stddef.h>
#include <stdint.h>

#include "codec/soft/quantizer.h"

/* What packed values mean. It is small enough to keep with each run of them. */
struct spate_soft_palette {
    uint8_t bits;
    int8_t values[2 * SPATE_QUANTIZER_MAX_CELLS];
};

/* For a decoder that counts so many steps to an LLR of 1. */
struct spate_soft_palette spate_soft_palette_of(const struct spate_quantizer *quantizer,
                                                double steps_per_nat);

/* A value times `nats_per_step` is its LLR. Every 8 take the quantizer's bits in bytes, and so do
 * the last few. */
void spate_soft_pack(const struct spate_quantizer *quantizer, double nats_per_step,
                     const int8_t *values, size_t count, uint8_t *packed);

/* Adds each value to its sum, which saturates. Start from zeros to get the values themselves. */
void spate_soft_unpack_onto(const struct spate_soft_palette *palette, const uint8_t *packed,
                            size_t count, int8_t *sums);

#endif
