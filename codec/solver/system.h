/* Linear equations over symbols: many sparse binary rows, and a few dense ones over GF(256). */
#ifndef SPATE_CODEC_SYSTEM_H
#define SPATE_CODEC_SYSTEM_H

#include "codec/lists.h"

/* No row, column or place. Memory filled with 0xff bytes reads as this. */
#define SPATE_NONE UINT32_MAX

struct spate_system {
    uint32_t columns; /* the unknowns */
    /* So many of the last columns occur in most rows, and peeling should not wait for them. */
    uint32_t heavy_columns;
    /* The columns of each binary row, none twice. Solving reorders them within their row. */
    struct spate_lists rows;
    uint32_t dense_rows;
    uint8_t *dense; /* dense_rows x columns factors, row after row */
};

static inline uint8_t *spate_system_dense_row(const struct spate_system *system, uint32_t index)
{
    return system->dense + (size_t)index * system->columns;
}

/* The data lie in slots: first the unknowns, then the right side of each row. Dense rows are
 * numbered after the binary ones. */
static inline uint32_t spate_system_slot(const struct spate_system *system, uint32_t row)
{
    return system->columns + row;
}

#endif
