/* spate sim mtq. */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/mtq/schemes.h"
#include "codec/soft/bpsk.h"

struct settings {
    const char *path;
    uint32_t law, length, block, stages;
};

static const char *const laws[] = {"gaussian", "laplacian", "uniform", NULL};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV file or 32-bit floats, in place of drawn ones", SETTING(path)},
    {"--source", "NAME", "what samples are drawn from", "gaussian", SETTING(law), .choices = laws},
    {"--length", "N", "how many are drawn", "131072", SETTING(length),
     RANGE(COUNT, 1, SPATE_MAX_SAMPLES)},
    {"--block", "N", "the most samples in a block, a power of two", "16384", SETTING(block),
     RANGE(COUNT, SPATE_MTQ_LEAST_BLOCK, SPATE_MTQ_MOST_BLOCK)},
    {"--stages", "N", "how many, at a quarter of a bit a sample each", "8", SETTING(stages),
     RANGE(COUNT, 1, 64)},
    {0},
};

enum { STAGE, BITS, RSNR, BOUND, DELTA, ALPHA, CAPACITY, ENTROPY };

static const struct figure figures[] = {
    {"stage", "stages", .kind = FIGURE_KEY},
    {"bits", "bits a sample, with the gains", FIGURE_MEAN, .decimals = 3},
    {"rsnr_db", "reconstruction SNR (dB)", FIGURE_MEAN, .decimals = 2},
    {"bound_db", "the bound for Gaussian samples (dB)", FIGURE_EXACT, .decimals = 2},
    {"delta", "share of the error that a stage leaves", FIGURE_MEAN, .decimals = 4},
    {"alpha", "the first stage's best gain", FIGURE_MEAN, .decimals = 3},
    {"capacity", "of its test channel", FIGURE_MEAN, .decimals = 4},
    {"entropy", "of the stages' bytes, for each bit", FIGURE_MEAN, .decimals = 4},
    {0},
};

static double entropy_of(const uint8_t *bytes, uint32_t length)
{
    struct spate_mtq_walk walk = {0};
    double counts[UINT8_MAX + 1] = {0};
    double all = 0;
    for (uint32_t i = 0; i < length; i++) {
        counts[bytes[i]] += walk.stage_left > 0;
        all += walk.stage_left > 0;
        spate_mtq_walk_past(&walk, bytes[i]);
    }
    double entropy = 0;
    for (size_t i = 0; i <= UINT8_MAX; i++) {
        entropy -= counts[i] > 0 ? counts[i] / all * log2(counts[i] / all) : 0;
    }
    return entropy / 8;
}

/* The best gain is the correlation of the samples with the codewords. */
static void add_gain(struct lab *lab, const struct spate_samples *samples,
                     const struct spate_samples *copy, double delta)
{
    double power = spate_samples_variance(copy) / spate_samples_variance(samples);
    double alpha = (1 + power - delta) / (2 * sqrt(power));
    if (alpha > 0 && isfinite(alpha)) {
        lab_add(lab, ALPHA, alpha);
        lab_add(lab, CAPACITY, spate_bpsk_capacity(10 * log10(alpha * alpha / (2 * delta))));
    }
}

static int try_stage(struct lab *lab, const struct spate_samples *samples,
                     const struct spate_mtq_stream *stream, uint32_t stage)
{
    struct spate_samples copy;
    uint32_t length = mtq_stages_end(samples, stream, stage);
    struct spate_mtq_watch watch = {.interrupted = lab_interruption(lab)};
    int result = spate_mtq_decode(stream->bytes, length, samples->frames, watch, &copy);
    if (result == 0) {
        double db = spate_samples_compare_db(samples, copy.values);
        double delta = pow(10, -db / 10 / stage);
        lab_at(lab, STAGE, stage);
        lab_add(lab, BITS, 8.0 * length / (double)spate_samples_count(samples));
        lab_add(lab, RSNR, db);
        lab_add(lab, BOUND, 20 * log10(2) * SPATE_MTQ_STAGE_BITS * stage);
        lab_add(lab, DELTA, delta);
        lab_add(lab, ENTROPY, entropy_of(stream->bytes, length));
        if (stage == 1) {
            add_gain(lab, samples, &copy, delta);
        }
    }
    free(copy.values);
    return result;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if ((settings->block & (settings->block - 1)) != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--block %u is no power of two; choose one such as 1024",
                          settings->block);
    }
    struct spate_samples samples = {0};
    int result = 0;
    while (result == 0 && lab_trial(lab) &&
           mtq_draw(lab, settings->path, settings->law, settings->length, &samples, err) == 0) {
        struct spate_mtq_stream stream = {0};
        result = mtq_encode_stages(lab, &samples, settings->block, settings->stages, &stream);
        for (uint32_t stage = 1; result == 0 && stage <= settings->stages; stage++) {
            result = try_stage(lab, &samples, &stream, stage);
        }
        free(stream.bytes);
    }
    free(samples.values);
    return mtq_fault(result, err);
}

const struct scheme mtq_sim = {
    .use = USE_SIM,
    .name = "mtq",
    .summary = "the multistage trellis quantizer, stage by stage",
    .details = "Encodes one stream as `spate encode mtq` does, and decodes its prefixes.\n",
    .examples = "  spate sim mtq --source all --plot stages.svg\n"
                "  spate sim mtq --samples speech.wav --block 256-16384:x4 --stages 4\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 3,
    .x = "stage",
    .y = "rsnr_db",
    .run = run,
};
