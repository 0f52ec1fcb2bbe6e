/* spate sim broadcast. */
#include <stdlib.h>
#include <string.h>

#include "client/schemes/layered/schemes.h"
#include "client/schemes/mtq/schemes.h"
#include "codec/layered/format.h"
#include "codec/layered/ideal.h"
#include "codec/radio/air.h"

/* Deep fades are rare but make most of the error. So a trial draws one fade in each of these steps,
 * and weighs it by its chance. */
enum { STEPS = 36 };
static const double STRONGEST_DB = 9;

struct settings {
    const char *path;
    uint32_t length, method;
    double snr_db, ratio;
    struct series actual;
};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV file or 32-bit floats (default: Gaussian ones)", SETTING(path)},
    {"--length", "N", "how many Gaussian samples", "32768", SETTING(length),
     RANGE(COUNT, 2, SPATE_MAX_SAMPLES)},
    {"--method", "NAME", "how layers share the channel", "single,time-sharing,superposition,hybrid",
     SETTING(method), .choices = layered_methods},
    {"--snr", "DB", LAYERED_SNR_HELP, "20", SETTING(snr_db), LAYERED_SNR_RANGE},
    {"--ratio", "N", LAYERED_RATIO_HELP, "3", SETTING(ratio), LAYERED_RATIO_RANGE},
    {"--actual", "DB", LAYERED_ACTUAL_HELP, NULL, SETTING(actual), LAYERED_ACTUAL_RANGE},
    {0},
};

enum { ACTUAL, DISTORTION, RSNR, PLANNED, IDEAL, LAYERS, DECODED };

static const struct figure figures[] = {
    {"actual", "actual SNR (dB)", .kind = FIGURE_KEY},
    {"distortion", "mean squared error over the variance", FIGURE_MEAN, .is_log = true},
    {"rsnr_db", "reconstruction SNR (dB)", FIGURE_EXACT, .decimals = 2},
    {"planned_db", "what the encoder expects for Gaussian samples", FIGURE_EXACT, .decimals = 2},
    {"ideal_db", "the same with an ideal quantizer and codes", FIGURE_EXACT, .decimals = 2},
    {"layers", "digital layers sent", .kind = FIGURE_EXACT},
    {"decoded", "and decoded", FIGURE_MEAN, .decimals = 2},
    {0},
};

struct trial {
    struct lab *lab;
    struct spate_samples samples;
    struct spate_broadcast_plan plan;
    struct spate_arena arena;
    uint32_t count;
    struct outcome {
        double fade, chance;
        double error, layers;
        double lost; /* values */
    } outcomes[MOST_VALUES];
};

/* Returns the chance of a fade that is deeper than them all. */
static double draw_fades(struct trial *it)
{
    double lowest_db = 10 * log10(it->plan.promise.deepest) - 3;
    double step = (STRONGEST_DB - lowest_db) / STEPS;
    double offset = spate_random_unit(lab_random(it->lab));
    double deeper = -expm1(-spate_power_of_db(lowest_db));
    double sum = 0;
    it->count = STEPS;
    for (uint32_t i = 0; i < STEPS; i++) {
        double fade = spate_power_of_db(lowest_db + (i + offset) * step);
        it->outcomes[i] = (struct outcome){fade, .chance = fade * exp(-fade)};
        sum += it->outcomes[i].chance;
    }
    for (uint32_t i = 0; i < STEPS; i++) {
        it->outcomes[i].chance *= (1 - deeper) / sum;
    }
    return deeper;
}

/* A burst that is lost counts as the recording's variance, whatever its mean. */
static int send_burst(struct trial *it, uint32_t index, float complex *sent, float complex *heard,
                      float *copy)
{
    const struct spate_broadcast_plan *plan = &it->plan;
    struct spate_mtq_watch watch = {.interrupted = lab_interruption(it->lab)};
    struct spate_broadcast_burst burst = {index, sent, plan->samples, .heard = plan->samples};
    struct spate_excerpt excerpt = spate_excerpt_of(&plan->terms, index, plan->samples);
    size_t count = (size_t)excerpt.frames * it->samples.channels;
    int result = spate_broadcast_encode(plan, &it->samples, watch, &burst);
    burst.samples = heard;
    for (uint32_t i = 0; i < it->count && result == 0; i++) {
        struct outcome *outcome = &it->outcomes[i];
        burst.noise = 1 / (plan->promise.snr * outcome->fade);
        memcpy(heard, sent, plan->samples * sizeof *heard);
        spate_add_noise(heard, plan->samples, burst.noise, lab_random(it->lab));
        result = *watch.interrupted ? SPATE_SAMPLES_INTERRUPTED
                                    : spate_broadcast_decode(&plan->terms, &burst, watch, copy);
        for (size_t j = excerpt.first; burst.has_guide && j < excerpt.first + count; j++) {
            double miss = (double)copy[j] - it->samples.values[j];
            outcome->error += miss * miss;
        }
        outcome->layers += (double)burst.layers / plan->terms.bursts;
        outcome->lost += burst.has_guide ? 0 : (double)count;
    }
    return result;
}

static int send_all(struct trial *it)
{
    size_t count = spate_samples_count(&it->samples);
    spate_arena_reset(&it->arena);
    float complex *sent = spate_arena_take(&it->arena, it->plan.samples, sizeof *sent);
    float complex *heard = spate_arena_take(&it->arena, it->plan.samples, sizeof *heard);
    float *copy = spate_arena_take(&it->arena, count, sizeof *copy);
    int result = it->arena.failed ? SPATE_SAMPLES_NO_MEMORY : 0;
    for (uint32_t index = 0; index < it->plan.terms.bursts && result == 0; index++) {
        result = send_burst(it, index, sent, heard, copy);
    }
    double variance = spate_samples_variance(&it->samples);
    for (struct outcome *each = it->outcomes; each < it->outcomes + it->count; each++) {
        each->error = ((variance > 0 ? each->error / variance : 0) + each->lost) / (double)count;
    }
    return result;
}

/* Adds its error to each line's sum. */
static int try_once(struct trial *it, const struct settings *settings, double *sums)
{
    const struct series *actual = &settings->actual;
    for (it->count = 0; it->count < actual->count; it->count++) {
        it->outcomes[it->count] =
            (struct outcome){.fade = spate_power_of_db(actual->each[it->count] - settings->snr_db)};
    }
    struct outcome mean = {.error = actual->count == 0 ? draw_fades(it) : 0};
    int result = send_all(it);
    if (result == 0 && actual->count == 0) {
        for (uint32_t i = 0; i < it->count; i++) {
            mean.error += it->outcomes[i].chance * it->outcomes[i].error;
            mean.layers += it->outcomes[i].chance * it->outcomes[i].layers;
        }
        it->outcomes[0] = mean;
        it->count = 1;
    }
    for (uint32_t i = 0; result == 0 && i < it->count; i++) {
        if (actual->count > 0) {
            lab_at(it->lab, ACTUAL, actual->each[i]);
        }
        lab_add(it->lab, DISTORTION, it->outcomes[i].error);
        lab_add(it->lab, DECODED, it->outcomes[i].layers);
        sums[i] += it->outcomes[i].error;
    }
    return result;
}

static void sum_up(struct trial *it, const struct settings *settings, const double *sums,
                   uint32_t trials)
{
    const struct spate_promise *planned = &it->plan.promise;
    /* A short recording gets more channel samples than were asked for. */
    struct spate_excerpt excerpt = spate_excerpt_of(&it->plan.terms, 0, it->plan.samples);
    double ratio = (double)excerpt.frames * it->plan.terms.channels / excerpt.body;
    struct spate_ideal_setting setting = {SPATE_SOURCE_REAL, settings->snr_db, ratio};
    struct spate_promise ideal;
    spate_ideal_broadcast(&setting, it->plan.terms.method, &ideal);
    if (settings->actual.count == 0) {
        lab_add(it->lab, RSNR, layered_quality_db(sums[0] / trials));
        lab_add(it->lab, PLANNED, layered_quality_db(spate_promise_mean(planned)));
        lab_add(it->lab, IDEAL, layered_quality_db(spate_promise_mean(&ideal)));
        lab_add(it->lab, LAYERS, planned->count);
    }
    for (uint32_t i = 0; i < settings->actual.count; i++) {
        double fade = it->outcomes[i].fade;
        lab_at(it->lab, ACTUAL, settings->actual.each[i]);
        lab_add(it->lab, RSNR, layered_quality_db(sums[i] / trials));
        lab_add(it->lab, PLANNED, layered_quality_db(spate_promise_at(planned, fade)));
        lab_add(it->lab, IDEAL, layered_quality_db(spate_promise_at(&ideal, fade)));
        lab_add(it->lab, LAYERS, planned->count);
    }
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct trial it = {.lab = lab};
    double sums[MOST_VALUES] = {0};
    uint32_t trials = 0;
    int result = 0;
    while (result == 0 && lab_trial(lab) &&
           mtq_draw(lab, settings->path, MTQ_GAUSSIAN, settings->length, &it.samples, err) == 0) {
        if (trials == 0) {
            spate_broadcast_plan(&it.samples, settings->method, settings->snr_db, settings->ratio,
                                 &it.plan);
        }
        result = try_once(&it, settings, sums);
        trials += result == 0;
    }
    if (trials > 0) {
        sum_up(&it, settings, sums, trials);
    }
    free(it.samples.values);
    spate_arena_free(&it.arena);
    return mtq_fault(result, err);
}

const struct scheme layered_sim = {
    .use = USE_SIM,
    .name = "broadcast",
    .summary = "samples in layers under slow fading, beside the ideal",
    .details = "Codes samples as `spate encode broadcast` does, preambles and headers aside, for\n"
               "a receiver that knows its fade. A trial decodes them at 36 seeded fades, and\n"
               "weighs each by its chance. Then rsnr_db is that of the mean distortion.\n",
    .examples = "  spate sim broadcast --snr 10,20,30\n"
                "  spate sim broadcast --actual 0-30:1 --x actual --plot fades.svg\n"
                "  spate sim broadcast --samples speech.wav --ratio 0.5\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 4,
    .x = "snr",
    .y = "rsnr_db",
    .run = run,
};
