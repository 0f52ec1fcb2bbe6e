#include "codec/mtq/format.h"

#include <kiss_fft.h>
#include <math.h>

enum { MOST_BLOCK_CODE = 7 };

static uint32_t most_block_of(uint32_t code)
{
    return code == 0 ? SPATE_MTQ_USUAL_BLOCK : SPATE_MTQ_LEAST_BLOCK << (code - 1);
}

struct spate_mtq_head spate_mtq_head_of(const struct spate_samples *samples, uint32_t most_block)
{
    struct spate_mtq_head head = {.format = samples->format & 15U,
                                  .channels = (uint8_t)samples->channels,
                                  .rate = samples->rate,
                                  .frames = (uint32_t)samples->frames};
    while (head.block_code < MOST_BLOCK_CODE && most_block_of(head.block_code) != most_block) {
        head.block_code++;
    }
    return head;
}

bool spate_mtq_head_is_sound(const struct spate_mtq_head *head)
{
    bool has_form =
        head->format == SPATE_SAMPLES_RAW
            ? head->channels == 1
            : head->format < SPATE_SAMPLE_FORMATS && head->rate > 0 && head->rate <= INT32_MAX;
    uint64_t count = (uint64_t)head->frames * head->channels;
    return has_form && head->block_code <= MOST_BLOCK_CODE && isfinite(head->scale) && count > 0 &&
           count <= SPATE_MAX_SAMPLES;
}

uint32_t spate_mtq_block_of(const struct spate_mtq_head *head)
{
    uint32_t least_blocks = (head->frames - 1) / most_block_of(head->block_code) + 1;
    uint32_t bytes = (head->frames - 1) / (least_blocks * SPATE_MTQ_BYTE_SAMPLES) + 1;
    return SPATE_MTQ_BYTE_SAMPLES * (uint32_t)kiss_fft_next_fast_size((int)bytes);
}

void spate_mtq_walk_past(struct spate_mtq_walk *walk, uint8_t byte)
{
    if (walk->stage_left > 0) {
        walk->stage_left--;
    } else if (walk->guide_left > 0) {
        walk->guide_left--;
    } else if (walk->head_bytes < sizeof walk->head) {
        ((uint8_t *)&walk->head)[walk->head_bytes++] = byte;
        if (walk->head_bytes == sizeof walk->head && spate_mtq_head_is_sound(&walk->head)) {
            walk->guide_left = walk->head.channels * (uint32_t)sizeof(float);
            walk->stage_bytes = spate_mtq_block_of(&walk->head) / SPATE_MTQ_BYTE_SAMPLES;
        }
    } else if (byte == SPATE_MTQ_PATCH) {
        walk->guide_left = sizeof(struct spate_mtq_patch) - 1;
    } else if (byte < SPATE_MTQ_SKIP) {
        walk->stage_left = walk->stage_bytes;
    }
}

void spate_mtq_damp(struct spate_mtq_walk walk, uint8_t *bytes, size_t length, double ber)
{
    const double taps = 5.75; /* the bits that an output depends on, on average */
    double tags = round(-SPATE_MTQ_GAINS_AN_OCTAVE * taps * log2(fmax(1 - 2 * ber, 1e-3)));
    for (size_t i = 0; i < length; i++) {
        bool is_guide = walk.stage_left == 0;
        spate_mtq_walk_past(&walk, bytes[i]);
        if (is_guide && walk.stage_left > 0) {
            bytes[i] = (uint8_t)fmin(bytes[i] + tags, SPATE_MTQ_SKIP - 1);
        }
    }
}

uint32_t spate_mtq_prefix(const struct spate_mtq_stream *stream, double guide_cost, double budget)
{
    struct spate_mtq_walk walk = {0};
    uint32_t at = 0;
    for (; at < stream->cuts[stream->count - 1].end; at++) {
        budget -= walk.stage_left > 0 ? 1 : guide_cost;
        if (budget < 0) {
            break;
        }
        spate_mtq_walk_past(&walk, stream->bytes[at]);
    }
    return at;
}
