/* The chance that enough of a part's pieces arrive, for each kind of receiver. */
#ifndef SPATE_CODEC_PROTECT_ODDS_H
#define SPATE_CODEC_PROTECT_ODDS_H

#include "codec/harq/family.h"
#include "codec/protect/plan.h"

/* Of this many pieces of a part, any k will do. */
#define SPATE_PART_MAX_PIECES 256U

/* The stated receivers, and last a guard: one that loses more than any of them. */
#define SPATE_MAX_STATES (SPATE_MAX_LOSSES + 1)
_Static_assert(SPATE_MAX_STATES <= SPATE_FAMILY_MAX_STATES, "a family has a state for each");

struct spate_odds {
    double mean_loss;  /* of those stated */
    double worst_loss; /* likewise */
    uint32_t count;
    struct spate_receiver_odds {
        double loss;
        double stated_weight;                   /* for what a plan promises */
        double weight;                          /* for choosing it */
        double all[SPATE_PART_MAX_SYMBOLS + 1]; /* of so many */
        double at_least[SPATE_PART_MAX_PIECES + 1][SPATE_PART_MAX_SYMBOLS + 1]; /* of n, k */
    } receivers[];
};

/* With no losses listed, the link is taken to be clean. NULL when memory is short. Use free. */
struct spate_odds *spate_odds_new(const struct spate_losses *losses);

/* The length past which more pieces for each of so many parts are pointless. */
uint32_t spate_odds_ample(const struct spate_odds *odds, uint32_t parts, uint32_t k);

/* The codes of a part of k symbols that have k to `longest` pieces, with a state for each receiver.
 * The guard has that share of its weight, and with a caution of 0 is left out. */
void spate_family_of_part(struct spate_family *family, const struct spate_odds *odds,
                          double caution, uint32_t k, uint32_t longest);

#endif
