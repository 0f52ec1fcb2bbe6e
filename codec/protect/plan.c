#include "codec/protect/plan.h"

#include <stdlib.h>

#include "codec/protect/planners.h"

static const struct method {
    const char *name;
    spate_planner *planner;
} METHODS[SPATE_PROTECTIONS] = {
    [SPATE_PROTECT_AUTO] = {"auto"},
    [SPATE_PROTECT_EQUAL] = {"equal", spate_plan_equal},
    [SPATE_PROTECT_OPTIMAL] = {"optimal"},
    [SPATE_PROTECT_PROGRESSIVE] = {"progressive"},
    [SPATE_PROTECT_COMPOUND] = {"compound"},
    [SPATE_PROTECT_LAYERED] = {"layered"},
    [SPATE_PROTECT_FEEDBACK] = {"feedback", spate_plan_feedback},
    [SPATE_PROTECT_WEIGHTED] = {"weighted"},
    [SPATE_PROTECT_WINDOW] = {"window"},
    [SPATE_PROTECT_FLEXIBLE] = {"flexible"},
    [SPATE_PROTECT_LDPC] = {"ldpc"},
};

const char *spate_protection_name(enum spate_protection protection)
{
    return (unsigned)protection < SPATE_PROTECTIONS ? METHODS[protection].name : "unknown";
}

int spate_plan_make(enum spate_protection protection, const struct spate_situation *situation,
                    struct spate_plan *plan)
{
    if (METHODS[protection].planner == NULL) {
        protection = situation->has_feedback ? SPATE_PROTECT_FEEDBACK : SPATE_PROTECT_EQUAL;
    }
    *plan = (struct spate_plan){.protection = protection};
    struct spate_odds *odds = spate_odds_new(&situation->losses);
    int result =
        odds == NULL ? SPATE_PLAN_NO_MEMORY : METHODS[protection].planner(situation, odds, plan);
    free(odds);
    if (result != 0) {
        spate_plan_free(plan);
    }
    return result;
}

void spate_plan_free(struct spate_plan *plan)
{
    free(plan->pieces);
    free(plan->packet_ends);
    *plan = (struct spate_plan){0};
}

double spate_curve_at(const struct spate_curve *curve, uint64_t bytes)
{
    double db = curve->blank_db;
    for (uint32_t i = 0; i < curve->count && curve->steps[i].end <= bytes; i++) {
        db = curve->steps[i].db;
    }
    return db;
}
