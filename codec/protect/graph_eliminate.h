/* Gauss-Jordan elimination, one sum at a time. The rows are kept fully reduced, so the work is
 * spread evenly: no sum costs more than one pass over the symbols. */
#ifndef SPATE_CODEC_PROTECT_GRAPH_ELIMINATE_H
#define SPATE_CODEC_PROTECT_GRAPH_ELIMINATE_H

#include "codec/protect/graph_unknowns.h"

/* An unknown that has a row is its value plus the unknowns in the row. Those all come before it,
 * and have no rows. So it is known once its row is empty. */
struct spate_eliminator {
    struct spate_unknowns *unknowns;
    uint32_t words; /* in a row */
    uint64_t *rows;
    bool *has_row;
    uint32_t rank;
    uint32_t *open; /* the unknowns whose rows are not empty */
    uint32_t open_count;
};

/* On failure, arena->failed is set. Reset it before use. */
void spate_eliminator_init(struct spate_eliminator *eliminator, struct spate_unknowns *unknowns,
                           struct spate_arena *arena);

/* Leaves only the graph's checks. */
void spate_eliminator_reset(struct spate_eliminator *eliminator);

void spate_eliminator_add(struct spate_eliminator *eliminator, struct spate_list members,
                          const uint8_t *data);

#endif
