/* What a few rounds of feedback are worth to a part. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/schemes/protect/schemes.h"
#include "codec/protect/increment.h"

static const double LAST_FAILURE = 0.01;

struct settings {
    uint32_t symbols;
    uint32_t rounds;
    double loss;
    double burst;
};

/* clang-format off */
#define PART_PARAMETERS                                                                            \
    {"--symbols", "N", "in a part", "16", SETTING(symbols), RANGE(COUNT, 1, SPATE_PART_MAX_SYMBOLS)}, \
    {"--rounds", "N", "sendings allowed", "1-4", SETTING(rounds), RANGE(COUNT, 1, SPATE_MAX_ROUNDS)}, \
    {"--loss", "SHARE", "share of packets lost", "20%", SETTING(loss), RANGE(SHARE, 0, 0.6)}
/* clang-format on */

static const struct parameter design_parameters[] = {PART_PARAMETERS, {0}};

static const struct parameter sim_parameters[] = {
    PART_PARAMETERS,
    {"--burst", "N", "mean run of losses (default: they are independent)", SETTING(burst),
     RANGE(NUMBER, 1, 25)},
    {0},
};

enum { LENGTHS, SENT, THROUGHPUT, GAIN };

static const struct figure design_figures[] = {
    [LENGTHS] = {"lengths", "packets in all after each round", .kind = FIGURE_EXACT},
    [SENT] = {"sent", "expected packets sent", .kind = FIGURE_EXACT, .decimals = 2},
    [THROUGHPUT] = {"throughput", "symbols delivered for each packet", .kind = FIGURE_EXACT,
                    .decimals = 3},
    [GAIN] = {"gain_db", "PSNR over one round, near 1 bpp (dB)", .kind = FIGURE_EXACT,
              .decimals = 2},
    {0},
};

enum { PACKETS, ROUNDS_USED, FAILED };

static const struct figure sim_figures[] = {
    [PACKETS] = {"sent", "packets sent", .kind = FIGURE_MEAN, .decimals = 2},
    [ROUNDS_USED] = {"used", "rounds used", .kind = FIGURE_MEAN, .decimals = 2},
    [FAILED] = {"failed", "parts left incomplete", .kind = FIGURE_PROPORTION, .decimals = 2,
                .is_share = true},
    {0},
};

static int make_family(const struct spate_losses *losses, uint32_t k, struct spate_family *family,
                       struct spate_failure *err)
{
    struct spate_odds *odds = spate_odds_new(losses);
    if (odds == NULL) {
        return spate_fail_memory(err);
    }
    spate_family_of_part(family, odds, 0, k, spate_odds_ample(odds, 1, k));
    free(odds);
    return 0;
}

static void report(struct lab *lab, const struct spate_family *family, uint32_t k,
                   const struct spate_rounds *rounds, const struct spate_rounds *single)
{
    char lengths[4 * SPATE_MAX_ROUNDS + 1] = "";
    for (uint32_t i = 0, used = 0; i < rounds->count; i++) {
        used += (uint32_t)snprintf(lengths + used, sizeof lengths - used, i == 0 ? "%u" : " %u",
                                   family->codes[rounds->codes[i]].length);
    }
    double throughput = k * spate_rounds_throughput(rounds, family);
    double baseline = k * spate_rounds_throughput(single, family);
    lab_write(lab, LENGTHS, "%s", lengths);
    lab_add(lab, THROUGHPUT, throughput);
    lab_add(lab, GAIN, model_photo_db(32768 * throughput) - model_photo_db(32768 * baseline));
}

static int design_increments(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_losses losses = {1, {settings->loss}, {1}};
    struct spate_family family = {0};
    if (make_family(&losses, settings->symbols, &family, err) < 0) {
        return err->code;
    }
    struct spate_rounds rounds = spate_rounds_shortest(&family, settings->rounds, LAST_FAILURE);
    struct spate_rounds single = spate_rounds_shortest(&family, 1, LAST_FAILURE);
    report(lab, &family, settings->symbols, &rounds, &single);
    lab_add(lab, SENT, spate_rounds_length(&rounds, &family, 0));
    return 0;
}

static int send_in_rounds(struct lab *lab, const struct settings *settings,
                          const struct test_stream *stream, struct spate_failure *err)
{
    struct spate_gather *gather = spate_gather_new(&stream->shape);
    if (gather == NULL) {
        return spate_fail_memory(err);
    }
    struct spate_channel channel = lab_channel(lab, settings->loss, settings->burst);
    double burstiness = 2 * settings->burst * (1 - settings->loss) - 1;
    uint32_t sent = 0;
    uint32_t used = 0;
    for (; used < settings->rounds && spate_gather_needs(gather, 0) != 0; used++) {
        uint32_t end = sent + spate_part_increment(spate_gather_needs(gather, 0), settings->loss,
                                                   burstiness, settings->rounds - used);
        for (; sent < end; sent++) {
            if (lab_arrives(&channel)) {
                test_stream_pass(stream, (struct spate_piece){0, sent}, gather);
            }
        }
    }
    lab_add(lab, PACKETS, sent);
    lab_add(lab, ROUNDS_USED, used);
    lab_count(lab, FAILED, spate_gather_needs(gather, 0) != 0, 1);
    return test_stream_finish(stream, gather, err);
}

static int simulate(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_shape shape = {SPATE_SHAPE_PARTS, 3, {1, settings->symbols, 1}};
    struct test_stream stream;
    int status = test_stream_make(&shape, &stream, err);
    while (status >= 0 && lab_trial(lab)) {
        status = send_in_rounds(lab, settings, &stream, err);
    }
    test_stream_free(&stream);
    return status < 0 ? status : 0;
}

const struct scheme increments_design = {
    .use = USE_DESIGN,
    .name = "increments",
    .summary = "choose how much of a part each round sends",
    .details = "Finds the lengths that send least on average, if a receiver says only whether it\n"
               "has decoded and the last round may fail 1% of the time, after Chande (2004).\n",
    .examples = "  spate design increments --symbols 4,16,64 --loss 30%\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "rounds",
    .y = "throughput",
    .run = design_increments,
};

const struct scheme increments_sim = {
    .use = USE_SIM,
    .name = "increments",
    .summary = "send a part in rounds, as its receiver asks",
    .details = "The receiver says how many pieces it lacks, and each round is sized afresh for\n"
               "that, as when a picture is sent with feedback.\n",
    .examples = "  spate sim increments --loss 10-30% --burst 2,5\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 2000,
    .x = "rounds",
    .y = "sent",
    .run = simulate,
};
