#include "client/schemes/joint/ira_optimiser.h"

#include <math.h>

#include "client/schemes/joint/programme.h"
#include "codec/joint/curve.h"

enum { LEAST_DEGREE = 3 };

/* What a bit knows without its checks: flips on its curve, and a Gaussian LLR of this mean. */
struct knowledge {
    struct spate_doubt_curve curve;
    double mean;
};

struct design {
    const struct ira_goal *goal;
    struct spate_doubt_curve plain; /* of a Gaussian LLR alone */
    struct knowledge source, parity;
};

static double equivalent_mean(double flips)
{
    return -4 * log(2 * sqrt(flips * (1 - flips)));
}

static void know_flips(const struct design *design, struct knowledge *knowledge, double flips,
                       double other_flips)
{
    if (design->goal->is_all_gaussian) {
        knowledge->curve = design->plain;
        knowledge->mean = equivalent_mean(flips) + equivalent_mean(other_flips);
    } else {
        spate_doubt_curve_init(&knowledge->curve, SPATE_DOUBT_LEANING, flips, other_flips);
        knowledge->mean = 0;
    }
}

static double doubt_with(const struct knowledge *knowledge, double heard)
{
    return spate_doubt_at(&knowledge->curve, knowledge->mean + heard);
}

/* The mean of a check's message to a source bit, once the accumulator has settled. */
static double heard_at(const struct design *design, uint32_t check_degree, double doubt)
{
    double others = pow(1 - doubt, check_degree - 1);
    double parity = 0;
    for (double last = -1; parity - last > 1e-9;) {
        last = parity;
        double passed = spate_doubt_mean(&design->plain, 1 - others * (1 - doubt) * parity);
        parity = 1 - doubt_with(&design->parity, passed);
    }
    return spate_doubt_mean(&design->plain, 1 - others * parity * parity);
}

/* Whether the shortest code that converges is short enough. */
static bool solve(const struct design *design, struct spate_ira_profile *profile)
{
    struct degree_programme programme;
    degree_programme_start(&programme, LEAST_DEGREE, design->goal->most_degree, false);
    for (uint32_t level = 0; level < DEGREE_LEVELS; level++) {
        double doubt = doubt_with(&design->source, 0) * degree_programme_level(level);
        double heard = heard_at(design, profile->check_degree, doubt);
        for (uint32_t i = 0; i < programme.count; i++) {
            programme.row[i] =
                doubt_with(&design->source, (programme.columns[i].degree - 1) * heard);
        }
        degree_programme_demand_gain(&programme, doubt);
    }
    return degree_programme_solve(&programme, &profile->sources) &&
           spate_ira_expansion(profile) <= design->goal->expansion;
}

/* From 0, which is easy, to 1, which is too hard. */
static void set_strain(struct design *design, double strain)
{
    const struct ira_goal *goal = design->goal;
    if (goal->task.channel.noise == SPATE_JOINT_FLIPS) {
        know_flips(design, &design->source, 0.5 * pow(1e-4, 1 - strain),
                   goal->is_systematic ? goal->task.channel.level : 0.5);
        return;
    }
    double mean = 4 * pow(10, 1 - 3 * strain); /* from 10 dB to -20 */
    design->source.mean = goal->is_all_gaussian ? equivalent_mean(goal->task.bias) : 0;
    design->source.mean += goal->is_systematic ? mean : 0;
    design->parity.mean = mean;
}

/* Strains the code until the programme can only just keep to the expansion. */
static bool optimise_for(struct design *design, uint32_t check_degree,
                         struct spate_ira_profile *best)
{
    struct spate_ira_profile profile = {design->goal->is_systematic, check_degree, {0}};
    bool is_found = false;
    double strain = 0.5;
    for (int halving = 2; halving < 15; halving++) {
        set_strain(design, strain);
        bool is_met = solve(design, &profile);
        if (is_met) {
            *best = profile;
            is_found = true;
        }
        strain += ldexp(is_met ? 1 : -1, -halving);
    }
    return is_found;
}

double ira_threshold(const struct spate_ira_profile *profile, struct spate_joint_task task)
{
    struct spate_joint_code code = spate_ira_code(profile, SPATE_JOINT_ENDLESS);
    return task.channel.noise == SPATE_JOINT_FLIPS ? spate_joint_most_bias(&code, task)
                                                   : spate_joint_threshold(&code, task);
}

/* The programme's Gaussian messages mislead it by more than check degrees differ. */
static bool optimise_check_degree(struct design *design, struct spate_ira_profile *best)
{
    const struct ira_goal *goal = design->goal;
    double parities = goal->expansion - goal->is_systematic;
    double best_merit = -INFINITY;
    uint32_t tried = 0;
    for (unsigned step = 0; step < 7; step++) {
        double mean_degree = fmin(4.5 * pow(1.23, step), goal->most_degree);
        uint32_t check_degree = (uint32_t)fmax(round(mean_degree / parities), 1);
        struct spate_ira_profile profile;
        if (check_degree != tried && optimise_for(design, check_degree, &profile)) {
            double threshold = ira_threshold(&profile, goal->task);
            double merit = goal->task.channel.noise == SPATE_JOINT_FLIPS ? threshold : -threshold;
            if (merit > best_merit) {
                best_merit = merit;
                *best = profile;
            }
        }
        tried = check_degree;
    }
    return isfinite(best_merit);
}

bool ira_optimise(struct spate_ira_profile *profile, const struct ira_goal *goal)
{
    struct design design = {.goal = goal};
    struct spate_joint_channel channel = goal->task.channel;
    spate_doubt_curve_init(&design.plain, SPATE_DOUBT_LEANING, 0.5, 0.5);
    if (channel.noise == SPATE_JOINT_FLIPS) {
        know_flips(&design, &design.parity, channel.level, 0.5);
    } else {
        know_flips(&design, &design.source, goal->task.bias, 0.5);
        design.parity.curve = design.plain;
    }
    return goal->check_degree > 0 ? optimise_for(&design, goal->check_degree, profile)
                                  : optimise_check_degree(&design, profile);
}
