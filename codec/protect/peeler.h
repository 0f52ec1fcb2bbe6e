/* Peeling, one sum at a time: a sum with one unknown left gives it, which may leave others so. Sums
 * wait in a fixed space, and one that finds no room is dropped. */
#ifndef SPATE_CODEC_PROTECT_PEELER_H
#define SPATE_CODEC_PROTECT_PEELER_H

#include "codec/protect/graph_unknowns.h"

struct spate_peeler {
    struct spate_unknowns *unknowns;
    uint32_t missing; /* unknowns */
    uint8_t *seen;    /* a bit for each id */

    /* The first sums are the checks. The others are symbols, with their data in `held`. */
    struct spate_waiting_sum *sums;
    struct spate_symbols held;
    uint32_t most_sums;
    uint32_t waiting;
    uint32_t *spare; /* a stack of the places for symbols */
    uint32_t spare_count;
    uint32_t *ripe; /* a stack of the sums that came down to one unknown */
    uint32_t ripe_count;

    /* Each unknown has a chain of the sums that wait for it. Freed links form another. */
    struct spate_sum_link *links;
    uint32_t *chains;
    uint32_t most_links;
    uint32_t links_in_use;
    uint32_t freed_links;
};

/* On failure, arena->failed is set. Reset it before use. */
void spate_peeler_init(struct spate_peeler *peeler, struct spate_unknowns *unknowns,
                       struct spate_arena *arena);

/* Leaves only the graph's checks. */
void spate_peeler_reset(struct spate_peeler *peeler);

/* Only takes the symbol in. Its id is at most SPATE_PIECE_MAX_ID. */
void spate_peeler_add(struct spate_peeler *peeler, uint32_t id, struct spate_list members,
                      const uint8_t *data);

/* Peels for a millisecond or so, or to the end if there is no data. Returns whether there is more
 * to do. */
bool spate_peeler_run(struct spate_peeler *peeler);

#endif
