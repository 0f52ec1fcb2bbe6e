/* Layers of a few steps each, with a rate for each that weighs its worth against its chance of
 * arriving, after Sesia (2005). They may share packets, which makes each code longer and so surer.
 * Whole pieces and steps leave nothing to differentiate, so a seeded annealing finds the rates. */
#include "codec/protect/layering.h"
#include "codec/protect/planners.h"

/* A trial takes time for each step and each receiver. Few packets make rough ground, which needs
 * more of them. */
enum { WORK = 14000000, WORK_FOR_FEW = 40000000, MOST_TRIALS = 60000 };

enum { SOON_PACKETS = 6 };

/* In dB. */
static const double FIRST_HEAT = 0.06;
static const double LAST_HEAT = 0.002;
static const double LATE_START = 0.5;
static const double FRAIL_START = 1; /* times the frailty */

/* What it is worth in the end to have one dB twice as soon. */
static const double HASTE = 0.025;
/* How much more than the rest a dB below the floor counts. */
static const double SHORTFALL = 3;

struct search {
    const struct spate_situation *situation;
    const struct spate_odds *odds;
    struct spate_random random;
    double haste;
    struct spate_prospect floor;
    struct spate_layering best;
    double best_score;
};

static bool starts_late(const struct spate_tier *first, const struct spate_situation *situation)
{
    uint32_t bytes = situation->curve->steps[0].end;
    uint32_t packets = spate_divide_up(bytes, first->symbol_bytes);
    return packets > first->k || (packets > SPATE_FIRST_STEP_PACKETS &&
                                  packets > spate_divide_up(bytes, spate_widest_symbol(situation)));
}

/* The chance that a stated receiver cannot decode the first tier from its first few pieces. */
static double frailty(const struct spate_tier *first, const struct spate_odds *odds)
{
    uint32_t pieces = first->n < SOON_PACKETS ? first->n : SOON_PACKETS;
    double chance = 1;
    for (uint32_t r = 0; r < odds->count; r++) {
        chance -= odds->receivers[r].stated_weight * odds->receivers[r].at_least[pieces][first->k];
    }
    return chance;
}

static double start_penalty(const struct spate_tier *first, const struct search *search)
{
    return LATE_START * starts_late(first, search->situation) +
           FRAIL_START * search->haste / HASTE * frailty(first, search->odds);
}

/* Returns its score, and keeps it if it is the best so far. */
static double judge(struct search *search, const struct spate_layering *layering)
{
    const struct spate_situation *situation = search->situation;
    struct spate_tier each[SPATE_MAX_TIERS];
    struct spate_tiers tiers = {each, 0};
    uint64_t cost = spate_layering_tiers(layering, situation, search->odds, &tiers);
    if (cost == UINT64_MAX) {
        return -INFINITY;
    }
    struct spate_prospect forecast = spate_tiers_forecast(tiers, situation->curve, search->odds);
    double score = spate_plan_score(forecast, 1, cost);
    if (search->haste != 0) {
        score -= search->haste * spate_tiers_delay(tiers, situation, search->odds->mean_loss) +
                 start_penalty(each, search);
    }
    double shortfall = fmax(search->floor.db - forecast.db, search->floor.merit - forecast.merit);
    if (shortfall > 0) {
        return score - SHORTFALL * shortfall;
    }
    if (score > search->best_score) {
        search->best_score = score;
        search->best = *layering;
    }
    return score;
}

static bool has_few_packets(const struct spate_situation *situation)
{
    return situation->budget_bytes / situation->packet_bytes <= SPATE_PART_MAX_SYMBOLS;
}

static uint32_t count_trials(const struct spate_situation *situation, const struct spate_odds *odds)
{
    uint32_t work = has_few_packets(situation) ? WORK_FOR_FEW : WORK;
    uint32_t trials = work / situation->curve->count / (odds->count + 14);
    return trials < MOST_TRIALS ? trials : MOST_TRIALS;
}

static void anneal(struct search *search, uint32_t trials)
{
    const struct spate_situation *situation = search->situation;
    struct spate_layering current = search->best;
    search->best_score = -INFINITY;
    double score = judge(search, &current);
    double cooling = pow(LAST_HEAT / FIRST_HEAT, 1.0 / trials);
    double heat = FIRST_HEAT;
    for (uint32_t trial = 0; trial < trials; trial++) {
        struct spate_layering next = current;
        do {
            spate_layering_vary(&next, situation->curve->count, &search->random);
        } while (spate_random_below(&search->random, 2) == 0);
        double next_score = judge(search, &next);
        if (next_score > score + heat * log(spate_random_unit(&search->random))) {
            current = next;
            score = next_score;
        }
        heat *= cooling;
    }
}

int spate_plan_layered_within(double allowance_db, const struct spate_situation *situation,
                              const struct spate_odds *odds, struct spate_plan *plan)
{
    struct search search = {situation, odds, .floor = {-INFINITY, -INFINITY}, .best.count = 1};
    struct spate_tier each[SPATE_MAX_TIERS];
    struct spate_tiers tiers = {each, 0};
    if (!spate_best_equal_tier(situation, odds, 1, each, &search.best.layers[0].step)) {
        return SPATE_PLAN_NO_ROOM;
    }
    search.best.layers[0].k = each[0].k;
    search.best.layers[0].margin = 2;
    uint32_t trials = count_trials(situation, odds);
    anneal(&search, trials);

    if (allowance_db > 0) {
        (void)spate_layering_tiers(&search.best, situation, odds, &tiers);
        search.floor = spate_tiers_forecast(tiers, situation->curve, odds);
        search.floor.db -= allowance_db;
        search.floor.merit -= allowance_db;
        /* On a clean link the source's own pieces show a picture as they come, in any layers. */
        search.haste = HASTE * fmin(1, 0.01 + 20 * odds->mean_loss);
        anneal(&search, trials);

        /* A timely start is worth some risk, where packets are too few to have it without. */
        (void)spate_layering_tiers(&search.best, situation, odds, &tiers);
        if (has_few_packets(situation) && start_penalty(each, &search) >= LATE_START) {
            search.floor.merit -= allowance_db;
            anneal(&search, trials / 2);
        }
    }
    if (spate_layering_tiers(&search.best, situation, odds, &tiers) == UINT64_MAX) {
        return SPATE_PLAN_NO_ROOM;
    }
    return spate_plan_from_tiers(tiers, situation, odds, plan);
}

int spate_plan_layered(const struct spate_situation *situation, const struct spate_odds *odds,
                       struct spate_plan *plan)
{
    return spate_plan_layered_within(SPATE_EARLY_PICTURE_DB, situation, odds, plan);
}
