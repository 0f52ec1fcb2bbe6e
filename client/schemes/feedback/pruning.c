/* spate sim pruning. */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/feedback/schemes.h"
#include "codec/feedback/pruning.h"

struct settings {
    const char *samples;
    double snr, burst_snr, burst_share, burst_bits;
    uint32_t stages, copies;
    struct series price;
};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV or .f32 file (default: Gaussian samples)", SETTING(samples)},
    {"--snr", "DB", "Es/N0; at 30 the channel is clean", "3", SETTING(snr), RANGE(LEVEL, -10, 30)},
    {"--burst-snr", "DB", "and in a burst", "-10", SETTING(burst_snr), RANGE(LEVEL, -30, 30)},
    {"--burst-share", "SHARE", "of all bits are in bursts", "0", SETTING(burst_share),
     RANGE(SHARE, 0, 0.5)},
    {"--burst-bits", "N", "mean length of a burst", "20", SETTING(burst_bits),
     RANGE(NUMBER, 1, 1e6)},
    {"--stages", "N", "most bits of a sample", "5", SETTING(stages),
     RANGE(COUNT, 1, SPATE_SPLITS_DEPTH)},
    {"--copies", "N", "of a stage's bit; with the stages, up to 12 bits", "2", SETTING(copies),
     RANGE(COUNT, 1, SPATE_PRUNING_MOST_BITS)},
    {"--price", "X", "of a bit, in squared error over the variance", "0.0005-0.256:x2",
     SETTING(price), RANGE(NUMBER, 0, 1)},
    {0},
};

enum { PRICE, BITS, ERROR, SDR, EXPECTED_BITS, EXPECTED_SDR, GAIN };

static const struct figure figures[] = {
    [PRICE] = {"price", "price of a bit", .kind = FIGURE_KEY},
    [BITS] = {"bits", "bits sent for each sample", FIGURE_MEAN, .decimals = 2},
    [ERROR] = {"mse", "squared error over the variance", FIGURE_MEAN, .is_log = true},
    [SDR] = {"sdr_db", "signal to distortion (dB)", FIGURE_EXACT, .decimals = 2},
    [EXPECTED_BITS] = {"model_bits", "the bits, as computed", FIGURE_EXACT, .decimals = 2},
    [EXPECTED_SDR] = {"model_db", "the dB, as computed", FIGURE_EXACT, .decimals = 2},
    [GAIN] = {"gain_db", "that, above no feedback at as many bits", FIGURE_EXACT, .decimals = 2},
    {0},
};

static void show_model(struct lab *lab, const struct spate_pruning *pruning,
                       const struct series *prices)
{
    struct feedback_point fixed[SPATE_SPLITS_DEPTH + 1];
    for (uint32_t stages = 0; stages <= pruning->stages; stages++) {
        fixed[stages] = (struct feedback_point){
            stages * pruning->copies, feedback_sdr_db(spate_pruning_fixed_error(pruning, stages))};
    }
    for (uint32_t i = 0; i < prices->count; i++) {
        struct spate_pruning_outcome expected = spate_pruning_expect(pruning, prices->each[i]);
        double sdr_db = feedback_sdr_db(expected.error);
        lab_at(lab, PRICE, prices->each[i]);
        lab_add(lab, EXPECTED_BITS, expected.bits);
        lab_add(lab, EXPECTED_SDR, sdr_db);
        lab_add(lab, GAIN, sdr_db - feedback_sdr_at(fixed, pruning->stages + 1, expected.bits));
    }
}

/* Each sample is sent once: the receiver lowers its price, and goes on from where it stopped. */
static void simulate(struct lab *lab, const struct spate_pruning *pruning,
                     const struct feedback_source *source, const struct series *prices)
{
    double all_errors[MOST_VALUES] = {0};
    for (uint32_t trials = 1; lab_trial(lab); trials++) {
        struct spate_pruning_outcome sums[MOST_VALUES] = {0};
        for (uint32_t n = 0; n < FEEDBACK_TRIAL_SAMPLES; n++) {
            double sample = feedback_source_draw(source, lab_random(lab));
            struct spate_pruning_transfer transfer =
                spate_pruning_begin(pruning, sample, spate_random_next(lab_random(lab)));
            for (uint32_t i = 0; i < prices->count; i++) {
                double miss = sample - spate_pruning_continue(pruning, &transfer, prices->each[i]);
                sums[i].bits += transfer.stages * pruning->copies;
                sums[i].error += miss * miss / FEEDBACK_TRIAL_SAMPLES;
            }
        }
        for (uint32_t i = 0; i < prices->count; i++) {
            all_errors[i] += sums[i].error;
            lab_at(lab, PRICE, prices->each[i]);
            lab_add(lab, BITS, sums[i].bits / FEEDBACK_TRIAL_SAMPLES);
            lab_add(lab, ERROR, sums[i].error);
            lab_add(lab, SDR, feedback_sdr_db(all_errors[i] / trials));
        }
    }
}

static int dearest_first(const void *a, const void *b)
{
    const double *one = a;
    const double *other = b;
    return (*one < *other) - (*one > *other);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if (settings->stages * settings->copies > SPATE_PRUNING_MOST_BITS) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%u stages of %u copies are past the limit of %u bits, as each bit "
                          "triples the work; lower --stages or --copies",
                          settings->stages, settings->copies, SPATE_PRUNING_MOST_BITS);
    }
    struct feedback_source source;
    if (feedback_source_open(&source, settings->samples, err) < 0) {
        return err->code;
    }
    struct spate_slicer calm = spate_slicer_best(settings->snr);
    struct spate_pruning pruning = {
        .splits = &source.splits,
        .channel = {{calm, spate_slicer_at(settings->burst_snr, calm.edge)},
                    settings->burst_share,
                    settings->burst_bits},
        .stages = settings->stages,
        .copies = settings->copies,
    };
    struct spate_arena arena = {0};
    bool is_designed = spate_pruning_design(&pruning, &arena);
    if (is_designed) {
        struct series prices = settings->price;
        qsort(prices.each, prices.count, sizeof *prices.each, dearest_first);
        show_model(lab, &pruning, &prices);
        simulate(lab, &pruning, &source, &prices);
    }
    spate_arena_free(&arena);
    free(source.values);
    return is_designed ? 0 : spate_fail_memory(err);
}

const struct scheme pruning_sim = {
    .use = USE_SIM,
    .name = "pruning",
    .summary = "samples that are refined bit by bit, until the receiver stops them",
    .details = "Each stage sends the next bit of a tree quantizer, over the channel of\n"
               "`spate design slicer`. The receiver asks for more while that is worth the\n"
               "price, and then goes on at the next lower price. It knows how bursts behave,\n"
               "but not where they are. A trial is 1000 samples.\n",
    .examples = "  spate sim pruning --snr 0,3,30 --plot pruned.svg\n"
                "  spate sim pruning --burst-share 20% --samples speech.wav\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "bits",
    .y = "sdr_db",
    .run = run,
};
