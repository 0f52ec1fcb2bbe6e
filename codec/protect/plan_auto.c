/* The layered search starts from the best equal protection, and can reach what the other planners
 * of parts do. So its only rivals are graphs, whose codewords are longer than any part. */
#include <stdlib.h>

#include "codec/protect/graph_forecast.h"
#include "codec/protect/planners.h"

/* Up to about here a part can span all the packets, and no code beats Reed-Solomon. */
enum { FEW_PACKETS = 128 };
enum { PACKETS_TO_TRY = 8000, FEWEST_RUNS = 2 };

/* How far a rival may lag on the way, for a better picture in the end. */
static const double MOST_LAG_DB = 2;
/* Less than this is not worth a change, and graphs may spend the whole budget for it. */
static const double LEAST_LEAD_DB = 0.03;

static const enum spate_protection RIVALS[] = {SPATE_PROTECT_WINDOW, SPATE_PROTECT_LDPC};

/* What each plan is tried for, at one loss. */
struct probe {
    uint32_t packets;
    double loss;
    double db;
};

enum { START, GUARD, EARLY, SOON, HALFWAY, PROBES };

static uint32_t runs_for(const struct probe *probe, const struct spate_plan *plan)
{
    return probe->loss == 0 ? 1 : FEWEST_RUNS + PACKETS_TO_TRY / (plan->packets + 100);
}

static bool probe_graph(const struct spate_plan *plan, const struct spate_situation *situation,
                        struct probe *probes)
{
    struct spate_graph *graph = spate_shape_graph_kind(plan->shape.kind)->make(&plan->shape);
    uint32_t *ids = calloc(plan->packets, sizeof *ids);
    bool ok = graph != NULL && ids != NULL;
    for (uint32_t i = 0; ok && i < plan->packets; i++) {
        ids[i] = plan->pieces[i].id;
    }
    struct spate_situation one = *situation;
    for (struct probe *probe = probes; ok && probe < probes + PROBES; probe++) {
        struct spate_graph_sending sending = {graph, spate_shape_part(&plan->shape, 0).symbol_bytes,
                                              ids, probe->packets};
        struct spate_forecast forecast = {0};
        one.losses = (struct spate_losses){1, {probe->loss}, {1}};
        ok = spate_graph_forecast(&sending, &one, runs_for(probe, plan), 1, &forecast);
        probe->db = forecast.final_db;
    }
    free(ids);
    free(graph);
    return ok;
}

struct verdict {
    double final_db; /* with the guard */
    double early_db;
    bool starts_soon;
};

/* A plan made for the guard too has it in its promise, and this takes it out again. */
static bool judge(struct spate_plan *plan, bool counts_guard,
                  const struct spate_situation *situation, const struct spate_odds *odds,
                  struct verdict *verdict)
{
    const struct spate_receiver_odds *guard = &odds->receivers[odds->count - 1];
    uint32_t packets = plan->packets;
    struct probe probes[PROBES] = {
        [START] = {packets < SPATE_FIRST_STEP_PACKETS ? packets : SPATE_FIRST_STEP_PACKETS, 0, 0},
        [GUARD] = {packets, guard->loss, 0},
        [EARLY] = {packets / 32, odds->mean_loss, 0},
        [SOON] = {packets / 8, odds->mean_loss, 0},
        [HALFWAY] = {packets / 2, odds->mean_loss, 0},
    };
    if (plan->shape.kind == SPATE_SHAPE_PARTS) {
        for (struct probe *probe = probes; probe < probes + PROBES; probe++) {
            probe->db = spate_plan_sample(plan, situation->curve, probe->packets, probe->loss,
                                          runs_for(probe, plan));
        }
    } else if (!probe_graph(plan, situation, probes)) {
        return false;
    }
    double guarded = guard->weight * probes[GUARD].db;
    if (counts_guard) {
        plan->expected_db = (plan->expected_db - guarded) / (1 - guard->weight);
    }
    verdict->early_db = (probes[EARLY].db + probes[SOON].db + probes[HALFWAY].db) / 3;
    verdict->final_db = (1 - guard->weight) * plan->expected_db + guarded;
    verdict->starts_soon = probes[START].db > situation->curve->blank_db;
    return true;
}

static bool keeps_pace(const struct verdict *rival, const struct verdict *layered)
{
    return rival->early_db >= layered->early_db - MOST_LAG_DB &&
           (rival->starts_soon || !layered->starts_soon);
}

static bool has_rivals(const struct spate_plan *plan, const struct spate_situation *situation)
{
    const struct spate_curve *curve = situation->curve;
    return plan->packets > FEW_PACKETS &&
           plan->expected_db + LEAST_LEAD_DB < curve->steps[curve->count - 1].db &&
           spate_shape_bytes(&plan->shape) / spate_widest_symbol(situation) <
               SPATE_GRAPH_MAX_SYMBOLS;
}

int spate_plan_auto(const struct spate_situation *situation, const struct spate_odds *odds,
                    struct spate_plan *plan)
{
    plan->protection = SPATE_PROTECT_LAYERED;
    int result = spate_plan_layered(situation, odds, plan);
    struct verdict layered;
    if (result != 0 || !has_rivals(plan, situation) ||
        !judge(plan, false, situation, odds, &layered)) {
        return result;
    }

    double best_db = layered.final_db + LEAST_LEAD_DB;
    struct spate_situation guarded = *situation;
    bool counts_guard = odds->count <= SPATE_MAX_LOSSES;
    for (uint32_t r = 0; counts_guard && r < odds->count; r++) {
        guarded.losses.loss[r] = odds->receivers[r].loss;
        guarded.losses.weight[r] = odds->receivers[r].weight;
        guarded.losses.count = r + 1;
    }
    for (size_t i = 0; i < sizeof RIVALS / sizeof *RIVALS; i++) {
        struct spate_plan rival;
        struct verdict verdict;
        if (spate_plan_make(RIVALS[i], &guarded, &rival) == 0 &&
            judge(&rival, counts_guard, situation, odds, &verdict) &&
            keeps_pace(&verdict, &layered) && verdict.final_db > best_db &&
            rival.expected_db >= plan->expected_db) {
            struct spate_plan beaten = *plan;
            *plan = rival;
            rival = beaten;
            best_db = verdict.final_db;
        }
        spate_plan_free(&rival);
    }
    return 0;
}
