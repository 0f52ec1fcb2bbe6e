/* Puts the pieces of tiers into packets, and those in order. */
#include <stdlib.h>

#include "codec/protect/planners.h"

int spate_plan_from_tiers(struct spate_tiers tiers, const struct spate_situation *situation,
                          const struct spate_odds *odds, struct spate_plan *plan)
{
    const struct spate_tier *tier = tiers.each;
    size_t pieces = (size_t)tier->parts * tier->n;
    (void)spate_tiers_shape(tiers, situation->shape_bytes, &plan->shape);
    plan->expected_db = spate_tiers_forecast(tiers, situation->curve, odds).db;
    plan->pieces = calloc(pieces, sizeof *plan->pieces);
    plan->packet_ends = calloc(pieces, sizeof *plan->packet_ends);
    if (plan->pieces == NULL || plan->packet_ends == NULL) {
        return SPATE_PLAN_NO_MEMORY;
    }
    for (uint32_t i = 0; i < pieces; i++) {
        plan->pieces[i] = (struct spate_piece){i / tier->n, i % tier->n};
        plan->packet_ends[plan->packets++] = i + 1;
    }
    return 0;
}
