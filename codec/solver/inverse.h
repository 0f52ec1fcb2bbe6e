/* Inverts a small matrix over GF(256), choosing independent rows if it has rows to spare. */
#ifndef SPATE_CODEC_INVERSE_H
#define SPATE_CODEC_INVERSE_H

#include "codec/kernels/kernels.h"

struct spate_inverse {
    uint32_t rank;
    uint32_t *chosen; /* `rank` rows */
    /* At full rank: for each unknown, its factor for the right side of each chosen row. */
    const uint8_t **factors;
};

/* Each symbol of `matrix` is a column, with a byte for each row; `columns` picks those to use.
 * Returns false when memory is short. */
bool spate_invert(struct spate_inverse *inverse, const struct spate_symbols *matrix, uint32_t rows,
                  struct spate_list columns, const struct spate_kernels *kernels,
                  struct spate_arena *arena);

#endif
