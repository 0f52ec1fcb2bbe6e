/* Gauss-Jordan elimination over GF(2), 64 columns to a step, recorded so that the same row
 * operations can be replayed on symbols. */
#ifndef SPATE_CODEC_BINARY_H
#define SPATE_CODEC_BINARY_H

#include "codec/kernels/kernels.h"

struct spate_binary_step {
    uint32_t pivots[64]; /* rows */
    uint32_t pivot_count;
    uint64_t *additions; /* for each row, the set of pivots to add to it */
};

struct spate_binary {
    struct spate_binary_step *steps;
    uint32_t step_count;
    uint32_t rows;
    uint32_t *pivot_of;   /* each column's row, or SPATE_NONE for a free column */
    uint32_t group_bits;  /* pivots whose every sum is tabulated together */
    uint32_t table_slots; /* symbols of working space that a replay needs */
};

/* Reduces a matrix in place; its rows are symbols, with column c at bit c % 64 of word c / 64.
 * Returns false when memory is short. */
bool spate_binary_reduce(struct spate_binary *binary, const struct spate_symbols *matrix,
                         uint32_t rows, uint32_t columns, const struct spate_kernels *kernels,
                         struct spate_arena *arena);

/* Does to `symbols`, one for each row, what was done to the matrix. Rows that became no pivot are
 * neither read nor written. */
void spate_binary_replay(const struct spate_binary *binary, const struct spate_symbols *symbols,
                         const struct spate_symbols *table, const struct spate_kernels *kernels);

static inline uint64_t *spate_binary_row(const struct spate_symbols *matrix, uint32_t row)
{
    return (void *)spate_symbol(matrix, row);
}

#endif
