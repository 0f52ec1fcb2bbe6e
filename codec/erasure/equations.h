/* What the symbols that have arrived say about those that have not. The unknowns are the missing
 * source symbols, then the fountain's hidden symbols if any equation needs them. */
#ifndef SPATE_CODEC_EQUATIONS_H
#define SPATE_CODEC_EQUATIONS_H

#include "codec/erasure/coder.h"
#include "codec/solver/system.h"

struct spate_equations {
    struct spate_system system;
    struct spate_list missing; /* the source symbol that each of the first columns stands for */
    struct spate_lists known;  /* for each row, the places that add up to its right side */
    uint8_t *known_factors;    /* one for each of those places; NULL if all are 1 */
};

/* The ids must be valid. Builds in the coder's arena; returns false when memory is short. */
bool spate_equations_build(struct spate_equations *equations, struct spate_coder *coder,
                           const struct spate_code *code, struct spate_list ids);

#endif
