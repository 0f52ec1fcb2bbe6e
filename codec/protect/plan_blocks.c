/* Plans whose parts are all alike, with the length of each chosen by a designer of policies.
 * Several sizes of part are tried, as many as a bounded amount of work allows. */
#include <stdlib.h>

#include "codec/erasure/erasure.h"
#include "codec/protect/interleave.h"
#include "codec/protect/planners.h"
#include "codec/protect/policy.h"

/* In a designer's innermost steps, for one size of part. */
static const double MOST_WORK = 3e6;

enum { PIECES_TO_SAMPLE = 8000000 };

static const uint32_t SYMBOL_COUNTS[] = {64, 48, 32, 24, 16, 12, 8, 4, 2, 1};

struct method {
    spate_policy_designer *design;
    bool knows_steps; /* the others need every block to be worth something */
    uint32_t most_per_packet;
};

struct cut {
    uint32_t k;
    uint32_t symbol_bytes;
    uint32_t per_packet;
};

struct trial {
    const struct method *method;
    const struct spate_situation *situation;
    const struct spate_odds *odds;
    struct cut cut;
    struct spate_family family;
    double rewards[SPATE_SHAPE_MAX_PARTS];
    struct spate_tier tiers[SPATE_SHAPE_MAX_PARTS];
    struct spate_plan *best;
    struct cut best_cut;
    double best_score;
    bool lacks_memory;
};

/* As if the picture sharpened evenly from one step to the next. */
static double smooth_curve_at(const struct spate_curve *curve, uint32_t bytes)
{
    struct spate_step from = {0, curve->blank_db};
    for (uint32_t i = 0; i < curve->count; from = curve->steps[i++]) {
        struct spate_step to = curve->steps[i];
        if (bytes < to.end) {
            return from.db + (to.db - from.db) * (bytes - from.end) / (to.end - from.end);
        }
    }
    return from.db;
}

/* The blocks that hold the steps which end within so many. */
static uint32_t useful_blocks(const struct trial *trial, uint32_t blocks)
{
    const struct spate_curve *curve = trial->situation->curve;
    uint32_t useful = 0;
    for (uint32_t i = 0; i < curve->count; i++) {
        uint32_t needed =
            spate_divide_up(curve->steps[i].end, trial->cut.k * trial->cut.symbol_bytes);
        useful = needed <= blocks ? needed : useful;
    }
    return useful;
}

/* Keeps every so manyth code. Those with a common divisor also make the budget coarser. */
static void thin_out(struct spate_family *family, uint32_t stride)
{
    uint32_t kept = 0;
    for (uint32_t code = 0; code < family->count; code++) {
        if (family->codes[code].length % stride == 0) {
            family->codes[kept++] = family->codes[code];
        }
    }
    family->count = kept;
}

static double work_of(const struct trial *trial, const struct spate_policy_problem *problem)
{
    const struct spate_family *family = &trial->family;
    double budget = (double)problem->budget / spate_family_grain(family);
    return trial->method->knows_steps ? budget * problem->blocks * family->count / 2
                                      : budget * (problem->blocks + family->count) * family->states;
}

/* Returns false if no step fits, or if the work would be too much and a coarser cut has a plan. */
static bool pose(struct trial *trial, struct spate_policy_problem *problem)
{
    const struct spate_situation *situation = trial->situation;
    const struct cut *cut = &trial->cut;
    uint32_t block_bytes = cut->k * cut->symbol_bytes;
    double piece_cost = cut->symbol_bytes + (double)situation->overhead_bytes / cut->per_packet;
    double pieces = (double)situation->budget_bytes / (piece_cost + 1);
    uint32_t most_blocks = SPATE_SHAPE_MAX_BYTES / block_bytes;
    most_blocks = most_blocks < SPATE_SHAPE_MAX_PARTS ? most_blocks : SPATE_SHAPE_MAX_PARTS;
    uint32_t blocks = useful_blocks(trial, (uint32_t)fmin(pieces / cut->k, most_blocks));
    if (blocks == 0) {
        return false;
    }
    uint32_t ample = spate_odds_ample(trial->odds, blocks, cut->k);
    uint32_t label_bytes = spate_varint_bytes(ample * blocks - 1);
    pieces = fmin((double)situation->budget_bytes / (piece_cost + label_bytes), ample * blocks);
    if (pieces < cut->k ||
        cut->per_packet * (cut->symbol_bytes + label_bytes) > situation->packet_bytes) {
        return false;
    }
    *problem =
        (struct spate_policy_problem){&trial->family, trial->rewards, blocks, (uint32_t)pieces};
    spate_family_of_part(&trial->family, trial->odds, SPATE_SLIGHT_CAUTION, cut->k, ample);
    for (uint32_t stride = 2; stride <= ample - cut->k && stride * stride <= cut->k &&
                              work_of(trial, problem) > MOST_WORK;
         stride *= 2) {
        thin_out(&trial->family, stride);
    }

    double db = situation->curve->blank_db;
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t end = (block + 1) * block_bytes;
        double next = trial->method->knows_steps ? spate_curve_at(situation->curve, end)
                                                 : smooth_curve_at(situation->curve, end);
        trial->rewards[block] = next - db;
        db = next;
    }
    return work_of(trial, problem) <= MOST_WORK || trial->best->packets == 0;
}

/* Blocks past the last whole step are of no use, so it starts again without them. */
static int design(const struct trial *trial, struct spate_policy_problem *problem,
                  struct spate_policy *policy)
{
    while (trial->method->design(problem, policy)) {
        problem->blocks = useful_blocks(trial, policy->blocks);
        if (problem->blocks == policy->blocks || problem->blocks == 0) {
            return problem->blocks == 0 ? SPATE_PLAN_NO_ROOM : 0;
        }
        spate_policy_free(policy);
    }
    return SPATE_PLAN_NO_MEMORY;
}

/* Packets that were left unfilled may overrun the budget, and are dropped. The tiers are what is
 * left. Returns the cost. */
static uint64_t trim(struct trial *trial, struct spate_plan *plan, uint32_t parts)
{
    const struct cut *cut = &trial->cut;
    for (uint32_t part = 0; part < parts; part++) {
        trial->tiers[part] = (struct spate_tier){1, cut->k, cut->symbol_bytes, 0, false, 0};
    }
    uint64_t cost = 0;
    for (uint32_t packet = 0, first = 0; packet < plan->packets;
         first = plan->packet_ends[packet++]) {
        uint64_t bytes = trial->situation->overhead_bytes;
        for (uint32_t i = first; i < plan->packet_ends[packet]; i++) {
            bytes +=
                cut->symbol_bytes + spate_varint_bytes(spate_piece_label(plan->pieces[i], parts));
        }
        if (cost + bytes > trial->situation->budget_bytes) {
            plan->packets = packet;
            break;
        }
        cost += bytes;
        for (uint32_t i = first; i < plan->packet_ends[packet]; i++) {
            trial->tiers[plan->pieces[i].part].n++;
        }
    }
    return cost;
}

static int keep_if_best(struct trial *trial, const struct spate_policy *policy, uint32_t budget)
{
    const struct spate_situation *situation = trial->situation;
    struct spate_plan plan = {.protection = trial->best->protection};
    struct spate_piece *pieces = calloc(budget, sizeof *pieces);
    bool ok = pieces != NULL &&
              spate_interleave_pieces(pieces, spate_policy_pieces(policy, &trial->family, pieces),
                                      trial->cut.per_packet, &plan, NULL);
    free(pieces);
    if (ok) {
        uint64_t cost = trim(trial, &plan, policy->blocks);
        struct spate_tiers tiers = {trial->tiers, policy->blocks};
        struct spate_prospect forecast = spate_tiers_forecast(tiers, situation->curve, trial->odds);
        double score = spate_plan_score(forecast, SPATE_SLIGHT_CAUTION, cost);
        if (plan.packets != 0 && score > trial->best_score &&
            spate_tiers_shape(tiers, situation->shape_bytes, &plan.shape)) {
            struct spate_plan beaten = *trial->best;
            plan.expected_db = forecast.db;
            *trial->best = plan;
            trial->best_score = score;
            trial->best_cut = trial->cut;
            plan = beaten;
        }
    }
    spate_plan_free(&plan);
    return ok ? 0 : SPATE_PLAN_NO_MEMORY;
}

static void try_cut(struct trial *trial, struct cut cut)
{
    struct spate_policy_problem problem;
    struct spate_policy policy;
    trial->cut = cut;
    if (trial->lacks_memory || !pose(trial, &problem)) {
        return;
    }
    int result = design(trial, &problem, &policy);
    if (result == 0) {
        result = keep_if_best(trial, &policy, problem.budget);
    }
    spate_policy_free(&policy);
    trial->lacks_memory = result == SPATE_PLAN_NO_MEMORY;
}

/* Tries the parts of k symbols, no wider than `widest`, that end on a step. */
static void try_aligned(struct trial *trial, uint32_t step, uint32_t k, uint32_t widest)
{
    struct spate_tier tier =
        spate_tier_holding(trial->situation->curve->steps[step].end, k, widest);
    for (uint32_t per_packet = 1;
         per_packet <= trial->method->most_per_packet && per_packet <= tier.parts;
         per_packet *= 2) {
        try_cut(trial, (struct cut){k, tier.symbol_bytes, per_packet});
    }
}

/* From the best equal protection, ever finer, and then around the best of those. */
static void try_cuts(struct trial *trial, struct spate_tier equal, uint32_t step)
{
    const struct spate_curve *curve = trial->situation->curve;
    uint32_t widest = spate_widest_symbol(trial->situation);
    try_cut(trial, (struct cut){equal.k, equal.symbol_bytes, 1});
    for (size_t i = 0; i < sizeof SYMBOL_COUNTS / sizeof *SYMBOL_COUNTS; i++) {
        uint32_t k = SYMBOL_COUNTS[i];
        for (uint32_t bytes = spate_tier_holding(curve->steps[step].end, k, widest).symbol_bytes;
             bytes >= SPATE_SYMBOL_ALIGN;
             bytes = bytes / SPATE_SYMBOL_ALIGN / 2 * SPATE_SYMBOL_ALIGN) {
            try_aligned(trial, step, k, bytes);
        }
    }
    struct cut best = trial->best_cut;
    uint32_t wider =
        best.symbol_bytes + best.symbol_bytes / 4 / SPATE_SYMBOL_ALIGN * SPATE_SYMBOL_ALIGN;
    widest = wider < widest ? wider : widest;
    for (uint32_t near = step > 0 ? step - 1 : 0; near < step + 3 && near < curve->count; near++) {
        for (uint32_t k = best.k > 2 ? best.k - 2 : 1;
             k <= best.k + 2 && k <= SPATE_PART_MAX_SYMBOLS && best.k != 0; k++) {
            try_aligned(trial, near, k, widest);
        }
    }
}

/* Parts that share packets share their luck, which the forecast has not counted on. */
static double sampled_db(const struct spate_plan *plan, const struct spate_curve *curve,
                         const struct spate_odds *odds)
{
    uint32_t stated = odds->count - 1;
    uint32_t runs = 1 + PIECES_TO_SAMPLE / stated / (plan->packet_ends[plan->packets - 1] + 100);
    double db = 0;
    for (uint32_t r = 0; r < stated; r++) {
        db += odds->receivers[r].stated_weight *
              spate_plan_sample(plan, curve, plan->packets, odds->receivers[r].loss, runs);
    }
    return db;
}

static int plan_by(const struct method *method, const struct spate_situation *situation,
                   const struct spate_odds *odds, struct spate_plan *plan)
{
    struct spate_tier equal;
    uint32_t step;
    if (!spate_best_equal_tier(situation, odds, SPATE_SLIGHT_CAUTION, &equal, &step)) {
        return SPATE_PLAN_NO_ROOM;
    }
    struct trial *trial = calloc(1, sizeof *trial);
    if (trial == NULL) {
        return SPATE_PLAN_NO_MEMORY;
    }
    trial->method = method;
    trial->situation = situation;
    trial->odds = odds;
    trial->best = plan;
    trial->best_score = -INFINITY;
    try_cuts(trial, equal, step);
    bool ok = !trial->lacks_memory;
    free(trial);
    if (!ok) {
        return SPATE_PLAN_NO_MEMORY;
    }
    /* Labels are priced at their dearest here, so a budget that only just holds a step may not. */
    if (plan->packets == 0) {
        return spate_plan_from_tiers((struct spate_tiers){&equal, 1}, situation, odds, plan);
    }
    if (plan->packet_ends[plan->packets - 1] > plan->packets) {
        plan->expected_db = sampled_db(plan, situation->curve, odds);
    }
    return 0;
}

int spate_plan_optimal(const struct spate_situation *situation, const struct spate_odds *odds,
                       struct spate_plan *plan)
{
    return plan_by(&(struct method){spate_policy_optimal, true, 1}, situation, odds, plan);
}

int spate_plan_progressive(const struct spate_situation *situation, const struct spate_odds *odds,
                           struct spate_plan *plan)
{
    return plan_by(&(struct method){spate_policy_progressive, false, 1}, situation, odds, plan);
}

int spate_plan_compound(const struct spate_situation *situation, const struct spate_odds *odds,
                        struct spate_plan *plan)
{
    return plan_by(&(struct method){spate_policy_compound, false, 8}, situation, odds, plan);
}
