#include "codec/mtq/mtq.h"

#include <float.h>
#include <kiss_fft.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/kernels/kernels.h"
#include "codec/trellis/interleaver.h"
#include "codec/trellis/viterbi.h"

enum {
    MOST_BLOCK = 4096,
    STEP_SAMPLES = 4,
    BYTE_SAMPLES = 8 * STEP_SAMPLES,
    MOST_PASSES = 255,
    GAINS_AN_OCTAVE = 8,
    UNIT_GAIN = 56, /* the byte for a gain of `scale` */
    SOFT_SCALE = 28,
};

static const struct spate_polynomials CODE = {.memory = 7, .generators = {0235, 0275, 0313, 0357}};
static const double LEAST_ERROR = 1e-10; /* of the variance; floats hold little more */

/* The mean of each channel follows it. */
struct __attribute__((packed)) head {
    uint8_t format, channels;
    uint32_t rate, frames;
    float scale;
};

/* What both ends work with. Values are in units of the scale, and each channel is whole blocks. */
struct stages {
    struct spate_arena arena;
    struct spate_trellis trellis;
    kiss_fft_cfg forward, backward;
    size_t frames, channel_blocks, blocks;
    uint32_t block;
    float *values;
    uint32_t order[MOST_BLOCK];
    float signs[MOST_BLOCK], plain[MOST_BLOCK], rotated[MOST_BLOCK];
    uint8_t inputs[MOST_BLOCK / STEP_SAMPLES], outputs[MOST_BLOCK];
};

static void free_stages(struct stages *it)
{
    if (it) {
        free(it->values);
        free(it->forward);
        free(it->backward);
        spate_arena_free(&it->arena);
        free(it);
    }
}

static struct stages *new_stages(const struct spate_samples *samples)
{
    struct stages *it = calloc(1, sizeof *it);
    if (!it) {
        return NULL;
    }
    size_t least_blocks = (samples->frames - 1) / MOST_BLOCK + 1;
    int bytes = (int)((samples->frames - 1) / (least_blocks * BYTE_SAMPLES) + 1);
    it->block = BYTE_SAMPLES * (uint32_t)kiss_fft_next_fast_size(bytes);
    it->frames = samples->frames;
    it->channel_blocks = (samples->frames - 1) / it->block + 1;
    it->blocks = it->channel_blocks * samples->channels;
    it->values = calloc(it->blocks * it->block, sizeof *it->values);
    it->forward = kiss_fft_alloc((int)it->block / 2, 0, NULL, NULL);
    it->backward = kiss_fft_alloc((int)it->block / 2, 1, NULL, NULL);
    spate_trellis_of_polynomials(&it->trellis, &CODE);
    if (!it->values || !it->forward || !it->backward) {
        free_stages(it);
        return NULL;
    }
    return it;
}

/* The signs spread a tone over the spectrum, and make the transform unitary. */
static void begin_pass(struct stages *it, uint32_t pass)
{
    struct spate_random random = {pass};
    float unit = sqrtf(2.0F / (float)it->block);
    spate_interleave(it->order, it->block, &random);
    for (uint32_t i = 0; i < it->block; i++) {
        it->signs[i] = spate_random_below(&random, 2) ? -unit : unit;
    }
}

static uint32_t stage_bytes(const struct stages *it)
{
    return it->block / BYTE_SAMPLES;
}

static float gain_of(uint8_t byte)
{
    return exp2f((float)(UNIT_GAIN - byte) / GAINS_AN_OCTAVE);
}

/* Adds the codeword in `outputs` to a block, and returns the sum of its squares. */
static double add_codeword(struct stages *it, size_t block, float gain)
{
    for (uint32_t i = 0; i < it->block; i++) {
        it->rotated[it->order[i]] = gain * (float)(1 - 2 * it->outputs[i]);
    }
    kiss_fft(it->backward, (kiss_fft_cpx *)it->rotated, (kiss_fft_cpx *)it->plain);
    float *values = it->values + block * it->block;
    size_t left = it->frames - block % it->channel_blocks * it->block;
    double squares = 0;
    for (size_t i = 0; i < it->block && i < left; i++) {
        values[i] += it->plain[i] * it->signs[i];
        squares += values[i] * values[i];
    }
    return squares;
}

/* Writes a stage for a block, takes it from that, and updates its squares. */
static void quantize(struct stages *it, struct spate_viterbi *viterbi, size_t block,
                     double *squares, uint8_t *stage)
{
    int8_t soft[MOST_BLOCK];
    uint32_t steps = it->block / STEP_SAMPLES;
    float scale = (float)(SOFT_SCALE / sqrt(*squares / it->block));
    for (uint32_t i = 0; i < it->block; i++) {
        it->plain[i] = it->values[block * it->block + i] * it->signs[i];
    }
    kiss_fft(it->forward, (kiss_fft_cpx *)it->plain, (kiss_fft_cpx *)it->rotated);
    for (uint32_t i = 0; i < it->block; i++) {
        int value = (int)(it->rotated[it->order[i]] * scale + 8192.5F) - 8192;
        soft[i] = (int8_t)(abs(value) > INT8_MAX ? value / abs(value) * INT8_MAX : value);
    }
    spate_viterbi_search(viterbi, soft, steps, SPATE_ANY_STATE, it->inputs);
    spate_trellis_encode(&it->trellis, it->inputs, steps, it->outputs);
    double sum = 0;
    for (uint32_t i = 0; i < it->block; i++) {
        sum += it->rotated[it->order[i]] * (float)(1 - 2 * it->outputs[i]);
    }
    double octaves = log2(fmax(sum / it->block, DBL_MIN));
    stage[0] = (uint8_t)fmin(fmax(round(UNIT_GAIN - GAINS_AN_OCTAVE * octaves), 1), UINT8_MAX);
    spate_bits_pack(it->inputs, steps, stage + 1);
    *squares = add_codeword(it, block, -gain_of(stage[0]));
}

struct encoder {
    struct stages *stages;
    struct spate_viterbi *viterbi;
    double *squares; /* left in each block */
    double unit;     /* from a sum of those to a mean squared error */
    const uint32_t *targets, *last_target;
    uint32_t at;
    struct spate_mtq_cut reached;
    struct spate_mtq_stream *stream;
};

static void begin_stream(struct encoder *encoder, const struct spate_samples *samples)
{
    struct stages *it = encoder->stages;
    double scale = fmin(fmax(sqrt(spate_samples_variance(samples)), FLT_MIN), FLT_MAX);
    struct head head = {(uint8_t)samples->format, (uint8_t)samples->channels, samples->rate,
                        (uint32_t)samples->frames, (float)scale};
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
    encoder->at = encoder->reached.end = (uint32_t)(at - encoder->stream->bytes);
    for (size_t block = 0; block < it->blocks; block++) {
        for (size_t i = block * it->block; i < (block + 1) * it->block; i++) {
            encoder->squares[block] += it->values[i] * it->values[i];
        }
    }
}

static void cut(struct encoder *encoder)
{
    struct spate_mtq_stream *stream = encoder->stream;
    if (stream->count == 0 || encoder->reached.error < stream->cuts[stream->count - 1].error) {
        stream->cuts[stream->count++] = encoder->reached;
    }
}

/* Cuts at each target that another stage would pass, and says whether any is left. */
static bool has_room(struct encoder *encoder)
{
    for (; encoder->at + 1 + stage_bytes(encoder->stages) > *encoder->targets; encoder->targets++) {
        if (encoder->targets == encoder->last_target) {
            return false;
        }
        cut(encoder);
    }
    return true;
}

/* A pass serves the blocks that are within a stage of the worst. */
static int make_passes(struct encoder *encoder, size_t count, const atomic_bool *interrupted)
{
    struct stages *it = encoder->stages;
    bool has_stage = false;
    for (uint32_t pass = 0; pass < MOST_PASSES; pass++) {
        double worst = 0;
        double sum = 0;
        for (size_t block = 0; block < it->blocks; block++) {
            worst = fmax(worst, encoder->squares[block]);
            sum += encoder->squares[block];
        }
        encoder->reached.error = sum * encoder->unit;
        if (sum <= LEAST_ERROR * (double)count) {
            break;
        }
        begin_pass(it, pass);
        for (size_t block = 0; block < it->blocks; block++) {
            double *squares = &encoder->squares[block];
            if (interrupted && *interrupted) {
                return SPATE_SAMPLES_INTERRUPTED;
            }
            if (*squares < worst * SPATE_MTQ_STAGE_ERROR) {
                encoder->at++;
                continue;
            }
            if (has_stage && !has_room(encoder)) {
                return 0;
            }
            has_stage = true;
            sum -= *squares;
            quantize(it, encoder->viterbi, block, squares, encoder->stream->bytes + encoder->at);
            sum += *squares;
            encoder->at += 1 + stage_bytes(it);
            encoder->reached = (struct spate_mtq_cut){encoder->at, sum * encoder->unit};
        }
    }
    return 0;
}

int spate_mtq_encode(const struct spate_samples *samples, const uint32_t *targets, uint32_t count,
                     const atomic_bool *interrupted, struct spate_mtq_stream *stream)
{
    struct stages *it = new_stages(samples);
    if (!it) {
        return SPATE_SAMPLES_NO_MEMORY;
    }
    size_t first_cut =
        sizeof(struct head) + samples->channels * sizeof(float) + it->blocks + stage_bytes(it);
    *stream = (struct spate_mtq_stream){.bytes = calloc(first_cut + targets[count - 1], 1)};
    struct encoder encoder = {
        .stages = it,
        .viterbi = spate_viterbi_new(&it->arena, &it->trellis, it->block / STEP_SAMPLES,
                                     spate_cpu_levels()),
        .squares = spate_arena_take_filled(&it->arena, it->blocks, sizeof(double), 0),
        .targets = targets,
        .last_target = targets + count - 1,
        .stream = stream,
    };
    int result = SPATE_SAMPLES_NO_MEMORY;
    if (stream->bytes && encoder.viterbi && encoder.squares) {
        begin_stream(&encoder, samples);
        result = make_passes(&encoder, spate_samples_count(samples), interrupted);
        cut(&encoder);
    }
    free_stages(it);
    if (result < 0) {
        free(stream->bytes);
        *stream = (struct spate_mtq_stream){0};
    }
    return result;
}

static int add_stages(struct stages *it, const uint8_t *at, const uint8_t *end,
                      const atomic_bool *interrupted)
{
    uint32_t steps = it->block / STEP_SAMPLES;
    for (size_t visit = 0; visit < MOST_PASSES * it->blocks && end - at > stage_bytes(it);
         visit++) {
        if (interrupted && *interrupted) {
            return SPATE_SAMPLES_INTERRUPTED;
        }
        if (visit % it->blocks == 0) {
            begin_pass(it, (uint32_t)(visit / it->blocks));
        }
        uint8_t gain = *at++;
        if (gain > 0) {
            spate_bits_unpack(at, steps, it->inputs);
            spate_trellis_encode(&it->trellis, it->inputs, steps, it->outputs);
            add_codeword(it, visit % it->blocks, gain_of(gain));
            at += stage_bytes(it);
        }
    }
    return 0;
}

static int restore(const struct stages *it, const uint8_t *means, double scale,
                   struct spate_samples *samples)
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
            double value = mean + scale * values[i];
            samples->values[i * samples->channels + channel] =
                (float)(fabs(value) <= FLT_MAX ? value : copysign(FLT_MAX, value));
        }
    }
    return 0;
}

int spate_mtq_decode(const uint8_t *bytes, size_t length, size_t most_frames,
                     const atomic_bool *interrupted, struct spate_samples *samples)
{
    struct head head = {0};
    memcpy(&head, bytes, length < sizeof head ? length : sizeof head);
    *samples = (struct spate_samples){
        .frames = head.frames, .channels = head.channels, .rate = head.rate, .format = head.format};
    size_t stages_at = sizeof head + head.channels * sizeof(float);
    bool has_form = head.format == SPATE_SAMPLES_RAW ? head.channels == 1
                                                     : head.format < SPATE_SAMPLE_FORMATS &&
                                                           head.rate > 0 && head.rate <= INT32_MAX;
    if (length < stages_at || !has_form || !isfinite(head.scale) || head.frames > most_frames ||
        spate_samples_count(samples) == 0 || spate_samples_count(samples) > SPATE_MAX_SAMPLES) {
        return SPATE_SAMPLES_UNFIT;
    }
    struct stages *it = new_stages(samples);
    int result = it ? add_stages(it, bytes + stages_at, bytes + length, interrupted)
                    : SPATE_SAMPLES_NO_MEMORY;
    result = result < 0 ? result : restore(it, bytes + sizeof head, head.scale, samples);
    free_stages(it);
    return result;
}
