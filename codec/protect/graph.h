/* A sparse binary code over one part. Its unknowns are the k source symbols, then any hidden ones.
 * Each symbol that is sent is the sum of some unknowns, and each check is a sum that is zero. */
#ifndef SPATE_CODEC_PROTECT_GRAPH_H
#define SPATE_CODEC_PROTECT_GRAPH_H

#include "codec/protect/plan.h"

#define SPATE_GRAPH_MAX_DEGREE 128U

/* The first member of each kind of graph, which is a single allocation. */
struct spate_graph {
    const struct spate_graph_kind *kind;
    uint32_t k;
    uint32_t hidden; /* there are as many checks; check i has hidden symbol i, and no later one */
};

/* Graphs are drawn with integers only, so that every CPU derives the same. */
struct spate_graph_kind {
    /* Takes any numbers but the first two, which are within their limits. */
    bool (*is_sound)(const struct spate_shape *shape);
    /* NULL when memory is short. Use free. */
    struct spate_graph *(*make)(const struct spate_shape *shape);

    /* Both list distinct unknowns, and return how many. A symbol's id may be any; it has none if
     * there is no such symbol. */
    uint32_t (*symbol)(const struct spate_graph *graph, uint32_t id,
                       uint32_t unknowns[SPATE_GRAPH_MAX_DEGREE]);
    uint32_t (*check)(const struct spate_graph *graph, uint32_t index,
                      uint32_t unknowns[SPATE_GRAPH_MAX_DEGREE]);

    /* As spate_plan_make, with one piece in each packet. */
    int (*plan)(const struct spate_situation *situation, struct spate_plan *plan);
};

extern const struct spate_graph_kind spate_weighted_fountain, spate_window_fountain,
    spate_flexible_fountain, spate_multi_edge_ldpc;

#endif
