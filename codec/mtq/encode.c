/* Writes an embedded stream: each item goes where the error is largest. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/mtq/stages.h"

static const double LEAST_ERROR = 1e-10; /* of the variance; floats hold little more */

struct encoder {
    struct spate_stages *stages;
    double *squares; /* left in each block */
    double sum;      /* of those */
    double unit;     /* from that to a mean squared error */
    const uint32_t *targets, *last_target;
    uint32_t at;
    bool has_item;
    struct spate_mtq_cut reached; /* after the last item that was no skip */
    struct spate_mtq_stream *stream;
};

static void measure(struct encoder *encoder, size_t block)
{
    const struct spate_stages *it = encoder->stages;
    double squares = 0;
    for (size_t i = block * it->block; i < (block + 1) * it->block; i++) {
        squares += it->values[i] * it->values[i];
    }
    encoder->sum += squares - encoder->squares[block];
    encoder->squares[block] = squares;
    encoder->reached = (struct spate_mtq_cut){encoder->at, fmax(encoder->sum, 0) * encoder->unit};
}

static void begin_stream(struct encoder *encoder, const struct spate_samples *samples,
                         struct spate_mtq_head head)
{
    struct spate_stages *it = encoder->stages;
    head.scale = (float)fmin(fmax(sqrt(spate_samples_variance(samples)), FLT_MIN), FLT_MAX);
    uint8_t *at = mempcpy(encoder->stream->bytes, &head, sizeof head);
    for (uint32_t channel = 0; channel < samples->channels; channel++) {
        float mean = (float)spate_samples_mean(samples, channel);
        float *values = it->values + channel * it->channel_blocks * it->block;
        at = mempcpy(at, &mean, sizeof mean);
        for (size_t i = 0; i < samples->frames; i++) {
            values[i] = (float)(((double)samples->values[i * samples->channels + channel] - mean) /
                                head.scale);
        }
    }
    encoder->unit = (double)head.scale * head.scale / (double)spate_samples_count(samples);
    encoder->at = (uint32_t)(at - encoder->stream->bytes);
    for (size_t block = 0; block < it->blocks; block++) {
        measure(encoder, block);
    }
}

static void cut(struct encoder *encoder)
{
    struct spate_mtq_stream *stream = encoder->stream;
    if (stream->count == 0 || encoder->reached.error < stream->cuts[stream->count - 1].error) {
        stream->cuts[stream->count++] = encoder->reached;
    }
}

/* Cuts at each target that an item would pass, and gives it room unless none is left. */
static uint8_t *take_room(struct encoder *encoder, uint32_t bytes)
{
    for (; encoder->has_item && encoder->at + bytes > *encoder->targets; encoder->targets++) {
        if (encoder->targets == encoder->last_target) {
            return NULL;
        }
        cut(encoder);
    }
    encoder->has_item = true;
    encoder->at += bytes;
    return encoder->stream->bytes + encoder->at - bytes;
}

static void skip(struct encoder *encoder)
{
    uint8_t *last = encoder->stream->bytes + encoder->at - 1;
    if (encoder->at > encoder->reached.end && *last < UINT8_MAX) {
        ++*last;
    } else {
        last[1] = SPATE_MTQ_SKIP;
        encoder->at++;
    }
}

/* Finds a block's best patch, and says whether it takes off more for its cost than a stage would.
 */
static bool find_patch(const struct encoder *encoder, size_t block, struct spate_mtq_patch *patch)
{
    const struct spate_stages *it = encoder->stages;
    const float *values = it->values + block * it->block;
    uint32_t length = spate_stages_length(it, block);
    double sum = 0;
    *patch = (struct spate_mtq_patch){.tag = SPATE_MTQ_PATCH};
    for (uint32_t i = 0; i < length; i++) {
        sum += values[i];
        if (fabsf(values[i]) > fabsf(patch->value)) {
            patch->place = (uint16_t)i;
            patch->value = values[i];
        }
    }
    double worth = patch->value * patch->value;
    if (sum * sum / length > worth) {
        worth = sum * sum / length;
        patch->place = SPATE_MTQ_EVERYWHERE;
        patch->value = (float)(sum / length);
    }
    return worth / (sizeof *patch * SPATE_MTQ_GUIDE_COST) >
           encoder->squares[block] * (1 - SPATE_MTQ_STAGE_ERROR) /
               (it->stage_bytes + SPATE_MTQ_GUIDE_COST);
}

/* Patches and then a stage, while the block's squares reach `least`. False when the stream is full.
 */
static bool visit(struct encoder *encoder, size_t block, double least)
{
    struct spate_stages *it = encoder->stages;
    float *values = it->values + block * it->block;
    for (struct spate_mtq_patch patch; encoder->squares[block] >= least;) {
        bool is_patch = find_patch(encoder, block, &patch);
        uint8_t *item = take_room(encoder, is_patch ? sizeof patch : 1 + it->stage_bytes);
        if (!item) {
            return false;
        }
        if (!is_patch) {
            spate_stages_search(it, block, encoder->squares[block], item);
            spate_stages_add(it, block, item, it->stage_bytes, -1);
            measure(encoder, block);
            return true;
        }
        memcpy(item, &patch, sizeof patch);
        for (uint32_t i = 0, length = spate_stages_length(it, block); i < length; i++) {
            values[i] -= patch.place == i || patch.place == SPATE_MTQ_EVERYWHERE ? patch.value : 0;
        }
        measure(encoder, block);
    }
    skip(encoder);
    return true;
}

/* A pass serves the blocks that are within a stage of the worst. */
static int make_passes(struct encoder *encoder, size_t count, struct spate_mtq_watch watch)
{
    struct spate_stages *it = encoder->stages;
    for (uint32_t pass = 0; pass < SPATE_MTQ_MOST_PASSES; pass++) {
        double worst = 0;
        encoder->sum = 0;
        for (size_t block = 0; block < it->blocks; block++) {
            worst = fmax(worst, encoder->squares[block]);
            encoder->sum += encoder->squares[block];
        }
        encoder->reached.error = encoder->sum * encoder->unit;
        if (encoder->sum <= LEAST_ERROR * (double)count) {
            break;
        }
        spate_stages_begin_pass(it, pass);
        double least = worst * SPATE_MTQ_STAGE_ERROR;
        for (size_t block = 0; block < it->blocks; block++) {
            double done = fmin(encoder->at / (*encoder->last_target + 1.0), 1);
            if (encoder->squares[block] >= least && !spate_mtq_goes_on(watch, done)) {
                return SPATE_SAMPLES_INTERRUPTED;
            }
            if (!visit(encoder, block, least)) {
                return 0;
            }
        }
    }
    return 0;
}

int spate_mtq_encode(const struct spate_samples *samples, uint32_t most_block,
                     const uint32_t *targets, uint32_t count, struct spate_mtq_watch watch,
                     struct spate_mtq_stream *stream)
{
    struct spate_mtq_head head = spate_mtq_head_of(samples, most_block);
    struct spate_stages *it = spate_stages_new(&head);
    if (!it) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    /* The first item may lie past every target, and so may skips: the rest of a pass, and the
     * next's. */
    size_t spare = sizeof head + samples->channels * sizeof(float) +
                   sizeof(struct spate_mtq_patch) + it->stage_bytes + 3 * it->blocks;
    *stream = (struct spate_mtq_stream){.bytes = calloc(spare + targets[count - 1], 1)};
    struct encoder encoder = {
        .stages = it,
        .squares = spate_arena_take_filled(&it->arena, it->blocks, sizeof(double), 0),
        .targets = targets,
        .last_target = targets + count - 1,
        .stream = stream,
    };
    int result = SPATE_SAMPLES_NO_MEMORY;
    if (stream->bytes && encoder.squares) {
        begin_stream(&encoder, samples, head);
        result = make_passes(&encoder, spate_samples_count(samples), watch);
        cut(&encoder);
    }
    spate_stages_free(it);
    if (result < 0) {
        free(stream->bytes);
        *stream = (struct spate_mtq_stream){0};
    }
    return result;
}
