/* What a decoder knows so far, whichever way it finds out. */
#ifndef SPATE_CODEC_PROTECT_GRAPH_UNKNOWNS_H
#define SPATE_CODEC_PROTECT_GRAPH_UNKNOWNS_H

#include "codec/kernels/kernels.h"
#include "codec/protect/graph.h"

struct spate_unknowns {
    const struct spate_graph *graph;
    uint32_t count; /* the source symbols, then the hidden ones */
    bool *is_known;
    struct spate_symbols values; /* of 0 bytes when only the structure is followed */
    struct spate_kernels kernels;
    uint64_t work;
};

#endif
