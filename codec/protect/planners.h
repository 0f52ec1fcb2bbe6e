/* The planners of parts. Each is as spate_plan_make, and is given a curve with a step. */
#ifndef SPATE_CODEC_PROTECT_PLANNERS_H
#define SPATE_CODEC_PROTECT_PLANNERS_H

#include <math.h>

#include "codec/protect/tiers.h"

typedef int spate_planner(const struct spate_situation *situation, const struct spate_odds *odds,
                          struct spate_plan *plan);

spate_planner spate_plan_auto, spate_plan_equal, spate_plan_optimal, spate_plan_progressive,
    spate_plan_compound, spate_plan_layered, spate_plan_feedback;

/* What a layered plan may give up of its last picture, to show the earlier ones sooner. */
#define SPATE_EARLY_PICTURE_DB 0.15

/* How soon a clean link should have the first step. */
#define SPATE_FIRST_STEP_PACKETS 3U

int spate_plan_layered_within(double allowance_db, const struct spate_situation *situation,
                              const struct spate_odds *odds, struct spate_plan *plan);

/* Also gives the step that it was sized for. Returns false if none fits. */
bool spate_best_equal_tier(const struct spate_situation *situation, const struct spate_odds *odds,
                           double caution, struct spate_tier *best, uint32_t *best_step);

/* The mean PSNR after so many packets, over seeded runs at one loss. The plan must be of parts, and
 * send the source pieces of each in order. */
double spate_plan_sample(const struct spate_plan *plan, const struct spate_curve *curve,
                         uint32_t packets, double loss, uint32_t runs);

/* The methods of the theses go by the mean, with only enough caution to put spare bytes to use. */
#define SPATE_SLIGHT_CAUTION 0.05

/* With a caution of 0 it goes by the mean, and with 1 by the merit. Thrift settles near ties. */
static inline double spate_plan_score(struct spate_prospect prospect, double caution, uint64_t cost)
{
    double thrift = 0.05 * log2((double)cost);
    return prospect.db + caution * (prospect.merit - thrift - prospect.db);
}

/* Fills in a plan from tiers that are known to fit. */
int spate_plan_from_tiers(struct spate_tiers tiers, const struct spate_situation *situation,
                          const struct spate_odds *odds, struct spate_plan *plan);

#endif
