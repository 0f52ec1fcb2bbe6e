/* A plan as the layered search sees it: few numbers, any of which can change a little on its own.
 * Sizes follow from the curve's steps, and the last length from the budget. */
#ifndef SPATE_CODEC_PROTECT_LAYERING_H
#define SPATE_CODEC_PROTECT_LAYERING_H

#include "codec/protect/tiers.h"
#include "codec/random.h"

#define SPATE_MAX_TIERS (SPATE_SHAPE_MAX_NUMBERS / 3)

enum spate_berth {
    SPATE_BERTH_OWN,   /* packets of its own */
    SPATE_BERTH_AHEAD, /* its own for as many pieces as a typical receiver needs, and then as below
                        */
    SPATE_BERTH_SOME,  /* a place in some of the next layer's */
    SPATE_BERTH_EVERY, /* a place in all of them */
    SPATE_BERTHS
};

struct spate_layering {
    uint32_t count;
    struct spate_coded_layer {
        uint32_t step; /* the last that it holds */
        uint32_t k;
        double margin; /* pieces that the worst receiver gets beyond k, over the root of k */
        enum spate_berth berth;
    } layers[SPATE_MAX_TIERS];
};

/* Makes one random change. */
void spate_layering_vary(struct spate_layering *layering, uint32_t steps,
                         struct spate_random *random);

/* Fills in up to SPATE_MAX_TIERS, and returns their cost, or UINT64_MAX if they break a limit. */
uint64_t spate_layering_tiers(const struct spate_layering *layering,
                              const struct spate_situation *situation,
                              const struct spate_odds *odds, struct spate_tiers *tiers);

#endif
