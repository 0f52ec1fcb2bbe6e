/* spate design sparse and spate sim sparse: linked LDPC codes. */
#include <math.h>

#include "client/schemes/joint/linked_optimiser.h"
#include "client/schemes/joint/schemes.h"
#include "codec/joint/published.h"
#include "codec/soft/bpsk.h"

enum { PUBLISHED, CAUTIOUS, UNLINKED, SEPARATE, DESIGNED };

struct settings {
    uint32_t code;
    double bias;
    double design_snr;
    uint32_t source_degree;
    uint32_t channel_degree;
    uint32_t most_degree;
    uint32_t iterations;
    double snr;
    uint32_t bits;
};

static const char *const codes[] = {
    [PUBLISHED] = "published", [CAUTIOUS] = "cautious", [UNLINKED] = "unlinked",
    [SEPARATE] = "separate",   [DESIGNED] = "designed", NULL,
};

/* clang-format off */
#define CODE_PARAMETERS(preset, snr_name, usual_iterations)                                        \
    {"--code", "NAME", "code", preset, SETTING(code), .choices = codes},                           \
    {"--bias", "SHARE", "ones in the source", "3%", SETTING(bias), RANGE(SHARE, 1e-3, 0.3)},       \
    {snr_name, "DB", "Es/N0 to design for", "-2.788", SETTING(design_snr), RANGE(LEVEL, -5, 4)},   \
    {"--source-degree", "N", "of a design's source checks; else the best", NULL,                   \
     SETTING(source_degree), RANGE(COUNT, 2, 1000)},                                               \
    {"--channel-degree", "N", "of its channel checks; else the best", NULL,                        \
     SETTING(channel_degree), RANGE(COUNT, 3, 100)},                                               \
    {"--most-degree", "N", "of its bits", "30", SETTING(most_degree),                              \
     RANGE(COUNT, 3, SPATE_JOINT_MOST_DEGREE - 1)},                                                \
    {"--iterations", "N", "most that the decoder runs", usual_iterations, SETTING(iterations),     \
     RANGE(COUNT, 1, 2000)}
/* clang-format on */

static struct spate_joint_task task_at(const struct settings *settings, double snr_db)
{
    return (struct spate_joint_task){
        settings->bias, {SPATE_JOINT_GAUSSIAN, snr_db}, settings->iterations, 1e-6};
}

/* A separate source code stands in the published code's place, so it gets that code's rates. */
static bool design_separate(struct spate_linked_profile *profile, struct linked_goal goal)
{
    *profile = spate_published_linked;
    goal.is_separate = true;
    goal.source_check_degree = profile->source_check_degree;
    goal.channel_check_degree = 0;
    struct spate_linked_profile designed;
    if (!linked_optimise(&designed, &goal)) {
        return false;
    }
    profile->sources = designed.sources;
    profile->source_check_degree =
        (uint32_t)lround(1 / (spate_linked_source_rate(&spate_published_linked) *
                              spate_joint_bits_per_edge(&designed.sources)));
    return true;
}

static int choose_profile(struct spate_linked_profile *profile, const struct settings *settings,
                          struct spate_failure *err)
{
    struct linked_goal goal = {
        .bias = settings->bias,
        .snr_db = settings->design_snr,
        .source_check_degree = settings->source_degree,
        .channel_check_degree = settings->channel_degree,
        .most_degree = settings->most_degree,
    };
    *profile = settings->code == CAUTIOUS ? spate_published_cautious : spate_published_linked;
    for (uint32_t i = 0; settings->code == UNLINKED && i < profile->sources.count; i++) {
        profile->sources.each[i].is_linked = false;
    }
    if ((settings->code == DESIGNED && !linked_optimise(profile, &goal)) ||
        (settings->code == SEPARATE && !design_separate(profile, goal))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "no such code converges; try other degrees, a lower --bias or a design "
                          "for a higher SNR");
    }
    return 0;
}

static const struct parameter design_parameters[] = {CODE_PARAMETERS("designed", "--snr", "500"),
                                                     {0}};

enum { SOURCE_RATE, CHANNEL_RATE, RATE, LIMIT, THRESHOLD, CHECKS, SOURCE_BITS, CHANNEL_BITS };

static const struct figure design_figures[] = {
    [SOURCE_RATE] = {"source_rate", "syndromes for each source bit", FIGURE_EXACT, .decimals = 4},
    [CHANNEL_RATE] = {"channel_rate", "and for each bit sent", FIGURE_EXACT, .decimals = 4},
    [RATE] = {"rate", "source bits for each bit sent", FIGURE_EXACT, .decimals = 3},
    [LIMIT] = {"limit", "the most that any code has at --snr", FIGURE_EXACT, .decimals = 3},
    [THRESHOLD] = {"threshold_db", "least Es/N0 that it needs (dB)", FIGURE_EXACT, .decimals = 2},
    [CHECKS] = {"checks", "degrees of source and channel checks", .kind = FIGURE_EXACT},
    [SOURCE_BITS] = {"source_bits", "degree:share of edges; * has a link", .kind = FIGURE_EXACT},
    [CHANNEL_BITS] = {"channel_bits", "the same; + is a syndrome", .kind = FIGURE_EXACT},
    {0},
};

static int design(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_linked_profile profile;
    int fault = choose_profile(&profile, settings, err);
    if (fault != 0) {
        return fault;
    }
    struct spate_joint_task task = task_at(settings, settings->design_snr);
    struct spate_joint_code code = spate_linked_code(&profile, SPATE_JOINT_ENDLESS);
    double threshold = spate_joint_threshold(&code, task);
    lab_add(lab, SOURCE_RATE, spate_linked_source_rate(&profile));
    lab_add(lab, CHANNEL_RATE, spate_linked_channel_rate(&profile));
    lab_add(lab, RATE, linked_rate(&profile));
    lab_add(lab, LIMIT, spate_joint_capacity(task.channel) / spate_binary_entropy(task.bias));
    if (isnan(threshold)) {
        lab_note(lab, "A code with no threshold does not converge within its iterations.");
    } else {
        lab_add(lab, THRESHOLD, threshold);
    }
    lab_write(lab, CHECKS, "%u,%u", profile.source_check_degree, profile.channel_check_degree);
    joint_write_shares(lab, SOURCE_BITS, &profile.sources, "*");
    joint_write_shares(lab, CHANNEL_BITS, &profile.channel, "+");
    return 0;
}

const struct scheme sparse_design = {
    .use = USE_DESIGN,
    .name = "sparse",
    .summary = "the degrees of a linked LDPC code for sparse data",
    .details = "Finds the highest rate by the linear programmes of Beltrao Neto (2012). Density\n"
               "evolution then gives the threshold of an endless code, for one wrong bit in a\n"
               "million. The published and the cautious code are his, for the default bias and\n"
               "SNR. The unlinked one is the first without its links. The separate one has\n"
               "instead a source code that was designed alone, at about the same rate.\n",
    .examples = "  spate design sparse --code published,designed\n"
                "  spate design sparse --bias 1-5%:1% --snr 0 --plot rates.svg\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "bias",
    .y = "rate",
    .run = design,
};

static const struct parameter sim_parameters[] = {
    CODE_PARAMETERS("published", "--plan-for", "50"),
    {"--snr", "DB", "Es/N0", "-2", SETTING(snr), RANGE(LEVEL, -15, 20)},
    {"--length", "N", "source bits in a word", "3200", SETTING(bits), RANGE(COUNT, 500, 1e6)},
    {0},
};

static const struct figure sim_figures[] = {JOINT_TRIAL_FIGURES, {0}};

static int simulate(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_linked_profile profile;
    int fault = choose_profile(&profile, settings, err);
    if (fault != 0) {
        return fault;
    }
    struct spate_joint_code code = spate_linked_code(&profile, settings->bits);
    return joint_try_words(lab, &code, task_at(settings, settings->snr), err);
}

const struct scheme sparse_sim = {
    .use = USE_SIM,
    .name = "sparse",
    .summary = "a linked LDPC code for sparse data, under Gaussian noise",
    .details = "A trial encodes a word of biased bits, damages it, and decodes it by\n"
               "sum-product. The words that still fail at a high SNR are those that the source\n"
               "code cannot tell apart. `spate design sparse` explains the codes.\n",
    .examples = "  spate sim sparse --code published,unlinked --snr -3-0:0.5 --plot errors.svg\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 200,
    .x = "snr",
    .y = "errors",
    .run = simulate,
};
