#include "codec/mtq/stages.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "codec/kernels/kernels.h"
#include "codec/trellis/interleaver.h"

enum {
    STEP_SAMPLES = 4,
    UNIT_GAIN = 56, /* the tag for a gain of the scale */
    SOFT_SCALE = 28,
};

static const struct spate_polynomials CODE = {.memory = 7, .generators = {0235, 0275, 0313, 0357}};

void spate_stages_free(struct spate_stages *it)
{
    if (it) {
        free(it->values);
        free(it->forward);
        free(it->backward);
        spate_arena_free(&it->arena);
        free(it);
    }
}

struct spate_stages *spate_stages_new(const struct spate_mtq_head *head)
{
    struct spate_stages *it = calloc(1, sizeof *it);
    if (!it) {
        return NULL;
    }
    it->block = spate_mtq_block_of(head);
    it->stage_bytes = it->block / SPATE_MTQ_BYTE_SAMPLES;
    it->frames = head->frames;
    it->channel_blocks = (head->frames - 1) / it->block + 1;
    it->blocks = it->channel_blocks * head->channels;
    it->values = calloc(it->blocks * it->block, sizeof *it->values);
    it->forward = kiss_fft_alloc((int)it->block / 2, 0, NULL, NULL);
    it->backward = kiss_fft_alloc((int)it->block / 2, 1, NULL, NULL);
    spate_trellis_of_polynomials(&it->trellis, &CODE);
    it->viterbi =
        spate_viterbi_new(&it->arena, &it->trellis, it->block / STEP_SAMPLES, spate_cpu_levels());
    if (!it->viterbi || !it->values || !it->forward || !it->backward) {
        spate_stages_free(it);
        return NULL;
    }
    return it;
}

uint32_t spate_stages_length(const struct spate_stages *it, size_t block)
{
    size_t left = it->frames - block % it->channel_blocks * it->block;
    return left < it->block ? (uint32_t)left : it->block;
}

/* The signs spread a tone over the spectrum, and make the transform unitary. */
void spate_stages_begin_pass(struct spate_stages *it, uint32_t pass)
{
    struct spate_random random = {pass};
    float unit = sqrtf(2.0F / (float)it->block);
    spate_interleave(it->order, it->block, &random);
    for (uint32_t i = 0; i < it->block; i++) {
        it->signs[i] = spate_random_below(&random, 2) ? -unit : unit;
    }
}

void spate_stages_search(struct spate_stages *it, size_t block, double squares, uint8_t *item)
{
    uint32_t steps = it->block / STEP_SAMPLES;
    float scale = (float)(SOFT_SCALE / sqrt(squares / it->block));
    for (uint32_t i = 0; i < it->block; i++) {
        it->plain[i] = it->values[block * it->block + i] * it->signs[i];
    }
    kiss_fft(it->forward, (kiss_fft_cpx *)it->plain, (kiss_fft_cpx *)it->rotated);
    for (uint32_t i = 0; i < it->block; i++) {
        int value = (int)(it->rotated[it->order[i]] * scale + 8192.5F) - 8192;
        it->soft[i] = (int8_t)(abs(value) > INT8_MAX ? value / abs(value) * INT8_MAX : value);
    }
    spate_viterbi_search(it->viterbi, it->soft, steps, SPATE_ANY_STATE, it->inputs);
    spate_trellis_encode(&it->trellis, it->inputs, steps, it->outputs);
    double sum = 0;
    for (uint32_t i = 0; i < it->block; i++) {
        sum += it->rotated[it->order[i]] * (float)(1 - 2 * it->outputs[i]);
    }
    double octaves = log2(fmax(sum / it->block, DBL_MIN));
    item[0] = (uint8_t)fmin(fmax(round(UNIT_GAIN - SPATE_MTQ_GAINS_AN_OCTAVE * octaves), 1),
                            SPATE_MTQ_SKIP - 1);
    spate_bits_pack(it->inputs, steps, item + 1);
}

void spate_stages_add(struct spate_stages *it, size_t block, const uint8_t *item, uint32_t bytes,
                      float sign)
{
    float gain = sign * exp2f((float)(UNIT_GAIN - item[0]) / SPATE_MTQ_GAINS_AN_OCTAVE);
    uint32_t steps = 8 * bytes;
    spate_bits_unpack(item + 1, steps, it->inputs);
    spate_trellis_encode(&it->trellis, it->inputs, steps, it->outputs);
    for (uint32_t i = 0; i < it->block; i++) {
        it->rotated[it->order[i]] =
            i < steps * STEP_SAMPLES ? gain * (float)(1 - 2 * it->outputs[i]) : 0;
    }
    kiss_fft(it->backward, (kiss_fft_cpx *)it->rotated, (kiss_fft_cpx *)it->plain);
    float *values = it->values + block * it->block;
    for (uint32_t i = 0, length = spate_stages_length(it, block); i < length; i++) {
        values[i] += it->plain[i] * it->signs[i];
    }
}
