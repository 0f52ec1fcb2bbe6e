/* The small graph that is lifted into a code: each column stands for a ring of bits, each row for a
 * ring of checks, and each edge joins two rings at a shift.
 *
 * The columns are the sources, then a parity for each row. The core's parities form a staircase.
 * Every later row has a parity of its own, its leaf, which is not listed among its edges. */
#ifndef SPATE_CODEC_LDPC_PROTOGRAPH_H
#define SPATE_CODEC_LDPC_PROTOGRAPH_H

#include <stdint.h>

#define SPATE_PROTO_MOST_INNER 40U /* columns that are not leaves */
#define SPATE_PROTO_MOST_ROWS 144U
#define SPATE_PROTO_MOST_COLUMNS (SPATE_PROTO_MOST_INNER + SPATE_PROTO_MOST_ROWS)

struct spate_proto_row {
    /* The information per bit, in 10000ths, that an endless code needs if it ends with this row. */
    uint16_t threshold;
    uint16_t degree;
    struct spate_proto_edge {
        uint16_t column;
        uint16_t shift; /* check i has bit i + shift, modulo the lifting */
    } edges[SPATE_PROTO_MOST_INNER];
};

struct spate_protograph {
    uint32_t sources;
    uint32_t hidden; /* the first sources, which are never sent */
    uint32_t mixed;  /* the columns after those, which are sent first, a byte of each in turn */
    uint32_t core;   /* rows */
    uint32_t count;  /* of all rows */
    const struct spate_proto_row *rows;
};

extern const struct spate_protograph spate_short_protograph, spate_long_protograph;

static inline uint32_t spate_proto_inner(const struct spate_protograph *graph)
{
    return graph->sources + graph->core;
}

#endif
