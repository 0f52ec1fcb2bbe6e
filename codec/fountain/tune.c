/* The search has two stages. A quick estimate finds the right region, and rehearsals of the very
 * graphs, as many as there is time for, choose within it. */
#include "codec/fountain/tune.h"

#include <math.h>
#include <stdlib.h>

#include "codec/fountain/estimate.h"
#include "codec/fountain/recipe.h"

#define EARLY_WEIGHT 0.15
#define FIRST_TOLERANCE_DB 0.3

/* Work is counted and not timed, so that a situation always gets the same plan. */
enum { ESTIMATING_WORK = 10000000, REHEARSING_WORK = 40000000, MEASURING_WORK = 10000000 };
enum { WORK_TO_BUILD = 300, WANTED_REHEARSALS = 90, LEAST_TRIALS = 16, MOST_TRIALS = 1000 };
enum seed { SEARCH_SEED, REHEARSAL_SEED, MEASURING_SEED };

struct search {
    const struct spate_situation *situation;
    struct spate_random random;
    struct spate_recipe best;
};

/* A recipe, built and put in order. */
struct candidate {
    struct spate_fountain fountain;
    struct spate_graph *graph;
    uint32_t *ids;
    struct spate_graph_sending sending;
};

static double score_of(struct spate_forecast forecast)
{
    return (1 - EARLY_WEIGHT) * forecast.final_db + EARLY_WEIGHT * forecast.early_db;
}

static struct spate_forecast estimate(const struct search *search,
                                      const struct spate_recipe *recipe, uint64_t *work)
{
    struct spate_fountain fountain;
    uint32_t packets = spate_recipe_build(recipe, search->situation, &fountain);
    *work += WORK_TO_BUILD;
    if (packets == 0) {
        return (struct spate_forecast){.final_db = -INFINITY};
    }
    struct spate_forecast forecast = spate_fountain_estimate(&fountain, packets, search->situation);
    *work += forecast.work;
    return forecast;
}

/* Wanders off the best recipe, and accepts less and less of a step downhill. */
static void anneal(struct search *search)
{
    uint32_t most_classes =
        search->best.kind == SPATE_SHAPE_WINDOW ? SPATE_FOUNTAIN_MAX_CLASSES : 1;
    uint64_t work = 0;
    struct spate_recipe here = search->best;
    double score_here = score_of(estimate(search, &here, &work));
    double best_score = score_here;
    while (work < ESTIMATING_WORK) {
        double left = 1 - (double)work / ESTIMATING_WORK;
        double tolerance = FIRST_TOLERANCE_DB * left * left * spate_random_unit(&search->random);
        struct spate_recipe next = here;
        spate_recipe_vary(&next, most_classes, search->situation, &search->random);
        double score = score_of(estimate(search, &next, &work));
        if (score > score_here - tolerance) {
            here = next;
            score_here = score;
        }
        if (score > best_score) {
            search->best = next;
            best_score = score;
        }
    }
}

/* The last class that a symbol has a member in. */
static uint8_t class_of(const struct candidate *candidate, uint32_t id)
{
    uint32_t members[SPATE_GRAPH_MAX_DEGREE];
    uint32_t count = candidate->graph->kind->symbol(candidate->graph, id, members);
    const uint32_t *sizes = candidate->fountain.classes.size;
    uint8_t last = 0;
    for (uint32_t place = count == 0 ? 0 : members[count - 1]; place >= sizes[last]; last++) {
        place -= sizes[last];
    }
    return last;
}

/* Each class goes with the sums that need no later one, so that it can be shown before the next. */
static bool put_in_order(struct candidate *candidate)
{
    uint32_t packets = candidate->sending.packets;
    uint32_t classes = candidate->fountain.classes.count;
    uint8_t *turns = calloc(packets, 1);
    if (turns == NULL) {
        return false;
    }
    for (uint32_t id = 0; id < packets && classes > 1; id++) {
        turns[id] = class_of(candidate, id);
    }
    uint32_t count = 0;
    for (uint32_t turn = 0; turn < classes; turn++) {
        for (uint32_t id = 0; id < packets; id++) {
            if (turns[id] == turn) {
                candidate->ids[count++] = id;
            }
        }
    }
    free(turns);
    return true;
}

/* Returns 0 or a spate_plan_result. Release the candidate in any case. */
static int prepare(struct candidate *candidate, const struct spate_recipe *recipe,
                   const struct spate_situation *situation)
{
    *candidate = (struct candidate){0};
    uint32_t packets = spate_recipe_build(recipe, situation, &candidate->fountain);
    if (packets == 0) {
        return SPATE_PLAN_NO_ROOM;
    }
    candidate->graph = spate_fountain_graph(&candidate->fountain);
    candidate->ids = calloc(packets, sizeof *candidate->ids);
    candidate->sending = (struct spate_graph_sending){candidate->graph, recipe->symbol_bytes,
                                                      candidate->ids, packets};
    bool has_memory = candidate->graph != NULL && candidate->ids != NULL && put_in_order(candidate);
    return has_memory ? 0 : SPATE_PLAN_NO_MEMORY;
}

static void release(struct candidate *candidate)
{
    free(candidate->graph);
    free(candidate->ids);
}

/* A recipe that does not fit, in the budget or in memory, is worth nothing. */
static double rehearse(const struct search *search, const struct spate_recipe *recipe,
                       uint32_t trials, uint64_t *work)
{
    struct candidate candidate;
    struct spate_forecast forecast = {.final_db = -INFINITY};
    if (prepare(&candidate, recipe, search->situation) == 0) {
        spate_graph_forecast(&candidate.sending, search->situation, trials, REHEARSAL_SEED,
                             &forecast);
    }
    release(&candidate);
    *work += WORK_TO_BUILD + forecast.work;
    return score_of(forecast);
}

static void climb(struct search *search, uint32_t trials)
{
    uint64_t work = 0;
    double best_score = rehearse(search, &search->best, trials, &work);
    while (work < REHEARSING_WORK) {
        struct spate_recipe next = search->best;
        /* With few packets, the better recipes are often several changes away. */
        do {
            spate_recipe_vary(&next, SPATE_FOUNTAIN_MAX_CLASSES, search->situation,
                              &search->random);
        } while (spate_random_below(&search->random, 3) != 0);
        double score = rehearse(search, &next, trials, &work);
        if (score > best_score) {
            search->best = next;
            best_score = score;
        }
    }
}

static uint32_t trials_within(uint64_t work, uint64_t work_of_one)
{
    return (uint32_t)fmin(fmax((double)work / (double)work_of_one, 1), MOST_TRIALS);
}

static int write_plan(const struct search *search, uint32_t trials, double most_db,
                      struct spate_plan *plan)
{
    struct candidate candidate;
    struct spate_forecast forecast;
    int result = prepare(&candidate, &search->best, search->situation);
    if (result == 0 && !spate_graph_forecast(&candidate.sending, search->situation, trials,
                                             MEASURING_SEED, &forecast)) {
        result = SPATE_PLAN_NO_MEMORY;
    }
    if (result == 0) {
        plan->shape = spate_fountain_shape(&candidate.fountain);
        plan->expected_db = fmin(forecast.final_db, most_db);
        result = spate_graph_fill_plan(&candidate.sending, plan);
    }
    release(&candidate);
    return result;
}

/* Roughly what one trial at every loss will cost. */
static uint64_t work_of_trial(const struct search *search)
{
    uint64_t work = 0;
    rehearse(search, &search->best, 1, &work);
    return work;
}

static int tune(enum spate_shape_kind kind, const struct spate_situation *situation,
                struct spate_plan *plan)
{
    if (situation->curve->count == 0 || spate_graph_largest_symbol(situation) == 0) {
        return SPATE_PLAN_NO_ROOM;
    }
    struct search search = {situation, {SEARCH_SEED}, spate_recipe_first(kind, situation)};
    anneal(&search);

    uint64_t work_of_one = work_of_trial(&search);
    uint32_t trials = trials_within(REHEARSING_WORK / WANTED_REHEARSALS, work_of_one);
    if (trials >= LEAST_TRIALS) {
        climb(&search, trials);
        return write_plan(&search, trials_within(MEASURING_WORK, work_of_one), INFINITY, plan);
    }
    /* So few trials would follow luck, and may meet no failure at all. The estimate is close for a
     * graph this large, so it has the last word and caps the promise. */
    uint64_t work = 0;
    return write_plan(&search, trials_within(2 * MEASURING_WORK, work_of_one),
                      estimate(&search, &search.best, &work).final_db, plan);
}

int spate_plan_weighted(const struct spate_situation *situation, struct spate_plan *plan)
{
    *plan = (struct spate_plan){.protection = SPATE_PROTECT_WEIGHTED};
    return tune(SPATE_SHAPE_WEIGHTED, situation, plan);
}

int spate_plan_window(const struct spate_situation *situation, struct spate_plan *plan)
{
    *plan = (struct spate_plan){.protection = SPATE_PROTECT_WINDOW};
    return tune(SPATE_SHAPE_WINDOW, situation, plan);
}

int spate_plan_flexible(const struct spate_situation *situation, struct spate_plan *plan)
{
    *plan = (struct spate_plan){.protection = SPATE_PROTECT_FLEXIBLE};
    return tune(SPATE_SHAPE_FLEXIBLE, situation, plan);
}
