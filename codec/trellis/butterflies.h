/* Viterbi's forward pass for a shift register. States s and s + half lead to 2s and 2s + 1. The two
 * straight branches of such a butterfly have the same outputs, and the crossed ones the opposite.
 */
#ifndef SPATE_CODEC_TRELLIS_BUTTERFLIES_H
#define SPATE_CODEC_TRELLIS_BUTTERFLIES_H

#include "codec/trellis/trellis.h"

#define SPATE_BUTTERFLY_LANES 16U

struct spate_butterflies {
    uint32_t count; /* a multiple of SPATE_BUTTERFLY_LANES */
    uint32_t output_bits;
    /* Of each output of each straight branch: 1 for a zero, and -1 for a one. */
    int16_t signs[SPATE_TRELLIS_MOST_BITS][SPATE_TRELLIS_MOST_STATES / 2];
};

/* Writes each state's last score, and for each step a bit for each state, set if its best path came
 * from the upper half. On x86-64 alone. */
void spate_butterflies_avx2(const struct spate_butterflies *butterflies, const int8_t *values,
                            size_t steps, uint32_t *choices, int32_t *scores);

#endif
