#include "codec/protect/plan.h"

#include <stdlib.h>

#include "codec/protect/graph.h"
#include "codec/protect/planners.h"

static const struct method {
    const char *name;
    spate_planner *planner;
    const struct spate_graph_kind *graph; /* which plans for itself */
} METHODS[SPATE_PROTECTIONS] = {
    [SPATE_PROTECT_AUTO] = {"auto", .planner = spate_plan_auto},
    [SPATE_PROTECT_EQUAL] = {"equal", .planner = spate_plan_equal},
    [SPATE_PROTECT_OPTIMAL] = {"optimal", .planner = spate_plan_optimal},
    [SPATE_PROTECT_PROGRESSIVE] = {"progressive", .planner = spate_plan_progressive},
    [SPATE_PROTECT_COMPOUND] = {"compound", .planner = spate_plan_compound},
    [SPATE_PROTECT_LAYERED] = {"layered", .planner = spate_plan_layered},
    [SPATE_PROTECT_FEEDBACK] = {"feedback", .planner = spate_plan_feedback},
    [SPATE_PROTECT_WEIGHTED] = {"weighted", .graph = &spate_weighted_fountain},
    [SPATE_PROTECT_WINDOW] = {"window", .graph = &spate_window_fountain},
    [SPATE_PROTECT_FLEXIBLE] = {"flexible", .graph = &spate_flexible_fountain},
    [SPATE_PROTECT_LDPC] = {"ldpc", .graph = &spate_multi_edge_ldpc},
};

const char *spate_protection_name(enum spate_protection protection)
{
    return (unsigned)protection < SPATE_PROTECTIONS ? METHODS[protection].name : "unknown";
}

static int plan_parts(spate_planner *planner, const struct spate_situation *situation,
                      struct spate_plan *plan)
{
    struct spate_odds *odds = spate_odds_new(&situation->losses);
    int result = odds == NULL ? SPATE_PLAN_NO_MEMORY : planner(situation, odds, plan);
    free(odds);
    return result;
}

int spate_plan_make(enum spate_protection protection, const struct spate_situation *situation,
                    struct spate_plan *plan)
{
    if (protection == SPATE_PROTECT_AUTO && situation->has_feedback) {
        protection = SPATE_PROTECT_FEEDBACK;
    }
    const struct method *method = &METHODS[protection];
    *plan = (struct spate_plan){.protection = protection};
    int result = SPATE_PLAN_NO_ROOM;
    if (situation->curve->count != 0) {
        result = method->graph != NULL ? method->graph->plan(situation, plan)
                                       : plan_parts(method->planner, situation, plan);
    }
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
