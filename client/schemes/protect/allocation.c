/* Chande's experiments without feedback: blocks of a few tiny packets, each with a code of its own.
 */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/picture/broadcast.h"
#include "client/schemes/protect/schemes.h"
#include "codec/erasure/erasure.h"
#include "codec/protect/interleave.h"
#include "codec/protect/policy.h"

enum { SYMBOLS = 4, LONGEST_CODE = 31, PACKET_BYTES = 8, MOST_PACKETS = 16384, FEW_OPEN = 5 };

struct settings {
    uint32_t method;
    uint32_t packets;
    struct series loss;
    struct series weights;
    uint32_t reward;
    uint32_t against;
    uint32_t together;
    const char *picture;
};

static const char *const methods[] = {"equal", "optimal", "progressive", "compound", NULL};
static spate_policy_designer *const designers[] = {spate_policy_equal, spate_policy_optimal,
                                                   spate_policy_progressive, spate_policy_compound};

enum { REWARD_PSNR, REWARD_BLOCKS };
static const char *const rewards[] = {"psnr", "blocks", NULL};

static const struct parameter parameters[] = {
    {"--method", "NAME", "the designer", "all", SETTING(method), .choices = methods},
    {"--packets", "N", "the budget, in packets of 8 bytes", "4096", SETTING(packets),
     RANGE(COUNT, LONGEST_CODE, MOST_PACKETS)},
    {"--loss", "SHARE", "the rates that a link may have (default: Chande's seven)", SETTING(loss),
     RANGE(SHARE, 0, 0.9)},
    {"--weights", "SHARE", "how likely each is (default: alike)", SETTING(weights),
     RANGE(SHARE, 0, 1)},
    {"--reward", "NAME", "what a block is worth", "psnr", SETTING(reward), .choices = rewards},
    {"--picture", "FILE", "one to take the PSNR from (default: a model)", SETTING(picture)},
    {"--against", "N", "the equal code to compare with (default: the best)", SETTING(against),
     RANGE(COUNT, SYMBOLS, LONGEST_CODE)},
    {"--together", "N", "packets to interleave into one larger", "1", SETTING(together),
     RANGE(COUNT, 1, 64)},
    {0},
};

enum { EXPECTED, MEASURED, GAIN, BLOCKS, LONGEST, SHORTEST, MEAN_OPEN, SHARE_FEW_OPEN };

static const struct figure figures[] = {
    [EXPECTED] = {"expected", "expected PSNR (dB), or blocks", .kind = FIGURE_EXACT, .decimals = 4},
    [MEASURED] = {"measured", "measured PSNR (dB), or blocks", .kind = FIGURE_MEAN, .decimals = 2},
    [GAIN] = {"gain", "expected gain over equal protection", .kind = FIGURE_EXACT, .decimals = 3},
    [BLOCKS] = {"blocks", "blocks sent", .kind = FIGURE_EXACT},
    [LONGEST] = {"first_code", "packets for the first block", .kind = FIGURE_EXACT},
    [SHORTEST] = {"last_code", "packets for the last block", .kind = FIGURE_EXACT},
    [MEAN_OPEN] = {"open", "mean number of unfilled packets", .kind = FIGURE_EXACT, .decimals = 1},
    [SHARE_FEW_OPEN] = {"under_five", "time with fewer than five unfilled", .kind = FIGURE_EXACT,
                        .decimals = 1, .is_share = true},
    {0},
};

static const struct spate_losses COMPOUND_CHANNEL = {
    7, {0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4}, {0.05, 0.05, 0.15, 0.15, 0.25, 0.2, 0.15}};

struct experiment {
    struct spate_curve curve; /* of the picture, if there is one */
    struct spate_losses losses;
    struct spate_family family;
    double rewards[MOST_PACKETS / SYMBOLS];
    struct spate_policy_problem problem;
    struct spate_policy policy;
    struct spate_piece pieces[MOST_PACKETS];
    uint32_t open[MOST_PACKETS];
    struct spate_plan plan;
};

/* The thesis's stream may be cut anywhere, so between steps the curve takes the model's bend. */
static double between_steps(const struct spate_curve *curve, uint32_t bytes)
{
    struct spate_step from = {0, curve->blank_db};
    for (uint32_t i = 0; i < curve->count; from = curve->steps[i++]) {
        struct spate_step to = curve->steps[i];
        if (bytes < to.end) {
            double start = model_photo_db(from.end);
            return from.db + (to.db - from.db) * (model_photo_db(bytes) - start) /
                                 (model_photo_db(to.end) - start);
        }
    }
    return from.db;
}

static double worth(const struct settings *settings, const struct experiment *experiment,
                    uint32_t blocks)
{
    uint32_t bytes = blocks * SYMBOLS * PACKET_BYTES;
    if (settings->reward == REWARD_BLOCKS) {
        return blocks;
    }
    return settings->picture != NULL ? between_steps(&experiment->curve, bytes)
                                     : model_photo_db(bytes);
}

/* Under a budget that gives steps past the longest stream here. */
static int measure_picture(struct lab *lab, const char *path, struct spate_curve *curve,
                           struct spate_failure *err)
{
    struct broadcast_settings settings = {.picture = path,
                                          .protection = SPATE_PROTECT_EQUAL,
                                          .budget = "160K",
                                          .plan_for = {.count = 1},
                                          .mtu = 1500};
    struct broadcast broadcast;
    int status = broadcast_make(lab, &settings, &broadcast, err);
    if (status == 0) {
        *curve = broadcast.editions[broadcast.count - 1]->curve;
    }
    broadcast_free(&broadcast);
    return status;
}

static int pose(const struct settings *settings, struct experiment *experiment,
                struct spate_failure *err)
{
    experiment->losses = COMPOUND_CHANNEL;
    if (settings->loss.count + settings->weights.count != 0 &&
        losses_from(&settings->loss, &settings->weights, &experiment->losses, err) < 0) {
        return err->code;
    }
    struct spate_odds *odds = spate_odds_new(&experiment->losses);
    if (odds == NULL) {
        return spate_fail_memory(err);
    }
    spate_family_of_part(&experiment->family, odds, 0, SYMBOLS, LONGEST_CODE);
    free(odds);
    experiment->problem = (struct spate_policy_problem){
        &experiment->family, experiment->rewards, settings->packets / SYMBOLS, settings->packets};
    for (uint32_t block = 0; block < experiment->problem.blocks; block++) {
        experiment->rewards[block] =
            worth(settings, experiment, block + 1) - worth(settings, experiment, block);
    }
    return 0;
}

/* Negative when memory is short. */
static double equal_value(const struct settings *settings, const struct experiment *experiment)
{
    struct spate_policy_problem problem = experiment->problem;
    struct spate_family family = experiment->family;
    if (settings->against != 0) {
        family.codes[0] = family.codes[settings->against - SYMBOLS];
        family.count = 1;
    }
    problem.family = &family;
    struct spate_policy policy;
    double value =
        spate_policy_equal(&problem, &policy) ? spate_policy_value(&problem, &policy) : -1;
    spate_policy_free(&policy);
    return value;
}

static int design(struct lab *lab, const struct settings *settings, struct experiment *experiment,
                  struct spate_failure *err)
{
    struct spate_policy *policy = &experiment->policy;
    double equal = equal_value(settings, experiment);
    if (equal < 0 || !designers[settings->method](&experiment->problem, policy)) {
        return spate_fail_memory(err);
    }
    uint32_t count = spate_policy_pieces(policy, &experiment->family, experiment->pieces);
    if (!spate_interleave_pieces(experiment->pieces, count, settings->together, &experiment->plan,
                                 experiment->open)) {
        return spate_fail_memory(err);
    }

    double value = spate_policy_value(&experiment->problem, policy);
    lab_add(lab, EXPECTED, worth(settings, experiment, 0) + value);
    lab_add(lab, GAIN, value - equal);
    lab_add(lab, BLOCKS, policy->blocks);
    lab_add(lab, LONGEST, SYMBOLS + policy->codes[0]);
    lab_add(lab, SHORTEST, SYMBOLS + policy->codes[policy->blocks - 1]);
    if (settings->together > 1) {
        double open = 0;
        double few = 0;
        for (uint32_t i = 0; i < count; i++) {
            open += experiment->open[i];
            few += experiment->open[i] < FEW_OPEN;
        }
        lab_add(lab, MEAN_OPEN, open / count);
        lab_add(lab, SHARE_FEW_OPEN, few / count);
    }
    return 0;
}

/* The coder's smallest symbol stands for a packet. Each trial meets every rate of loss. */
static int measure(struct lab *lab, const struct settings *settings,
                   const struct experiment *experiment, struct spate_failure *err)
{
    struct spate_shape shape = {SPATE_SHAPE_PARTS, 3, {experiment->policy.blocks, SYMBOLS, 1}};
    struct test_stream stream;
    int status = test_stream_make(&shape, &stream, err);
    while (status >= 0 && lab_trial(lab)) {
        double mean = 0;
        for (uint32_t i = 0; status >= 0 && i < experiment->losses.count; i++) {
            struct spate_channel channel = lab_channel(lab, experiment->losses.loss[i], 0);
            status = test_stream_send(&stream, &experiment->plan, &channel, err);
            mean += experiment->losses.weight[i] *
                    worth(settings, experiment, (uint32_t)status / (SYMBOLS * SPATE_SYMBOL_ALIGN));
        }
        lab_add(lab, MEASURED, mean);
    }
    test_stream_free(&stream);
    return status < 0 ? status : 0;
}

static int run(struct lab *lab, const struct settings *settings, bool measures,
               struct spate_failure *err)
{
    struct experiment *experiment = calloc(1, sizeof *experiment);
    if (experiment == NULL) {
        return spate_fail_memory(err);
    }
    int status = settings->picture != NULL
                     ? measure_picture(lab, settings->picture, &experiment->curve, err)
                     : 0;
    if (status == 0) {
        status = pose(settings, experiment, err);
    }
    if (status == 0) {
        status = design(lab, settings, experiment, err);
    }
    if (status == 0 && measures) {
        status = measure(lab, settings, experiment, err);
    }
    spate_policy_free(&experiment->policy);
    spate_plan_free(&experiment->plan);
    free(experiment);
    return status;
}

static int run_design(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, false, err);
}

static int run_sim(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return run(lab, settings, true, err);
}

#define DETAILS                                                                          \
    "A stream is cut into blocks of 4 packets of 8 bytes, and each block is sent as\n"   \
    "4 to 31 packets of a Reed-Solomon code, after Chande (2004). A receiver uses the\n" \
    "blocks before the first that it lacks. The default model is of a 512 by 512\n"      \
    "photo: 40.3 dB at 4096 packets, and 3.1 dB less for each halving.\n"

const struct scheme allocation_design = {
    .use = USE_DESIGN,
    .name = "allocation",
    .summary = "share a budget among the blocks of a stream",
    .details = DETAILS,
    .examples = "  spate design allocation --packets 512-4096:x2\n"
                "  spate design allocation --method optimal --loss 20% --against 8-11\n"
                "  spate design allocation --method compound --together 6\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "packets",
    .y = "gain",
    .run = run_design,
};

const struct scheme allocation_sim = {
    .use = USE_SIM,
    .name = "allocation",
    .summary = "send small blocks under unequal codes",
    .details = DETAILS,
    .examples = "  spate sim allocation --method equal,compound --packets 1024\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "packets",
    .y = "measured",
    .run = run_sim,
};
