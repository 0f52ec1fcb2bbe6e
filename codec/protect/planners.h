/* The planners of parts. Each is as spate_plan_make, and is given a curve with a step. */
#ifndef SPATE_CODEC_PROTECT_PLANNERS_H
#define SPATE_CODEC_PROTECT_PLANNERS_H

#include <math.h>

#include "codec/protect/tiers.h"

typedef int spate_planner(const struct spate_situation *situation, const struct spate_odds *odds,
                          struct spate_plan *plan);

spate_planner spate_plan_equal, spate_plan_optimal, spate_plan_progressive, spate_plan_compound,
    spate_plan_layered, spate_plan_feedback;

/* What a layered plan may give up of its last picture, to show the earlier ones sooner. */
#define SPATE_EARLY_PICTURE_DB 0.13

int spate_plan_layered_within(double allowance_db, const struct spate_situation *situation,
                              const struct spate_odds *odds, struct spate_plan *plan);

/* Also gives the step that it was sized for. Returns false if none fits. */
bool spate_best_equal_tier(const struct spate_situation *situation, const struct spate_odds *odds,
                           struct spate_tier *best, uint32_t *best_step);

/* The mean PSNR of seeded trials, for a plan that sends each part's pieces in order. */
double spate_plan_sample(const struct spate_plan *plan, const struct spate_situation *situation);

/* What spending so many bytes counts against a plan, in dB: only enough to settle near ties. */
static inline double spate_plan_thrift(uint64_t cost)
{
    return 0.01 * log2((double)cost);
}

/* Fills in a plan from tiers that are known to fit. */
int spate_plan_from_tiers(struct spate_tiers tiers, const struct spate_situation *situation,
                          const struct spate_odds *odds, struct spate_plan *plan);

#endif
