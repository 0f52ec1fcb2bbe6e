/* Makes protographs such as those of protographs.c. Nothing that is sent depends on this code. */
#ifndef SPATE_CODEC_LDPC_DESIGN_H
#define SPATE_CODEC_LDPC_DESIGN_H

#include <stdatomic.h>
#include <stdbool.h>

#include "codec/ldpc/protograph.h"
#include "codec/random.h"

struct spate_proto_goal {
    uint32_t iterations; /* within which density evolution must succeed; few suit short codes */
    double edge_price;   /* 1% more edges must save so many percent of the iterations */
    uint32_t moves;      /* tried at each stage */
    const atomic_bool *interruption; /* may be NULL */
};

/* Chooses the columns of every row by annealing, a few rates at a time from the highest down, and
 * sets the thresholds. `graph->rows` must be `rows`. The core has at least hidden + 2 rows. */
void spate_proto_search(const struct spate_protograph *graph, struct spate_proto_row *rows,
                        const struct spate_proto_goal *goal, struct spate_random *random);

/* Chooses the shifts one by one, each to close the fewest short cycles among weak columns, over all
 * the widths in a range. Returns false when memory is short. */
bool spate_proto_choose_shifts(const struct spate_protograph *graph, struct spate_proto_row *rows,
                               uint32_t least_width, uint32_t most_width,
                               struct spate_random *random);

#endif
