#include "client/schemes/joint/linked_optimiser.h"

#include <math.h>

#include "client/schemes/joint/programme.h"
#include "codec/joint/curve.h"
#include "codec/joint/evolution.h"
#include "codec/multiedge/noise.h"
#include "codec/soft/bpsk.h"

enum { LEAST_CHANNEL_CHECK = 3, MOST_CHANNEL_CHECK = 40, SETTLING = 100 /* iterations */ };

struct design {
    const struct linked_goal *goal;
    struct spate_noise noise;
    struct spate_doubt_curve source;
    struct spate_density_grid grid;
};

/* The strengths, as in codec/multiedge/noise.h, of what the checks send. */
struct replies {
    double to_source, to_syndrome; /* from a source check */
    double to_channel, to_link;    /* from a channel check */
};

static double channel_doubt(const struct design *design, double heard)
{
    return 1 - spate_information_of(design->noise, spate_noise_strength(design->noise) + heard);
}

static double source_doubt(const struct design *design, double heard)
{
    return spate_doubt_at(&design->source, heard / 2);
}

/* A check adds up the strengths of doubts, and replies with that of the rest. */
static double lack_of(const struct design *design, double doubt)
{
    return spate_strength_of(design->noise, doubt);
}

static double reply_to(const struct design *design, double lack)
{
    return spate_strength_of(design->noise, 1 - spate_information_of(design->noise, lack));
}

/* The parities are two edges of each check, and have degree 2. All other bits are syndromes. */
static void mark_syndromes(struct spate_linked_profile *profile)
{
    struct spate_joint_shares all = profile->channel;
    struct spate_joint_share parities = {2, 2.0 / profile->channel_check_degree, false};
    profile->channel = (struct spate_joint_shares){1, {parities}};
    all.each[0].edges -= parities.edges;
    for (uint32_t i = 0; i < all.count; i++) {
        all.each[i].is_linked = true;
        if (all.each[i].edges > 1e-6) {
            profile->channel.each[profile->channel.count++] = all.each[i];
        }
    }
}

static bool optimise_channel(const struct design *design, struct spate_linked_profile *profile)
{
    uint32_t others = profile->channel_check_degree - 1;
    struct degree_programme programme;
    degree_programme_start(&programme, 2, design->goal->most_degree, false);
    double staircase = 2.0 / profile->channel_check_degree;
    double stable = exp(1 / (2 * design->noise.level)) / others;
    degree_programme_bound_twos(&programme, staircase, fmax(staircase, fmin(stable, 1)));
    /* Near the end, this model takes a staircase to be unstable, which one long chain is not. */
    uint32_t levels = staircase > stable ? DEGREE_LEVELS * 4 / 5 : DEGREE_LEVELS;
    for (uint32_t level = 0; level < levels; level++) {
        double doubt = channel_doubt(design, 0) * degree_programme_level(level);
        double heard = reply_to(design, others * lack_of(design, doubt));
        for (uint32_t i = 0; i < programme.count; i++) {
            programme.row[i] = channel_doubt(design, (programme.columns[i].degree - 1) * heard);
        }
        degree_programme_demand_gain(&programme, doubt);
    }
    if (!degree_programme_solve(&programme, &profile->channel) ||
        spate_linked_channel_rate(profile) < 0.01) {
        return false;
    }
    mark_syndromes(profile);
    return true;
}

/* One iteration of all but the source bits' messages to their own checks, which have this lack.
 * Linked bits are taken to have degree 2, the least, which keeps the programme linear. */
static void pass_channel(const struct design *design, const struct spate_linked_profile *profile,
                         double source_lack, struct replies *replies)
{
    double channel = 0;
    double syndrome = 0;
    double syndromes = 0;
    for (uint32_t i = 0; i < profile->channel.count; i++) {
        struct spate_joint_share share = profile->channel.each[i];
        double heard = share.degree * replies->to_channel;
        double bits = share.is_linked * share.edges / share.degree;
        channel += share.edges * channel_doubt(design, heard - replies->to_channel +
                                                           share.is_linked * replies->to_syndrome);
        syndrome += bits * channel_doubt(design, heard);
        syndromes += bits;
    }
    replies->to_source = reply_to(design, (profile->source_check_degree - 1) * source_lack +
                                              lack_of(design, syndrome / syndromes));
    double link_lack = lack_of(design, source_doubt(design, 2 * replies->to_source));
    double lack = lack_of(design, channel);
    replies->to_channel = reply_to(design, (profile->channel_check_degree - 1) * lack + link_lack);
    replies->to_link = reply_to(design, profile->channel_check_degree * lack);
}

/* It goes on from the replies to the last doubt, which was greater. */
static void settle(const struct design *design, const struct spate_linked_profile *profile,
                   double doubt, struct replies *replies)
{
    double lack = lack_of(design, doubt);
    if (design->goal->is_separate) {
        replies->to_source = reply_to(design, (profile->source_check_degree - 1) * lack);
        return;
    }
    replies->to_syndrome = reply_to(design, profile->source_check_degree * lack);
    double last = -1;
    for (unsigned i = 0; i < SETTLING && replies->to_channel > last * (1 + 1e-4); i++) {
        last = replies->to_channel;
        pass_channel(design, profile, lack, replies);
    }
}

/* There are as many linked bits as channel checks. */
static void balance_links(struct degree_programme *programme,
                          const struct spate_linked_profile *profile)
{
    for (uint32_t i = 0; i < programme->count; i++) {
        programme->row[i] = (double)programme->columns[i].is_linked / programme->columns[i].degree;
    }
    double links = (1 / spate_linked_channel_rate(profile) - 1) / profile->source_check_degree;
    degree_programme_bound(programme, links, links);
}

static bool optimise_source(const struct design *design, struct spate_linked_profile *profile)
{
    const struct linked_goal *goal = design->goal;
    struct degree_programme programme;
    degree_programme_start(&programme, 2, goal->most_degree, !goal->is_separate);
    double bhattacharyya = 2 * sqrt(goal->bias * (1 - goal->bias));
    double stable = 1 / (bhattacharyya * (profile->source_check_degree - 1));
    /* At the very bound, the last errors would take for ever to go. */
    degree_programme_bound_twos(&programme, 0, 0.95 * stable);
    if (!goal->is_separate) {
        balance_links(&programme, profile);
    }
    struct replies replies = {0};
    for (uint32_t level = 0; level < DEGREE_LEVELS; level++) {
        double doubt = source_doubt(design, 0) * degree_programme_level(level);
        settle(design, profile, doubt, &replies);
        for (uint32_t i = 0; i < programme.count; i++) {
            struct spate_joint_share column = programme.columns[i];
            programme.row[i] = source_doubt(design, (column.degree - 1) * replies.to_source +
                                                        column.is_linked * replies.to_link);
        }
        degree_programme_demand_gain(&programme, doubt);
    }
    return degree_programme_solve(&programme, &profile->sources);
}

double linked_rate(const struct spate_linked_profile *profile)
{
    return spate_linked_channel_rate(profile) / spate_linked_source_rate(profile);
}

/* The programmes take messages to be Gaussian, which flatters some codes. */
static bool is_confirmed(const struct design *design, const struct spate_linked_profile *profile)
{
    const struct linked_goal *goal = design->goal;
    struct spate_joint_code code = spate_linked_code(profile, SPATE_JOINT_ENDLESS);
    struct spate_joint_task task = {goal->bias, {SPATE_JOINT_GAUSSIAN, goal->snr_db}, 400, 1e-6};
    return goal->is_separate || spate_joint_converges(&design->grid, &code, task);
}

/* `best` has no sources until one is found. */
static void try_source_checks(const struct design *design, struct spate_linked_profile profile,
                              struct spate_linked_profile *best)
{
    const struct linked_goal *goal = design->goal;
    unsigned steps = goal->source_check_degree > 0 ? 1 : 18;
    for (unsigned step = 0; step < steps; step++) {
        double degree = fmax(7 * pow(0.86, step) / spate_binary_entropy(goal->bias), 2);
        profile.source_check_degree =
            goal->source_check_degree > 0 ? goal->source_check_degree : (uint32_t)lround(degree);
        if (optimise_source(design, &profile) &&
            (best->sources.count == 0 || linked_rate(&profile) > linked_rate(best)) &&
            is_confirmed(design, &profile)) {
            *best = profile;
        }
    }
}

bool linked_optimise(struct spate_linked_profile *profile, const struct linked_goal *goal)
{
    double sigma = spate_bpsk_sigma(goal->snr_db);
    struct design design = {.goal = goal, .noise = {SPATE_NOISE_GAUSSIAN, sigma * sigma}};
    spate_doubt_curve_init(&design.source, SPATE_DOUBT_INFORMATION, goal->bias, 0.5);
    spate_density_grid_init(&design.grid);

    uint32_t given = goal->channel_check_degree;
    uint32_t most = given > 0 ? given : MOST_CHANNEL_CHECK;
    double best_channel_rate = 0;
    *profile = (struct spate_linked_profile){0};
    uint32_t least = given > 0 ? given : LEAST_CHANNEL_CHECK;
    for (uint32_t degree = least; degree <= most; degree += 1 + degree / 10 * 2) {
        struct spate_linked_profile trial = {.channel_check_degree = degree};
        if (!optimise_channel(&design, &trial)) {
            continue;
        }
        /* Past their best, channel codes only get worse. */
        if (spate_linked_channel_rate(&trial) < best_channel_rate) {
            break;
        }
        best_channel_rate = spate_linked_channel_rate(&trial);
        try_source_checks(&design, trial, profile);
    }
    return profile->sources.count > 0;
}
