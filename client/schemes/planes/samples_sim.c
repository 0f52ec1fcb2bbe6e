/* spate sim multilevel. */
#include <stdlib.h>

#include "client/coding/recording.h"
#include "client/schemes/planes/study.h"
#include "codec/planes/scalar.h"
#include "codec/soft/gaussian.h"

struct settings {
    const char *path;
    uint32_t length;
    double quality_db, split;
    struct study_settings study;
};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV file or 32-bit floats (default: Gaussian ones)", SETTING(path)},
    {"--length", "N", "how many Gaussian samples", "16384", SETTING(length),
     RANGE(COUNT, 1, SPATE_MAX_SAMPLES)},
    QUALITY_PARAMETER("11.2"),
    {"--plan-for", "DB", "the Es/N0 that it is sized for", "0", SETTING(study.plan_for),
     RANGE(LEVEL, PLANES_LEAST_SNR_DB, 30)},
    {"--snr", "DB", "the channel's real Es/N0", "-4,-2,-1,0,1,2", SETTING(study.levels),
     RANGE(LEVEL, -20, 30)},
    STUDY_PARAMETERS,
    {"--split", "SHARE", "of the published first plane's parity from one code", "50%",
     SETTING(split), RANGE(SHARE, 0.5, 0.72)},
    {0},
};

static const struct figure figures[] = {
    {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    {"rsnr_db", "reconstruction SNR (dB)", FIGURE_MEAN, .decimals = 2},
    STUDY_FIGURES,
    {0},
};

struct subject {
    const struct settings *settings;
    struct spate_samples samples;
};

static void publish(const struct study *study, const struct spate_quantized *block,
                    struct spate_planes_side *side)
{
    const struct subject *subject = study->context;
    side->model = (struct spate_index_model){block->count, 1, .run_bits = SPATE_LEAST_RUN_BITS};
    spate_index_model_fit(&side->model, block->indices, true);
    side->codes[0] = study_code(&side->model, 0, 05, 07, 0.42, subject->settings->split);
    side->codes[1] = study_code(&side->model, 1, 031, 023, 0.66, 0.5);
    side->codes[2] = study_code(&side->model, 2, 05, 07, 0.44, 0.5);
}

static double judge(const struct study *study, const float *values, const int8_t *hints)
{
    (void)hints;
    const struct spate_samples *samples = &((const struct subject *)study->context)->samples;
    double squares = 0;
    for (uint32_t number = 0, count; number < study->block_count; number++) {
        const float *first = multilevel_block(samples, number, &count);
        for (size_t i = 0; i < count; i++) {
            squares += pow((double)first[i * samples->channels] - *values++, 2);
        }
    }
    return spate_samples_quality_db(samples, squares);
}

static int load(struct lab *lab, const struct settings *settings, struct spate_samples *samples,
                struct spate_failure *err)
{
    if (settings->path != NULL) {
        return recording_load(settings->path, samples, err);
    }
    *samples = (struct spate_samples){.frames = settings->length, .channels = 1};
    samples->values = malloc(samples->frames * sizeof(float));
    for (size_t i = 0; samples->values != NULL && i < samples->frames; i++) {
        samples->values[i] = (float)spate_random_gaussian(lab_random(lab));
    }
    return samples->values != NULL ? 0 : spate_fail_memory(err);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct subject subject = {.settings = settings};
    const struct spate_samples *samples = &subject.samples;
    if (load(lab, settings, &subject.samples, err) < 0) {
        return err->code;
    }
    struct spate_arena arena = {0};
    uint32_t count = multilevel_block_count(samples);
    struct spate_quantized *blocks = spate_arena_take_filled(&arena, count, sizeof *blocks, 0);
    int8_t *indices = spate_arena_take(&arena, spate_samples_count(samples), 1);
    for (uint32_t i = 0; !arena.failed && i < count; indices += blocks[i++].count) {
        const float *first = multilevel_block(samples, i, &blocks[i].count);
        blocks[i].indices = indices;
        if (settings->study.design == DESIGN_SPATE) {
            spate_quantize_evenly(first, samples->channels, settings->quality_db, &blocks[i]);
        } else {
            spate_quantize_as_published(first, samples->channels, &blocks[i]);
        }
    }
    struct study study = {
        .settings = &settings->study,
        .noise = SPATE_JOINT_GAUSSIAN,
        .samples = (double)spate_samples_count(samples),
        .block_count = count,
        .blocks = blocks,
        .publish = publish,
        .judge = judge,
        .context = &subject,
    };
    int status = arena.failed ? spate_fail_memory(err) : study_run(lab, &study, err);
    spate_arena_free(&arena);
    free(subject.samples.values);
    return status;
}

const struct scheme multilevel_sim = {
    .use = USE_SIM,
    .name = "multilevel",
    .summary = "samples by multilevel turbo compression, through Gaussian noise",
    .details = "Codes samples as `spate encode multilevel` does, chunk headers aside. The\n"
               "published design has its own quantizer and rates, whatever --quality and\n"
               "--plan-for are. The separate one puts that quantizer and an ideal entropy coder\n"
               "before a turbo code, and loses a block from its first wrong bit on.\n",
    .examples = "  spate sim multilevel --design all --plot rsnr.svg\n"
                "  spate sim multilevel --samples speech.wav --quality 20 --show planes\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 2,
    .x = "snr",
    .y = "rsnr_db",
    .run = run,
};
