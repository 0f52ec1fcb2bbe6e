/* The best plan in which every part has the same code. */
#include "codec/protect/planners.h"

/* Gives the tier as many pieces as fit and are of use. Returns false if too few fit. */
static bool lengthen(struct spate_tier *tier, const struct spate_situation *situation,
                     const struct spate_odds *odds)
{
    struct spate_tiers tiers = {tier, 1};
    struct spate_shape shape;
    uint64_t most = situation->budget_bytes / tier->parts /
                    (situation->overhead_bytes + 1 + tier->symbol_bytes);
    if (most < tier->k || !spate_tiers_shape(tiers, situation->shape_bytes, &shape)) {
        return false;
    }
    uint32_t ample = spate_odds_ample(odds, tier->parts, tier->k);
    tier->n = most < ample ? (uint32_t)most : ample;
    while (tier->n >= tier->k && spate_tiers_cost(tiers, situation) > situation->budget_bytes) {
        tier->n--;
    }
    return tier->n >= tier->k;
}

bool spate_best_equal_tier(const struct spate_situation *situation, const struct spate_odds *odds,
                           double caution, struct spate_tier *best, uint32_t *best_step)
{
    const struct spate_curve *curve = situation->curve;
    double best_score = -INFINITY;
    for (uint32_t step = 0; step < curve->count; step++) {
        for (uint32_t k = 1; k <= SPATE_PART_MAX_SYMBOLS; k++) {
            struct spate_tier tier =
                spate_tier_holding(curve->steps[step].end, k, spate_widest_symbol(situation));
            if (!lengthen(&tier, situation, odds)) {
                continue;
            }
            struct spate_tiers tiers = {&tier, 1};
            double score = spate_plan_score(spate_tiers_forecast(tiers, curve, odds), caution,
                                            spate_tiers_cost(tiers, situation));
            if (score > best_score) {
                best_score = score;
                *best = tier;
                *best_step = step;
            }
        }
    }
    return best_score > -INFINITY;
}

int spate_plan_equal(const struct spate_situation *situation, const struct spate_odds *odds,
                     struct spate_plan *plan)
{
    struct spate_tier tier;
    uint32_t step;
    if (!spate_best_equal_tier(situation, odds, SPATE_SLIGHT_CAUTION, &tier, &step)) {
        return SPATE_PLAN_NO_ROOM;
    }
    return spate_plan_from_tiers((struct spate_tiers){&tier, 1}, situation, odds, plan);
}
