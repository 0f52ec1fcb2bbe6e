/* The two graphs of rate-compatible modulation: weighted sums of a few bits, and parity checks.
 * They are drawn with integers alone. Each call returns false when memory is short. */
#ifndef SPATE_CODEC_RCM_GRAPH_H
#define SPATE_CODEC_RCM_GRAPH_H

#include "codec/lists.h"
#include "codec/random.h"

#define SPATE_RCM_MOST_PAIRS 16U

/* A sum has each weight once with either sign. Sums come in layers, each of which takes every bit
 * once, and the four orders of the weights take turns, so that a bit meets both large and small. */
struct spate_rcm_weights {
    uint32_t pairs;
    uint8_t orders[4][SPATE_RCM_MOST_PAIRS];
};

/* Named for their weights. The last has four of each. */
extern const struct spate_rcm_weights spate_rcm_1244, spate_rcm_2348, spate_rcm_23710, spate_rcm_12;

struct spate_rcm_sums {
    uint32_t count, degree;
    uint32_t *bits;  /* by sum, then by edge */
    int8_t *weights; /* likewise */
};

/* `bits` is a multiple of twice the pairs. Fewer sums from the same seed are a prefix of more. */
bool spate_rcm_draw_sums(struct spate_rcm_sums *sums, struct spate_arena *arena,
                         const struct spate_rcm_weights *weights, uint32_t bits, uint32_t count,
                         struct spate_random *random);

/* `bits` has a byte for each. */
int32_t spate_rcm_sum(const struct spate_rcm_sums *sums, uint32_t index, const uint8_t *bits);

/* Puts each bit in `degree` different checks of `count`, which is no fewer. Their sizes differ by
 * one at most. */
bool spate_rcm_draw_checks(struct spate_lists *checks, struct spate_arena *arena, uint32_t bits,
                           uint32_t count, uint32_t degree, struct spate_random *random);

uint8_t spate_rcm_parity(const struct spate_lists *checks, uint32_t index, const uint8_t *bits);

#endif
