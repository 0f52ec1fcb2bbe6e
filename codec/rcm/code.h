/* A code of rate-compatible modulation: real symbols, of which some are weighted sums of bits and
 * the others parities. Two make a complex sample of power 1. docs/rcm.md specifies it. */
#ifndef SPATE_CODEC_RCM_CODE_H
#define SPATE_CODEC_RCM_CODE_H

#include "codec/rcm/graph.h"

#define SPATE_RCM_PARITY_SIZE 0.70710678F

/* A *word* has a byte for each source bit, and then one for each sweep. */
struct spate_rcm_code {
    uint32_t bits;
    double ones; /* their share in the source */
    const struct spate_rcm_weights *weights;
    struct spate_rcm_sums sums; /* of source bits */
    struct spate_lists sweeps;  /* parities of source bits: an outer code, which may be empty */
    struct spate_lists checks;  /* parities of the word */
    uint32_t symbols;
    bool *is_parity; /* by symbol, which is the next check or else the next sum */
};

struct spate_rcm_shape {
    const struct spate_rcm_weights *weights;
    uint32_t bits; /* a multiple of the bits in a sum */
    double ones;
    uint32_t sums, parities;
    uint32_t degree; /* the parities that a bit is in */
};

/* A code for one SNR, as published: the sums, then the parities. False when memory is short. */
bool spate_rcm_draw_code(struct spate_rcm_code *code, struct spate_arena *arena,
                         const struct spate_rcm_shape *shape, struct spate_random *random);

/* What a sum is multiplied by. */
float spate_rcm_gain(const struct spate_rcm_code *code);

/* Completes the word with its sweeps, and writes all the symbols. */
void spate_rcm_modulate(const struct spate_rcm_code *code, uint8_t *word, float *symbols);

#endif
