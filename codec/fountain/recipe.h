/* A fountain in the terms that a search moves it by: a small change to one leaves the rest apt. */
#ifndef SPATE_CODEC_FOUNTAIN_RECIPE_H
#define SPATE_CODEC_FOUNTAIN_RECIPE_H

#include "codec/fountain/fountain.h"
#include "codec/random.h"

struct spate_recipe {
    enum spate_shape_kind kind;
    uint32_t symbol_bytes;
    uint32_t seed;
    uint32_t classes;
    struct spate_recipe_tier {
        uint32_t step; /* of the curve, with which it ends */
        double favour; /* its protection for each symbol, relative to the other classes */
    } tier[SPATE_FOUNTAIN_MAX_CLASSES];

    /* These shape the degrees of a fountain that is too large to be eliminated. */
    double stretch;
    double widest_share;
};

/* One class, of the largest symbols, that the worst receiver is likely to get. */
struct spate_recipe spate_recipe_first(enum spate_shape_kind kind,
                                       const struct spate_situation *situation);

/* Changes one thing at random, perhaps to something that cannot be built. */
void spate_recipe_vary(struct spate_recipe *recipe, uint32_t most_classes,
                       const struct spate_situation *situation, struct spate_random *random);

/* Gives a systematic fountain and returns how many packets to send, or 0 if it does not fit. */
uint32_t spate_recipe_build(const struct spate_recipe *recipe,
                            const struct spate_situation *situation,
                            struct spate_fountain *fountain);

#endif
