/* A recording is previewed by the trellis quantizer, at a lower rate if that comes closer, and is
 * shown in its own format and length. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/mtq/mtq.h"
#include "codec/samples/halve.h"
#include "proto/preview/medium.h"
#include "proto/quantity.h"

enum {
    HALVINGS_BYTES = 1, /* ahead of the quantizer's stream */
    MOST_HALVINGS = 24,
    LEAST_FRAMES = 256, /* with fewer, their ends would make a half's error uncertain */
    QUICK_BUDGET_BYTES = 400000,
    BYTES_A_SECOND = 250000, /* of a second edition */
    SAMPLES_A_SECOND = 10000000,
};

static const double MOST_DB = 99;
static const double LIKELY_SHARE = 0.7; /* of the stream, that a receiver ends up with */

_Static_assert(SPATE_MTQ_MAX_CUTS == SPATE_MAX_STEPS, "each cut is a step");

static int refuse(int result, const char *trouble, struct spate_failure *err)
{
    if (result == SPATE_SAMPLES_UNFIT) {
        return spate_fail(err, SPATE_FAULT_FILE, "%s", trouble);
    }
    return result == SPATE_SAMPLES_INTERRUPTED ? spate_fail_cancelled(err) : spate_fail_memory(err);
}

static int recognize(const uint8_t *start, size_t length, struct spate_failure *err)
{
    const char *trouble = spate_samples_screen(start, length);
    return trouble ? refuse(SPATE_SAMPLES_UNFIT, trouble, err) : 0;
}

static int count_points(const uint8_t *file, size_t length, uint64_t *points,
                        struct spate_failure *err)
{
    struct spate_samples samples;
    int result = spate_samples_measure(file, length, &samples);
    *points = spate_samples_count(&samples);
    return result < 0 ? refuse(result, samples.trouble, err) : 0;
}

/* A recording at the rate that it is to be coded at. Errors are mean squares. */
struct reduction {
    struct spate_samples samples;
    uint32_t halvings;
    double variance; /* of the original */
    double lost;     /* of that, to halving */
};

static double error_after(const struct reduction *it, double lost, double stages)
{
    return lost + fmax(it->variance - lost, 0) * pow(SPATE_MTQ_STAGE_ERROR, stages);
}

/* Halves while that promises less error, or while a stage would not reach the recording's end. */
static int reduce(struct reduction *it, double bytes)
{
    struct spate_samples *samples = &it->samples;
    it->variance = spate_samples_variance(samples);
    for (; samples->frames / 2 >= LEAST_FRAMES; it->halvings++) {
        size_t frames = spate_halved_frames(samples->frames, 1);
        float *half = malloc(frames * samples->channels * sizeof *half);
        if (!half) {
            return SPATE_SAMPLES_NO_MEMORY;
        }
        double lost = it->lost + spate_samples_halve(samples->values, samples->frames,
                                                     samples->channels, half);
        double stages = 8 * bytes / SPATE_MTQ_STAGE_BITS / (double)spate_samples_count(samples);
        if (stages >= 1 && error_after(it, lost, 2 * stages) >= error_after(it, it->lost, stages)) {
            free(half);
            break;
        }
        free(samples->values);
        samples->values = half;
        samples->frames = frames;
        it->lost = lost;
    }
    return 0;
}

static double snr_db(const struct reduction *it, double coding_error)
{
    double error = it->lost + coding_error;
    return error > 0 ? spate_clamp(10 * log10(it->variance / error), 0, MOST_DB) : MOST_DB;
}

static int make_layers(const struct reduction *it, const struct spate_mtq_stream *stream,
                       struct spate_layered *layered)
{
    uint32_t length = stream->cuts[stream->count - 1].end;
    layered->bytes = malloc(HALVINGS_BYTES + length);
    if (!layered->bytes) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    layered->bytes[0] = (uint8_t)it->halvings;
    memcpy(layered->bytes + HALVINGS_BYTES, stream->bytes, length);
    struct spate_curve *curve = &layered->curve;
    for (uint32_t i = 0; i < stream->count; i++) {
        double db = snr_db(it, stream->cuts[i].error);
        if (i == 0 || db > curve->steps[curve->count - 1].db) {
            curve->steps[curve->count++] =
                (struct spate_step){HALVINGS_BYTES + stream->cuts[i].end, db};
        }
    }
    return 0;
}

static int encode(const struct spate_layer_order *layering, struct spate_layered *layered,
                  struct spate_dimensions *dimensions, struct spate_failure *err)
{
    uint32_t targets[SPATE_MAX_STEPS];
    for (uint32_t i = 0; i < layering->count; i++) {
        targets[i] = (uint32_t)spate_excess(layering->targets[i], HALVINGS_BYTES);
    }
    struct reduction it = {0};
    struct spate_mtq_stream stream = {0};
    int result = spate_samples_read(layering->file, layering->length, &it.samples);
    *layered = (struct spate_layered){.medium = SPATE_MEDIUM_SAMPLES,
                                      .original_size = (uint32_t)it.samples.frames};
    *dimensions = (struct spate_dimensions){.samples = spate_samples_count(&it.samples)};
    if (result == 0) {
        result = reduce(&it, LIKELY_SHARE * layering->targets[layering->count - 1]);
    }
    if (result == 0) {
        result = spate_mtq_encode(&it.samples, SPATE_MTQ_USUAL_BLOCK, targets, layering->count,
                                  (struct spate_mtq_watch){.interrupted = layering->interrupted},
                                  &stream);
    }
    if (result == 0) {
        result = make_layers(&it, &stream, layered);
    }
    free(it.samples.values);
    free(stream.bytes);
    return result < 0 ? refuse(result, it.samples.trouble, err) : 0;
}

/* The work follows the bytes, of which a sample can use no more than it had. */
static struct spate_effort effort(uint64_t samples, uint64_t bytes, uint32_t edition)
{
    (void)edition;
    bytes = spate_min(bytes, samples * sizeof(float));
    return (struct spate_effort){
        .most_points = samples,
        .is_too_slow = bytes > QUICK_BUDGET_BYTES,
        .seconds = 1 + bytes / BYTES_A_SECOND + samples / SAMPLES_A_SECOND,
    };
}

static int restore_rate(struct spate_samples *samples, size_t frames, uint32_t halvings)
{
    if (samples->frames != spate_halved_frames(frames, halvings) ||
        frames > SPATE_MAX_SAMPLES / samples->channels) {
        return SPATE_SAMPLES_UNFIT;
    }
    float *values = realloc(samples->values, frames * samples->channels * sizeof *values);
    if (!values) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    samples->values = values;
    samples->frames = frames;
    while (halvings-- > 0) {
        spate_samples_double(values, spate_halved_frames(frames, halvings), samples->channels);
    }
    return 0;
}

static int render(const uint8_t *layers, size_t length, uint32_t count, uint32_t frames,
                  const atomic_bool *interrupted, struct spate_rendering *rendering)
{
    (void)count;
    if (length <= HALVINGS_BYTES || layers[0] > MOST_HALVINGS || frames == 0) {
        return SPATE_FAULT_PROTOCOL;
    }
    struct spate_samples samples;
    int result = spate_mtq_decode(layers + HALVINGS_BYTES, length - HALVINGS_BYTES,
                                  spate_halved_frames(frames, layers[0]),
                                  (struct spate_mtq_watch){.interrupted = interrupted}, &samples);
    if (result == 0) {
        result = restore_rate(&samples, frames, layers[0]);
    }
    if (result == 0) {
        rendering->format =
            samples.format == SPATE_SAMPLES_RAW ? SPATE_PREVIEW_F32 : SPATE_PREVIEW_WAV;
        rendering->dimensions = (struct spate_dimensions){.samples = spate_samples_count(&samples)};
        result = spate_samples_write(&samples, &rendering->file, &rendering->length);
    }
    free(samples.values);
    switch (result) {
    case SPATE_SAMPLES_NO_MEMORY:
        return SPATE_FAULT_MEMORY;
    case SPATE_SAMPLES_INTERRUPTED:
        return SPATE_FAULT_CANCELLED;
    default:
        return result < 0 ? SPATE_FAULT_PROTOCOL : 0;
    }
}

const struct spate_medium spate_samples_medium = {recognize, count_points, encode, effort, render};
