#include "codec/joint/planner.h"

#include <math.h>

#include "codec/joint/evolution.h"
#include "codec/soft/bpsk.h"

/* A word holds about so much information, or as much as the limits on its length allow. */
static const double WORD_INFORMATION = 32768;

/* A word must bear a source and a channel that are both so many deviations worse than the mean. */
static const double DEVIATIONS = 4;

/* The decoder allows more, which is a further margin. */
enum { ITERATIONS = 40 };

/* A later candidate must save this share. Edges take time to decode, so each that it adds must also
 * save so many bits. */
static const double WORTHWHILE = 0.02, BITS_FOR_AN_EDGE = 0.002;

/* An accumulator with source bits of degree 3 has light words, which lose a file now and then. */
static const struct spate_joint_degrees ira_degrees[] = {{4, 4, 0},  {4, 16, 2}, {4, 12, 4},
                                                         {4, 20, 4}, {6, 24, 4}, {0}};
static const struct spate_joint_degrees linked_degrees[] = {
    {3, 12, 2}, {3, 12, 4}, {4, 12, 4}, {4, 20, 4}, {0}};

/* A linked code's parities, against those that a perfect channel code would add. */
static const double generosities[] = {1.3, 1.0};

struct search {
    struct spate_density_grid grid;
    struct spate_joint_goal goal;
    struct spate_joint_plan best; /* has no parities until one is found */
};

static double unlucky_share(double share, uint32_t bits)
{
    double reach = DEVIATIONS * sqrt(share * (1 - share) / bits);
    return fmin(share + reach + DEVIATIONS * DEVIATIONS / (2 * bits), 0.5);
}

static struct spate_joint_channel unlucky_channel(struct spate_joint_channel channel, uint32_t bits)
{
    if (channel.noise == SPATE_JOINT_FLIPS) {
        channel.level = unlucky_share(channel.level, bits);
    } else {
        /* The noise is stronger than usual, and leans against the signal. */
        double reach = DEVIATIONS * hypot(spate_bpsk_sigma(channel.level), M_SQRT1_2) / sqrt(bits);
        channel.level += 20 * log10(fmax(1 - reach, 0.01));
    }
    return channel;
}

/* With fewer checks, two bits of a word would too often have the same ones. */
static uint32_t least_checks(uint32_t bits)
{
    return (uint32_t)fmax(6 * sqrt(bits), 128);
}

/* `guards` is the parities for each syndrome bit. */
static void share_checks(struct spate_joint_plan *plan, uint32_t checks, double guards)
{
    plan->parities = checks;
    if (plan->form == SPATE_JOINT_LINKED) {
        uint32_t syndromes = (uint32_t)(checks / (1 + guards));
        uint32_t parities = least_checks(syndromes);
        plan->parities = checks - syndromes > parities ? checks - syndromes : parities;
        plan->syndromes = checks > plan->parities ? checks - plan->parities : 0;
    }
}

static bool is_reliable(const struct search *search, const struct spate_joint_plan *plan)
{
    uint32_t bits = spate_joint_word_bits(plan);
    if ((plan->form == SPATE_JOINT_LINKED ? plan->syndromes : plan->parities) <
        least_checks(bits)) {
        return false;
    }
    struct spate_joint_code code = spate_joint_plan_code(plan);
    struct spate_joint_task task = {
        .bias = unlucky_share(search->goal.bias, bits),
        .channel = unlucky_channel(search->goal.channel, spate_joint_sent(&code)),
        .iterations = ITERATIONS,
        .errors = 1e-7,
    };
    return spate_joint_converges(&search->grid, &code, task);
}

/* Makes the shortest plan of this form and these degrees the best, if that is worthwhile. */
static void shorten(struct search *search, struct spate_joint_plan plan, double guards)
{
    uint32_t bits = spate_joint_word_bits(&plan);
    double whole = plan.form == SPATE_JOINT_SYSTEMATIC ? bits : 0;
    double enough = spate_joint_most_checks(bits);
    if (search->best.parities > 0) {
        struct spate_joint_code rival = spate_joint_plan_code(&search->best);
        double edges = bits * (spate_joint_mean_degree(plan.degrees) -
                               spate_joint_mean_degree(search->best.degrees));
        double price = WORTHWHILE * spate_joint_sent(&rival) + BITS_FOR_AN_EDGE * fmax(edges, 0);
        enough = fmin(enough, spate_joint_sent(&rival) - price - whole);
    }
    double few = least_checks(bits) - 1;
    for (double checks = enough; enough - few > 1 + 0.003 * (enough + whole);) {
        share_checks(&plan, (uint32_t)checks, guards);
        if (is_reliable(search, &plan)) {
            search->best = plan;
            enough = checks;
        } else {
            few = checks;
        }
        checks = sqrt(few * enough);
    }
}

static void try_form(struct search *search, struct spate_joint_plan plan)
{
    if (plan.form != SPATE_JOINT_LINKED) {
        for (size_t i = 0; ira_degrees[i].low > 0; i++) {
            plan.degrees = ira_degrees[i];
            shorten(search, plan, 0);
        }
        return;
    }
    double sent = spate_joint_word_bits(&plan) * spate_binary_entropy(search->goal.bias);
    double capacity =
        spate_joint_capacity(unlucky_channel(search->goal.channel, (uint32_t)fmax(2 * sent, 1024)));
    for (size_t i = 0; linked_degrees[i].low > 0; i++) {
        plan.degrees = linked_degrees[i];
        for (size_t j = 0; j < sizeof generosities / sizeof *generosities; j++) {
            shorten(search, plan, generosities[j] * (1 / capacity - 1));
        }
    }
}

static uint32_t words_for(struct spate_joint_goal goal)
{
    double bits = 8.0 * goal.bytes;
    double words = round(bits * spate_binary_entropy(goal.bias) / WORD_INFORMATION);
    return (uint32_t)fmin(fmax(words, ceil(bits / SPATE_JOINT_MOST_WORD_BITS)),
                          SPATE_JOINT_MOST_WORDS);
}

struct spate_joint_plan spate_joint_plan_for(struct spate_joint_goal goal)
{
    bool needs_soft = goal.channel.noise != SPATE_JOINT_FLIPS;
    double ber = needs_soft ? spate_bpsk_ber(goal.channel.level) : goal.channel.level;
    struct spate_joint_plan plan = {
        .bytes = goal.bytes,
        .words = words_for(goal),
        .bias = (uint32_t)fmax(round(goal.bias / SPATE_JOINT_BIAS_UNIT), 1),
        .ber = (uint32_t)fmax(round(ber / SPATE_JOINT_BER_UNIT), 1),
        .needs_soft = needs_soft,
    };
    struct search search = {.goal = goal};
    spate_density_grid_init(&search.grid);
    for (plan.form = 0; plan.form < SPATE_JOINT_FORMS; plan.form++) {
        if (goal.forms & SPATE_JOINT_FORM(plan.form)) {
            try_form(&search, plan);
        }
    }
    if (search.best.parities == 0) {
        plan.form = SPATE_JOINT_SYSTEMATIC;
        try_form(&search, plan);
    }
    return search.best;
}
