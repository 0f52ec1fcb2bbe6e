/* Reads any prefix of an embedded stream, which it does not trust. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/mtq/stages.h"

static const float MOST_PATCH = 0x1p20F;

/* What goes everywhere waits in `levels`, so that a few bytes cannot cause a block's work. */
static bool add_patch(struct spate_stages *it, size_t block, const uint8_t *item, float *levels)
{
    struct spate_mtq_patch patch;
    memcpy(&patch, item, sizeof patch);
    bool is_level = patch.place == SPATE_MTQ_EVERYWHERE;
    if (!(fabsf(patch.value) <= MOST_PATCH) || (!is_level && patch.place >= it->block)) {
        return false;
    }
    *(is_level ? &levels[block] : &it->values[block * it->block + patch.place]) += patch.value;
    return true;
}

static int add_items(struct spate_stages *it, const uint8_t *bytes, size_t length, float *levels,
                     struct spate_mtq_watch watch)
{
    size_t pass = SIZE_MAX;
    for (size_t at = 0, visit = 0; at + 1 < length && visit < SPATE_MTQ_MOST_PASSES * it->blocks;) {
        size_t left = length - at - 1;
        if (bytes[at] >= SPATE_MTQ_SKIP) {
            visit += bytes[at++] - SPATE_MTQ_SKIP + 1;
        } else if (bytes[at] == SPATE_MTQ_PATCH) {
            if (left + 1 >= sizeof(struct spate_mtq_patch) &&
                !add_patch(it, visit % it->blocks, bytes + at, levels)) {
                return SPATE_SAMPLES_UNFIT;
            }
            at += sizeof(struct spate_mtq_patch);
        } else if (spate_mtq_goes_on(watch, (double)at / (double)length)) {
            if (pass != visit / it->blocks) {
                pass = visit / it->blocks;
                spate_stages_begin_pass(it, (uint32_t)pass);
            }
            spate_stages_add(it, visit++ % it->blocks, bytes + at,
                             left < it->stage_bytes ? (uint32_t)left : it->stage_bytes, 1);
            at += 1 + it->stage_bytes;
        } else {
            return SPATE_SAMPLES_INTERRUPTED;
        }
    }
    return 0;
}

static int restore(const struct spate_stages *it, const float *levels, const uint8_t *means,
                   double scale, struct spate_samples *samples)
{
    samples->values = malloc(spate_samples_count(samples) * sizeof *samples->values);
    if (!samples->values) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    for (uint32_t channel = 0; channel < samples->channels; channel++) {
        const float *values = it->values + channel * it->channel_blocks * it->block;
        float mean = 0;
        memcpy(&mean, means + channel * sizeof mean, sizeof mean);
        for (size_t i = 0; i < samples->frames; i++) {
            double value =
                mean + scale * (values[i] + levels[channel * it->channel_blocks + i / it->block]);
            samples->values[i * samples->channels + channel] =
                (float)(fabs(value) <= FLT_MAX ? value : copysign(FLT_MAX, value));
        }
    }
    return 0;
}

int spate_mtq_decode(const uint8_t *bytes, size_t length, size_t most_frames,
                     struct spate_mtq_watch watch, struct spate_samples *samples)
{
    struct spate_mtq_head head = {0};
    memcpy(&head, bytes, length < sizeof head ? length : sizeof head);
    *samples = (struct spate_samples){
        .frames = head.frames, .channels = head.channels, .rate = head.rate, .format = head.format};
    size_t items_at = sizeof head + head.channels * sizeof(float);
    if (length < items_at || !spate_mtq_head_is_sound(&head) || head.frames > most_frames) {
        return SPATE_SAMPLES_UNFIT;
    }
    struct spate_stages *it = spate_stages_new(&head);
    float *levels = it ? spate_arena_take_filled(&it->arena, it->blocks, sizeof *levels, 0) : NULL;
    int result = levels ? add_items(it, bytes + items_at, length - items_at, levels, watch)
                        : SPATE_SAMPLES_NO_MEMORY;
    result = result < 0 ? result : restore(it, levels, bytes + sizeof head, head.scale, samples);
    spate_stages_free(it);
    return result;
}
