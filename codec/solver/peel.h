/* Peeling with inactivation. A row with one unknown left gives that unknown. When there is no such
 * row, unknowns are set aside as inactive, to be found by elimination, and peeling goes on. */
#ifndef SPATE_CODEC_PEEL_H
#define SPATE_CODEC_PEEL_H

#include "codec/solver/system.h"

struct spate_peeling {
    /* Rows in order. Each gives its first column from inactive and earlier columns. */
    struct spate_list peeled;
    struct spate_list leftover; /* the other binary rows */
    struct spate_list inactive; /* columns */
};

/* Returns false when memory is short. */
bool spate_peel(struct spate_peeling *peeling, struct spate_system *system,
                struct spate_arena *arena);

#endif
