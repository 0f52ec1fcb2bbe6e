/* Takes what it can from one burst of a broadcast, which it does not trust. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/layered/format.h"
#include "codec/mtq/format.h"
#include "codec/trellis/interleaver.h"

static const float LOUDEST = 0x1p12F; /* no encoder writes more */
static const double LEAST_NOISE = 1e-9;

struct receiver {
    struct spate_arena arena;
    struct spate_ldpc_decoder *decoder;
    const struct spate_broadcast_terms *terms;
    struct spate_broadcast_burst *burst;
    struct spate_excerpt excerpt;
    struct spate_broadcast_guide guide;
    double noise;
    float *axes; /* of the body */
    uint8_t *stream;
    uint32_t length;
};

static float axis_of(float part, bool is_heard)
{
    return is_heard && fabsf(part) < LOUDEST ? part * (float)M_SQRT2 : NAN;
}

static bool take_layer(struct receiver *it, const struct spate_qam_layer *layer, uint32_t number,
                       const float *axes, double noise, uint8_t *payload)
{
    if (!spate_qam_decode(&it->arena, it->decoder, layer, number, axes, noise, payload)) {
        return false;
    }
    memcpy(&it->burst->checks[number], payload + layer->bytes - SPATE_QAM_CHECK_BYTES,
           SPATE_QAM_CHECK_BYTES);
    return true;
}

static bool take_guide(struct receiver *it, const struct spate_qam_layer *layer, const float *axes)
{
    uint8_t payload[sizeof it->guide + SPATE_QAM_CHECK_BYTES];
    if (!take_layer(it, layer, 0, axes, it->noise, payload)) {
        return false;
    }
    size_t means_bytes = it->terms->channels * sizeof(float);
    memcpy(&it->guide.scale, payload, sizeof(float));
    memcpy(it->guide.means, payload + sizeof(float), means_bytes);
    memcpy(it->guide.layers, payload + sizeof(float) + means_bytes,
           it->terms->layers * sizeof *layer);
    return true;
}

static bool takes_turns(const struct receiver *it)
{
    return it->terms->method == SPATE_BROADCAST_TIME_SHARING;
}

/* Of the layers from this one on. */
static double power_from(const struct receiver *it, uint32_t first)
{
    double power = 0;
    for (uint32_t i = first; i < it->terms->layers; i++) {
        power += pow(it->guide.layers[i].amplitude, 2);
    }
    return power;
}

static double analog_power(const struct receiver *it)
{
    return it->excerpt.analog_frames > 0 ? fmax(1 - power_from(it, 0), 0) : 0;
}

static bool guide_is_sound(const struct receiver *it)
{
    bool is_sound = isfinite(it->guide.scale);
    for (uint32_t i = 0; i < it->terms->channels; i++) {
        is_sound = is_sound && isfinite(it->guide.means[i]);
    }
    for (uint32_t i = 0, left = it->excerpt.body; is_sound && i < it->terms->layers; i++) {
        const struct spate_qam_layer *layer = &it->guide.layers[i];
        is_sound = layer->samples <= left && spate_qam_is_sound(layer);
        left -= takes_turns(it) ? layer->samples : 0;
    }
    return is_sound;
}

/* Those after a lost layer are of no use, as each refines the last. */
static void take_layers(struct receiver *it)
{
    size_t bytes = 0;
    for (uint32_t i = 0; i < it->terms->layers; i++) {
        bytes += it->guide.layers[i].bytes;
    }
    it->stream = spate_arena_take(&it->arena, bytes, 1);
    float *axes = it->axes;
    for (uint32_t i = 0; i < it->terms->layers && !it->arena.failed; i++) {
        const struct spate_qam_layer *layer = &it->guide.layers[i];
        double above = takes_turns(it) ? 0 : power_from(it, i + 1) + analog_power(it);
        if (!take_layer(it, layer, i + 1, axes, it->noise + above, it->stream + it->length)) {
            return;
        }
        if (above > 0) {
            spate_qam_add(&it->arena, layer, i + 1, it->stream + it->length, -1, axes);
        }
        axes += takes_turns(it) ? 2 * layer->samples : 0;
        it->length += layer->bytes - SPATE_QAM_CHECK_BYTES;
        it->burst->layers++;
    }
}

/* Turns the axes back into the uncoded samples, and returns the factor that leaves the least error
 * in them. A layer that is still there counts as noise, and so does what was not heard. */
static double take_analog(struct receiver *it)
{
    uint32_t count = 2 * it->excerpt.body;
    double heard = 0;
    for (uint32_t i = 0; i < count; i++) {
        heard += !isnan(it->axes[i]);
        it->axes[i] = isnan(it->axes[i]) ? 0 : it->axes[i];
    }
    heard /= count;
    spate_spread(&it->arena, it->axes, count, true);
    double power = analog_power(it);
    double spread = power * count / (it->excerpt.analog_frames * it->terms->channels);
    return it->guide.scale * sqrt(spread) /
           (heard * spread + (1 - heard) * power + power_from(it, it->burst->layers) + it->noise);
}

static int restore(struct receiver *it, struct spate_mtq_watch watch, float *values)
{
    uint32_t channels = it->terms->channels;
    uint32_t coded_frames = it->excerpt.frames - it->excerpt.analog_frames;
    struct spate_samples coded = {0};
    if (it->length >= sizeof(struct spate_mtq_head) + channels * sizeof(float)) {
        int result = spate_mtq_decode(it->stream, it->length, coded_frames, watch, &coded);
        if (result < 0 || coded.frames != coded_frames || coded.channels != channels) {
            free(coded.values);
            return result < 0 ? result : SPATE_SAMPLES_UNFIT;
        }
    }
    double factor = it->excerpt.analog_frames > 0 ? take_analog(it) : 0;
    const float *analog = it->axes;
    const float *digital = coded.values;
    for (size_t frame = 0; frame < it->excerpt.frames; frame++) {
        bool is_analog = spate_is_kept(frame, it->excerpt.analog_frames, it->excerpt.frames);
        for (uint32_t channel = 0; channel < channels; channel++) {
            double value = it->guide.means[channel];
            if (is_analog) {
                value += factor * *analog++;
            } else if (digital) {
                value = *digital++;
            }
            *values++ = (float)(fabs(value) <= FLT_MAX ? value : copysign(FLT_MAX, value));
        }
    }
    free(coded.values);
    return 0;
}

int spate_broadcast_decode(const struct spate_broadcast_terms *terms,
                           struct spate_broadcast_burst *burst, struct spate_mtq_watch watch,
                           float *values)
{
    struct spate_qam_layer guide = spate_guide_layer(terms);
    struct receiver it = {
        .decoder = spate_ldpc_decoder_new(SPATE_LDPC_MOST_PAYLOAD, spate_cpu_levels()),
        .terms = terms,
        .burst = burst,
        .excerpt = spate_excerpt_of(terms, burst->index, burst->count),
        .noise = fmin(fmax(burst->noise, LEAST_NOISE), LOUDEST),
    };
    float *axes = spate_arena_take(&it.arena, burst->count, 2 * sizeof *axes);
    const uint32_t *order = spate_body_order(&it.arena, it.excerpt.body);
    memset(burst->checks, 0, sizeof burst->checks);
    burst->has_guide = false;
    burst->layers = 0;
    int result = 0;
    if (it.decoder && !it.arena.failed) {
        for (size_t i = 0; i < burst->count; i++) {
            size_t place = i < guide.samples ? i : guide.samples + order[i - guide.samples];
            axes[2 * i] = axis_of(crealf(burst->samples[place]), place < burst->heard);
            axes[2 * i + 1] = axis_of(cimagf(burst->samples[place]), place < burst->heard);
        }
        it.axes = axes + 2 * (size_t)guide.samples;
        burst->has_guide = take_guide(&it, &guide, axes);
    }
    if (burst->has_guide && !guide_is_sound(&it)) {
        result = SPATE_SAMPLES_UNFIT;
    } else if (burst->has_guide) {
        take_layers(&it);
        result = restore(&it, watch, values + it.excerpt.first);
    }
    result = it.decoder && !it.arena.failed ? result : SPATE_SAMPLES_NO_MEMORY;
    spate_ldpc_decoder_free(it.decoder);
    spate_arena_free(&it.arena);
    return result;
}
