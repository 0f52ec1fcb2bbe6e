/* Makes one burst of a broadcast. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/layered/format.h"
#include "codec/mtq/format.h"
#include "codec/trellis/interleaver.h"

struct sender {
    struct spate_arena arena;
    const struct spate_broadcast_plan *plan;
    struct spate_broadcast_burst *burst;
    struct spate_excerpt excerpt;
    struct spate_broadcast_guide guide;
    struct spate_samples coded; /* the frames that the layers carry */
    float *guide_axes, *axes;
};

/* Leaves the uncoded frames, less their means, at the start of the axes. */
static void deal_frames(struct sender *it, const struct spate_samples *recording)
{
    struct spate_samples part = *recording;
    part.values += it->excerpt.first;
    part.frames = it->excerpt.frames;
    for (uint32_t channel = 0; channel < part.channels; channel++) {
        it->guide.means[channel] = (float)spate_samples_mean(&part, channel);
    }
    float *analog = it->axes;
    float *coded = it->coded.values;
    for (size_t i = 0; i < spate_samples_count(&part); i++) {
        if (spate_is_kept(i / part.channels, it->excerpt.analog_frames, part.frames)) {
            /* Halved, so that no difference overflows. */
            *analog++ = part.values[i] / 2 - it->guide.means[i % part.channels] / 2;
        } else {
            *coded++ = part.values[i];
        }
    }
}

static void send_analog(struct sender *it)
{
    uint32_t count = it->excerpt.analog_frames * it->coded.channels;
    double squares = 0;
    double power = 1;
    for (uint32_t i = 0; i < count; i++) {
        squares += (double)it->axes[i] * it->axes[i];
    }
    for (uint32_t i = 0; i < it->plan->terms.layers; i++) {
        power -= pow(it->plan->layers[i].amplitude, 2);
    }
    double half_scale = sqrt(squares / count);
    double gain = sqrt(power * 2 * it->excerpt.body / count);
    it->guide.scale = (float)fmin(2 * half_scale, FLT_MAX);
    for (uint32_t i = 0; i < count; i++) {
        /* Silence keeps its power, and its scale of 0 takes that away again. */
        it->axes[i] = (float)(squares > 0 ? gain * it->axes[i] / half_scale : gain);
    }
    spate_spread(&it->arena, it->axes, 2 * it->excerpt.body, false);
}

static void send_layer(struct sender *it, const struct spate_qam_layer *layer, uint32_t number,
                       uint8_t *payload, float *axes)
{
    spate_qam_seal(layer, payload);
    memcpy(&it->burst->checks[number], payload + layer->bytes - SPATE_QAM_CHECK_BYTES,
           SPATE_QAM_CHECK_BYTES);
    spate_qam_add(&it->arena, layer, number, payload, 1, axes);
}

static int send_layers(struct sender *it, struct spate_mtq_watch watch)
{
    const struct spate_broadcast_plan *plan = it->plan;
    uint32_t bytes = 0;
    for (uint32_t i = 0; i < plan->terms.layers; i++) {
        bytes += plan->layers[i].bytes;
    }
    /* A stage that is cut short still helps, so the stream goes on past the room. */
    uint32_t target = bytes + SPATE_MTQ_MOST_BLOCK / SPATE_MTQ_BYTE_SAMPLES;
    uint32_t block = spate_mtq_best_block(&it->coded, bytes);
    uint8_t *payload = spate_arena_take(&it->arena, bytes, 1);
    struct spate_mtq_stream stream = {0};
    int result = block > 0 && payload
                     ? spate_mtq_encode(&it->coded, block, &target, 1, watch, &stream)
                     : SPATE_SAMPLES_NO_MEMORY;
    const uint8_t *next = stream.bytes;
    float *axes = it->axes;
    for (uint32_t i = 0; i < plan->terms.layers && result == 0; i++) {
        const struct spate_qam_layer *layer = &plan->layers[i];
        memcpy(payload, next, layer->bytes - SPATE_QAM_CHECK_BYTES);
        send_layer(it, layer, i + 1, payload, axes);
        next += layer->bytes - SPATE_QAM_CHECK_BYTES;
        axes += plan->terms.method == SPATE_BROADCAST_TIME_SHARING ? 2 * layer->samples : 0;
    }
    free(stream.bytes);
    return result;
}

static void send_guide(struct sender *it, const struct spate_qam_layer *layer)
{
    const struct spate_broadcast_terms *terms = &it->plan->terms;
    uint8_t payload[sizeof it->guide + SPATE_QAM_CHECK_BYTES];
    uint8_t *at = mempcpy(payload, &it->guide.scale, sizeof(float));
    at = mempcpy(at, it->guide.means, terms->channels * sizeof(float));
    memcpy(at, it->plan->layers, terms->layers * sizeof *it->plan->layers);
    send_layer(it, layer, 0, payload, it->guide_axes);
}

int spate_broadcast_encode(const struct spate_broadcast_plan *plan,
                           const struct spate_samples *recording, struct spate_mtq_watch watch,
                           struct spate_broadcast_burst *burst)
{
    struct spate_qam_layer guide = spate_guide_layer(&plan->terms);
    struct sender it = {.plan = plan,
                        .burst = burst,
                        .excerpt = spate_excerpt_of(&plan->terms, burst->index, plan->samples),
                        .coded = *recording};
    it.coded.frames = it.excerpt.frames - it.excerpt.analog_frames;
    it.coded.values = spate_arena_take(&it.arena, spate_samples_count(&it.coded), sizeof(float));
    it.guide_axes = spate_arena_take_filled(&it.arena, plan->samples, 2 * sizeof(float), 0);
    const uint32_t *order = spate_body_order(&it.arena, it.excerpt.body);
    int result = 0;
    if (!it.arena.failed) {
        it.axes = it.guide_axes + 2 * (size_t)guide.samples;
        deal_frames(&it, recording);
        if (it.excerpt.analog_frames > 0) {
            send_analog(&it);
        }
        result = plan->terms.layers > 0 ? send_layers(&it, watch) : 0;
        send_guide(&it, &guide);
        for (size_t i = 0; i < plan->samples; i++) {
            burst->samples[i < guide.samples ? i : guide.samples + order[i - guide.samples]] =
                (it.guide_axes[2 * i] + it.guide_axes[2 * i + 1] * I) * (float)M_SQRT1_2;
        }
    }
    result = it.arena.failed ? SPATE_SAMPLES_NO_MEMORY : result;
    spate_arena_free(&it.arena);
    return result;
}
