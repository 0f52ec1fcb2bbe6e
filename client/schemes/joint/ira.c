/* spate design joint and spate sim joint: IRA codes. */
#include <math.h>

#include "client/schemes/joint/ira_optimiser.h"
#include "client/schemes/joint/schemes.h"
#include "codec/joint/published.h"
#include "codec/soft/bpsk.h"

enum { PUBLISHED, GAUSSIAN, EXACT };
enum { PARITY, SYSTEMATIC };

struct settings {
    uint32_t code;
    uint32_t form;
    double bias;
    uint32_t channel;
    double ber;
    double expansion;
    uint32_t check_degree;
    uint32_t most_degree;
    uint32_t iterations;
    double gap;
    uint32_t bits;
};

static const char *const codes[] = {
    [PUBLISHED] = "published", [GAUSSIAN] = "gaussian", [EXACT] = "exact", NULL};
static const char *const forms[] = {[PARITY] = "parity", [SYSTEMATIC] = "systematic", NULL};
static const char *const channels[] = {[SPATE_JOINT_FLIPS] = "flips",
                                       [SPATE_JOINT_GAUSSIAN] = "gaussian",
                                       [SPATE_JOINT_RAYLEIGH] = "rayleigh",
                                       NULL};

/* clang-format off */
#define CODE_PARAMETERS(preset)                                                                    \
    {"--code", "NAME", "Liveris's, or how to design one", preset, SETTING(code),                   \
     .choices = codes},                                                                            \
    {"--form", "NAME", "parity alone, or the source too", "parity", SETTING(form),                 \
     .choices = forms},                                                                            \
    {"--bias", "SHARE", "ones, or bits that differ from the copy", "10%", SETTING(bias),           \
     RANGE(SHARE, 1e-4, 0.5)},                                                                     \
    {"--noise", "NAME", "the channel's noise", "gaussian", SETTING(channel), .choices = channels},             \
    {"--ber", "SHARE", "bit errors, if the channel flips", "3%", SETTING(ber),                     \
     RANGE(SHARE, 1e-6, 0.4)},                                                                     \
    {"--expansion", "N", "bits that a design sends for each source bit", "2", SETTING(expansion),  \
     RANGE(NUMBER, 0.02, 10)},                                                                     \
    {"--check-degree", "N", "source bits on its checks; else the best", NULL,                      \
     SETTING(check_degree), RANGE(COUNT, 1, 1000)},                                                \
    {"--most-degree", "N", "edges of its source bits", "50", SETTING(most_degree),                 \
     RANGE(COUNT, 3, SPATE_JOINT_MOST_DEGREE)},                                                    \
    {"--iterations", "N", "most that the decoder runs", "200", SETTING(iterations),                \
     RANGE(COUNT, 1, 2000)}
/* clang-format on */

static struct spate_joint_task task_of(const struct settings *settings)
{
    bool flips = settings->channel == SPATE_JOINT_FLIPS;
    return (struct spate_joint_task){
        .bias = settings->bias,
        .channel = {settings->channel, flips ? settings->ber : 0},
        .iterations = settings->iterations,
        .errors = 1e-6,
    };
}

static int choose_profile(struct spate_ira_profile *profile, const struct settings *settings,
                          struct spate_failure *err)
{
    bool is_systematic = settings->form == SYSTEMATIC;
    if (settings->code == PUBLISHED) {
        *profile = settings->channel == SPATE_JOINT_FLIPS && !is_systematic
                       ? spate_published_ira_for_flips
                       : *spate_published_ira(is_systematic, settings->bias);
        return 0;
    }
    if (is_systematic && settings->expansion < 1.02) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a systematic code sends the source and more; give an --expansion of "
                          "1.02 or more, or --form parity");
    }
    struct ira_goal goal = {
        .task = task_of(settings),
        .expansion = settings->expansion,
        .is_systematic = is_systematic,
        .check_degree = settings->check_degree,
        .most_degree = settings->most_degree,
        .is_all_gaussian = settings->code == GAUSSIAN,
    };
    if (!ira_optimise(profile, &goal)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "no such code converges; raise --expansion, or try another --form or "
                          "--check-degree");
    }
    return 0;
}

/* Shannon's, as Es/N0. */
static double limit_db(const struct spate_ira_profile *profile, const struct settings *settings)
{
    return spate_joint_limit_db(settings->channel, spate_binary_entropy(settings->bias) /
                                                       spate_ira_expansion(profile));
}

static const struct parameter design_parameters[] = {CODE_PARAMETERS("exact"), {0}};

enum { SENT, THRESHOLD, LIMIT, GAP, MOST_BIAS, ENTROPY, ENTROPY_LIMIT, CHECKS, DEGREES };

static const struct figure design_figures[] = {
    [SENT] = {"sent", "bits sent for each source bit", FIGURE_EXACT, .decimals = 3},
    [THRESHOLD] = {"threshold_db", "least Eb/N0 that it needs (dB)", FIGURE_EXACT, .decimals = 2},
    [LIMIT] = {"limit_db", "least that any code needs (dB)", FIGURE_EXACT, .decimals = 2},
    [GAP] = {"gap_db", "the one above the other (dB)", FIGURE_EXACT, .decimals = 2},
    [MOST_BIAS] = {"most_bias", "highest bias that it bears, under flips", FIGURE_EXACT,
                   .decimals = 2, .is_share = true},
    [ENTROPY] = {"entropy", "the entropy of that", FIGURE_EXACT, .decimals = 3},
    [ENTROPY_LIMIT] = {"entropy_limit", "highest that any code bears", FIGURE_EXACT, .decimals = 3},
    [CHECKS] = {"on_a_check", "source bits on a check", .kind = FIGURE_EXACT},
    [DEGREES] = {"degrees", "of source bits, with their shares of the edges", .kind = FIGURE_EXACT},
    {0},
};

static int design(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_ira_profile profile = {0};
    int fault = choose_profile(&profile, settings, err);
    if (fault != 0) {
        return fault;
    }
    double sent = spate_ira_expansion(&profile);
    double threshold = ira_threshold(&profile, task_of(settings));
    lab_add(lab, SENT, sent);
    if (isnan(threshold)) {
        lab_note(lab, "A code with no threshold does not converge within its iterations.");
    } else if (settings->channel == SPATE_JOINT_FLIPS) {
        lab_add(lab, MOST_BIAS, threshold);
        lab_add(lab, ENTROPY, spate_binary_entropy(threshold));
        lab_add(lab, ENTROPY_LIMIT,
                fmin(sent * spate_joint_capacity(task_of(settings).channel), 1));
    } else {
        double limit = limit_db(&profile, settings);
        lab_add(lab, THRESHOLD, threshold + 10 * log10(sent));
        lab_add(lab, LIMIT, limit + 10 * log10(sent));
        lab_add(lab, GAP, threshold - limit);
    }
    lab_add(lab, CHECKS, profile.check_degree);
    joint_write_shares(lab, DEGREES, &profile.sources, "");
    return 0;
}

const struct scheme joint_design = {
    .use = USE_DESIGN,
    .name = "joint",
    .summary = "the degrees of an IRA code that compresses and protects",
    .details = "Finds by linear programming the code of a given expansion that needs the least\n"
               "SNR, or that bears the highest bias if the channel flips. The gaussian design,\n"
               "of Liveris (2004), treats flips as Gaussian noise, and the exact one does not.\n"
               "Density evolution then gives the threshold of an endless code, for one wrong\n"
               "bit in a million. The published codes send 2 bits for each, at a bias of 10,\n"
               "20 or 30%; that for flips and parity alone sends 0.5.\n",
    .examples = "  spate design joint --code all --bias 10,20,30%\n"
                "  spate design joint --noise flips --ber 3% --expansion 0.5\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "bias",
    .y = "gap_db",
    .run = design,
};

static const struct parameter sim_parameters[] = {
    CODE_PARAMETERS("published"),
    {"--gap", "DB", "SNR above Shannon's limit, unless the channel flips", "1.5", SETTING(gap),
     RANGE(LEVEL, -3, 20)},
    {"--length", "N", "source bits in a word", "10000", SETTING(bits), RANGE(COUNT, 500, 1e6)},
    {0},
};

enum { SNR = JOINT_FIGURES };

static const struct figure sim_figures[] = {
    JOINT_TRIAL_FIGURES,
    [SNR] = {"snr_db", "Es/N0 (dB)", FIGURE_EXACT, .decimals = 2},
    {0},
};

static int simulate(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_ira_profile profile = {0};
    int fault = choose_profile(&profile, settings, err);
    if (fault != 0) {
        return fault;
    }
    struct spate_joint_task task = task_of(settings);
    if (task.channel.noise != SPATE_JOINT_FLIPS) {
        task.channel.level = limit_db(&profile, settings) + settings->gap;
        lab_add(lab, SNR, task.channel.level);
    }
    struct spate_joint_code code = spate_ira_code(&profile, settings->bits);
    return joint_try_words(lab, &code, task, err);
}

const struct scheme joint_sim = {
    .use = USE_SIM,
    .name = "joint",
    .summary = "an IRA code that compresses and protects, on a noisy channel",
    .details = "A trial encodes a word of biased bits, damages it, and decodes it by\n"
               "sum-product. Coding against the decoder's copy is the same problem, with the\n"
               "share of bits that differ as the bias. `spate design joint` explains the codes.\n",
    .examples = "  spate sim joint --gap 0.6-1.4:0.2 --plot errors.svg\n"
                "  spate sim joint --noise flips --bias 5-7%:0.5% --x bias\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 20,
    .x = "gap",
    .y = "errors",
    .run = simulate,
};
