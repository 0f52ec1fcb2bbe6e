/* Policies that put a price on feedback and on undetected errors, for Reed-Solomon codes. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/schemes/harq/schemes.h"
#include "codec/harq/punctured.h"

enum { WORDS_IN_A_TRIAL = 1000, ROUNDS_SHOWN = 5 };

/* It sets each length's radius. */
static const double MOST_WRONG = 1e-7;

enum policy_kind { POLICY_BEST, POLICY_REPEAT, POLICY_DOUBLE };

static const char *const policy_names[] = {"best", "repeat", "double", NULL};

struct settings {
    double errors;
    uint32_t policy;
    uint32_t length;
    double report_price;
    double error_price;
    double most_nacks;
    double least_reliability;
};

static const struct parameter parameters[] = {
    {"--errors", "SHARE", "of the symbols", "10%", SETTING(errors), RANGE(SHARE, 1e-4, 0.2)},
    {"--policy", "KIND", "best, or a classic one: repeat or double a refused word", "best",
     SETTING(policy), .choices = policy_names},
    {"--length", "N", "symbols that a classic policy sends first", "16", SETTING(length),
     RANGE(COUNT, SPATE_PUNCTURED_SYMBOLS, SPATE_PUNCTURED_LONGEST)},
    {"--report-price", "N", "of an ACK or a NACK, in symbols", "0", SETTING(report_price),
     RANGE(NUMBER, 0, 1e6)},
    {"--error-price", "N", "of an undetected error", "0", SETTING(error_price),
     RANGE(NUMBER, 0, 1e15)},
    {"--most-nacks", "N", "find the prices, for this mean of NACKs", SETTING(most_nacks),
     RANGE(NUMBER, 1e-6, 100)},
    {"--least-reliability", "N", "and for this reliability", SETTING(least_reliability),
     RANGE(NUMBER, 1, 20)},
    {0},
};

enum { LENGTHS, THROUGHPUT, RELIABILITY, NACKS, REPORT_PRICE, ERROR_PRICE, MEASURED, COUNTED };

/* clang-format off */
#define DESIGN_FIGURES                                                                             \
    [LENGTHS] = {"lengths", "symbols in the first rounds; -N drops so many", .kind = FIGURE_EXACT},\
    [THROUGHPUT] = {"throughput", "data symbols for each one sent", FIGURE_EXACT, .decimals = 4},  \
    [RELIABILITY] = {"reliability", "-log10 of undetected errors", FIGURE_EXACT, .decimals = 4},   \
    [NACKS] = {"nacks", "NACKs for each word", FIGURE_EXACT, .decimals = 4},                       \
    [REPORT_PRICE] = {"report_found", "the price found for a report", .kind = FIGURE_EXACT},       \
    [ERROR_PRICE] = {"error_found", "and for an error", .kind = FIGURE_EXACT}
/* clang-format on */

static const struct figure design_figures[] = {DESIGN_FIGURES, {0}};

static const struct figure sim_figures[] = {
    DESIGN_FIGURES,
    [MEASURED] = {"measured", "throughput, measured", FIGURE_MEAN, .decimals = 4},
    [COUNTED] = {"counted", "NACKs, measured", FIGURE_MEAN, .decimals = 4},
    {0},
};

static int choose(struct lab *lab, const struct settings *settings,
                  const struct spate_punctured *codes, struct spate_chain_policy *policy,
                  struct spate_failure *err)
{
    struct spate_harq_chain chain = spate_punctured_chain(codes);
    struct spate_chain_prices prices = {settings->report_price, settings->error_price};
    bool has_prices = prices.report > 0 || prices.error > 0;
    bool has_limits = settings->most_nacks > 0 || settings->least_reliability > 0;
    if (has_prices + has_limits + (settings->policy != POLICY_BEST) > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "prices, limits and a classic --policy each settle the policy; give one");
    }
    if (settings->policy != POLICY_BEST) {
        if (settings->length < codes->shortest) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "%u symbols let too many errors through; give a --length from %u",
                              settings->length, codes->shortest);
        }
        spate_punctured_classic(codes, settings->length, settings->policy == POLICY_DOUBLE, policy);
    } else if (has_limits) {
        double most_reports = settings->most_nacks > 0 ? 1 + settings->most_nacks : INFINITY;
        if (!spate_chain_constrain(&chain, most_reports, pow(10, -settings->least_reliability),
                                   &prices, policy)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "no prices meet the limits; raise --most-nacks, or lower "
                              "--least-reliability");
        }
        lab_add(lab, REPORT_PRICE, prices.report);
        lab_add(lab, ERROR_PRICE, prices.error);
    } else {
        spate_chain_solve(&chain, prices, policy);
    }
    return 0;
}

static void describe(struct lab *lab, const struct spate_punctured *codes,
                     const struct spate_chain_policy *policy)
{
    char lengths[ROUNDS_SHOWN * sizeof " -31 31"];
    for (uint32_t round = 0, refused = 0, used = 0; round < ROUNDS_SHOWN; round++) {
        struct spate_punctured_move move = spate_punctured_move(codes, policy, refused);
        if (move.kept < refused) {
            used += (uint32_t)snprintf(lengths + used, sizeof lengths - used, " -%u",
                                       refused - move.kept);
        }
        used += (uint32_t)snprintf(lengths + used, sizeof lengths - used, " %u", move.length);
        refused = move.length;
    }
    struct spate_harq_chain chain = spate_punctured_chain(codes);
    struct spate_chain_tally tally = spate_chain_follow(&chain, policy);
    lab_write(lab, LENGTHS, "%s", lengths + 1);
    lab_add(lab, THROUGHPUT, SPATE_PUNCTURED_SYMBOLS / tally.length);
    lab_add(lab, RELIABILITY, -log10(tally.errors));
    lab_add(lab, NACKS, tally.reports - 1);
}

/* A word is a mask of its garbled symbols, the oldest highest. Wrong codewords are too rare to see.
 */
static void try_out(struct lab *lab, double errors, const struct spate_punctured *codes,
                    const struct spate_chain_policy *policy)
{
    uint32_t sent = 0;
    uint32_t nacks = 0;
    for (uint32_t words = 0, refused = 0, garbled = 0; words < WORDS_IN_A_TRIAL;) {
        struct spate_punctured_move move = spate_punctured_move(codes, policy, refused);
        garbled &= (1U << move.kept) - 1;
        for (uint32_t i = move.kept; i < move.length; i++, sent++) {
            garbled = garbled << 1 | (spate_random_unit(lab_random(lab)) < errors);
        }
        bool is_accepted = (uint32_t)__builtin_popcount(garbled) <= codes->radius[move.length];
        refused = is_accepted ? 0 : move.length;
        words += is_accepted;
        nacks += !is_accepted;
    }
    lab_add(lab, MEASURED, (double)SPATE_PUNCTURED_SYMBOLS * WORDS_IN_A_TRIAL / sent);
    lab_add(lab, COUNTED, (double)nacks / WORDS_IN_A_TRIAL);
}

static int run(struct lab *lab, const struct settings *settings, enum use use,
               struct spate_failure *err)
{
    /* Within the parameters' limits, some length is safe enough. */
    struct spate_punctured *codes = spate_punctured_new(settings->errors, MOST_WRONG);
    if (codes == NULL) {
        return spate_fail_memory(err);
    }
    struct spate_chain_policy policy = {0};
    int status = choose(lab, settings, codes, &policy, err);
    if (status == 0) {
        describe(lab, codes, &policy);
    }
    while (status == 0 && use == USE_SIM && lab_trial(lab)) {
        try_out(lab, settings->errors, codes, &policy);
    }
    free(codes);
    return status;
}

static int design(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, USE_DESIGN, err);
}

static int simulate(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, USE_SIM, err);
}

const struct scheme priced_design = {
    .use = USE_DESIGN,
    .name = "priced",
    .summary = "trade throughput for feedback and undetected errors",
    .details = "Finds the policy of least cost for Reed-Solomon codes with 8 symbols of data and\n"
               "up to 31 in all, after Chande (2004). After a NACK the receiver may drop some\n"
               "symbols, and fetch others. Give prices, or limits for which they are found.\n",
    .examples = "  spate design priced --report-price 0,1,3,6,8,19\n"
                "  spate design priced --most-nacks 0.5 --least-reliability 8\n"
                "  spate design priced --policy repeat,double --length 16-20\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "nacks",
    .y = "throughput",
    .run = design,
};

const struct scheme priced_sim = {
    .use = USE_SIM,
    .name = "priced",
    .summary = "follow a priced policy over random symbol errors",
    .details = "The design takes only the last NACK as evidence of errors, and this shows what\n"
               "that overlooks. A trial is 1000 words, and the oldest symbols are dropped first.\n",
    .examples = "  spate sim priced --report-price 0,1,3\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 100,
    .x = "report-price",
    .y = "measured",
    .run = simulate,
};
