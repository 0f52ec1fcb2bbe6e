/* What the syndromes in hand say of one segment's errors: of the bits that its copy has wrong. */
#ifndef SPATE_CODEC_SYNDROME_CHECKS_H
#define SPATE_CODEC_SYNDROME_CHECKS_H

#include "codec/syndrome/syndrome.h"
#include "codec/syndrome/weave.h"

struct spate_check_row {
    uint32_t first; /* of its taps */
    uint32_t count;
    uint32_t width;  /* how many of them, from the first on, are of the block */
    uint64_t parity; /* of the errors under them */
    double trust;    /* the chance that the link left a lane of that as it was, less the other */
};

/* A syndrome that came as soft values may have errors of its own. It is one more column, after the
 * block's, in the rows on both sides of its cut. */
struct spate_checks {
    uint32_t columns; /* of the block */
    uint32_t soft_columns;
    const int8_t **soft;
    uint64_t *disputed; /* where the copies disagree; NULL with one copy */

    double information; /* in a lane of every syndrome together, in bits */
    uint32_t count;
    struct spate_check_row *rows;
    uint32_t tap_count;
    struct spate_tap *taps;
};

/* Returns false when memory is short. */
bool spate_checks_gather(struct spate_checks *checks, const struct spate_weave *weave,
                         const struct spate_mending *mending, uint32_t segment,
                         struct spate_arena *arena);

/* How many checks these errors, a word for each column, do not explain. NULL stands for none. */
uint32_t spate_checks_unmet(const struct spate_checks *checks, const uint64_t *errors);

/* The soft value of a lane, among the 64 of a word. */
static inline int8_t spate_soft_lane(const int8_t *llrs, uint32_t lane)
{
    return llrs[lane ^ 7];
}

#endif
