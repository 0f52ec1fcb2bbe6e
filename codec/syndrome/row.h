/* The loop in which mending spends its time, for each kind of CPU. All give the same bits. */
#ifndef SPATE_CODEC_SYNDROME_ROW_H
#define SPATE_CODEC_SYNDROME_ROW_H

#include "codec/syndrome/weave.h"

/* A belief is log2(P(right) / P(wrong)) times this. Rows are wide, and a whole number of steps for
 * each doubling keeps rounding from adding up over them. */
#define SPATE_STEPS_PER_BIT 5
#define SPATE_ROW_MOST_MESSAGE 46

/* All that is believed of a column's bits. It goes on past its end with the values from its start,
 * so that a vector can be read from any lane. */
struct spate_ring {
    int8_t lanes[SPATE_WORD_LANES + 32];
};

static inline void spate_ring_fill(struct spate_ring *ring, const int8_t lanes[SPATE_WORD_LANES])
{
    memcpy(ring->lanes, lanes, SPATE_WORD_LANES);
    memcpy(ring->lanes + SPATE_WORD_LANES, lanes, sizeof ring->lanes - SPATE_WORD_LANES);
}

struct spate_row_work {
    const struct spate_tap *taps; /* no column twice */
    uint32_t count;
    struct spate_ring *rings;
    uint8_t *turns; /* the bit that each ring now starts with */
    /* 64 values, negative for an odd parity; then for each tap, what the row last added to it. */
    int8_t *messages;
};

/* Renews a row's messages and its rings. Returns how firm its checks were, in all. */
typedef uint32_t spate_row_update(const struct spate_row_work *work);

spate_row_update spate_row_update_portable;
spate_row_update spate_row_update_avx2; /* on x86-64 alone */
spate_row_update spate_row_update_neon; /* on AArch64 alone */

#endif
