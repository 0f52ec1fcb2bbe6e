#include "codec/layered/qam.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "codec/ldpc/model.h"
#include "codec/mtq/parcel.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

enum { MOST_LEVELS = 1U << SPATE_QAM_MOST_BITS };

static const double FAILURE = 0.01;

/* The level of each label, with a mean power of 1. */
static void make_levels(uint32_t bits, float amplitude, float *levels)
{
    uint32_t count = 1U << bits;
    float unit = amplitude * sqrtf(3.0F / (float)(count * count - 1));
    for (uint32_t i = 0; i < count; i++) {
        levels[i ^ i >> 1] = unit * ((float)count - 1 - 2 * (float)i);
    }
}

/* For each bit, the sums of the likelihoods of the labels in which it is 0 and 1. Those are scaled
 * to make the likeliest 1, and it returns the log of the factor. */
static float weigh(uint32_t bits, const float *levels, float value, float noise, float sums[][2])
{
    float costs[MOST_LEVELS];
    float least = FLT_MAX;
    for (uint32_t label = 0; label < 1U << bits; label++) {
        costs[label] = (value - levels[label]) * (value - levels[label]) / (2 * noise);
        least = costs[label] < least ? costs[label] : least;
    }
    for (uint32_t bit = 0; bit < bits; bit++) {
        sums[bit][0] = sums[bit][1] = 1e-9F;
    }
    for (uint32_t label = 0; label < 1U << bits; label++) {
        if (costs[label] - least < 20) {
            float likelihood = expf(least - costs[label]);
            for (uint32_t bit = 0; bit < bits; bit++) {
                sums[bit][label >> (bits - 1 - bit) & 1] += likelihood;
            }
        }
    }
    return least;
}

double spate_qam_information(uint32_t bits, double snr)
{
    const double step = 0.5; /* in deviations of the noise */
    float levels[MOST_LEVELS];
    float sums[SPATE_QAM_MOST_BITS][2];
    make_levels(bits, (float)sqrt(snr), levels);
    double doubt = 0;
    for (int i = 0; i * step < levels[0] + 6; i++) {
        double density = expf(-weigh(bits, levels, (float)((i + 0.5) * step), 1, sums));
        for (uint32_t bit = 0; bit < bits; bit++) {
            double zero = sums[bit][0];
            double one = sums[bit][1];
            doubt += density * (zero * log2(1 + one / zero) + one * log2(1 + zero / one));
        }
    }
    return 1 - 2 * step * doubt * spate_gaussian_density(0) / (bits << bits);
}

static uint32_t coded_bytes(const struct spate_qam_layer *layer)
{
    return layer->samples / 4 * layer->bits;
}

static uint32_t word_count(uint32_t bytes)
{
    return (bytes - 1) / SPATE_LDPC_MOST_PAYLOAD + 1;
}

struct word {
    uint32_t first, bytes, first_coded, coded_bytes;
};

static struct word word_at(const struct spate_qam_layer *layer, uint32_t index)
{
    uint32_t count = word_count(layer->bytes);
    uint32_t first = layer->bytes * index / count;
    uint32_t first_coded = coded_bytes(layer) * index / count;
    return (struct word){first, layer->bytes * (index + 1) / count - first, first_coded,
                         coded_bytes(layer) * (index + 1) / count - first_coded};
}

struct spate_qam_layer spate_qam_fit(uint32_t samples, double snr)
{
    struct spate_qam_layer best = {0, samples, 1, 1};
    /* The best order has a code rate of a half or more. */
    uint8_t least = (uint8_t)fmin(fmax(log2(1 + snr) / 2, 1), SPATE_QAM_MOST_BITS);
    for (uint8_t bits = least; bits <= least + 2 && bits <= SPATE_QAM_MOST_BITS; bits++) {
        struct spate_qam_layer tried = {0, samples, 1, bits};
        double information = spate_qam_information(bits, snr);
        for (uint32_t high = coded_bytes(&tried); tried.bytes < high;) {
            uint32_t middle = (tried.bytes + high + 1) / 2;
            uint32_t words = word_count(middle);
            if (spate_ldpc_failure((middle - 1) / words + 1, coded_bytes(&tried) / words,
                                   information, SPATE_LDPC_SOFT) <= FAILURE / words) {
                tried.bytes = middle;
            } else {
                high = middle - 1;
            }
        }
        best = tried.bytes > best.bytes ? tried : best;
    }
    return best;
}

bool spate_qam_is_sound(const struct spate_qam_layer *layer)
{
    if (layer->bits < 1 || layer->bits > SPATE_QAM_MOST_BITS || layer->samples % 4 != 0 ||
        layer->bytes <= SPATE_QAM_CHECK_BYTES ||
        !(layer->amplitude >= 0x1p-20F && layer->amplitude <= 0x1p10F)) {
        return false;
    }
    uint32_t words = word_count(layer->bytes);
    return coded_bytes(layer) / words >= spate_ldpc_least_bytes((layer->bytes - 1) / words + 1);
}

void spate_qam_seal(const struct spate_qam_layer *layer, uint8_t *payload)
{
    uint32_t check = spate_mtq_check(payload, layer->bytes - SPATE_QAM_CHECK_BYTES);
    memcpy(payload + layer->bytes - sizeof check, &check, sizeof check);
}

void spate_qam_add(struct spate_arena *arena, const struct spate_qam_layer *layer, uint32_t number,
                   const uint8_t *payload, float sign, float *axes)
{
    uint8_t *coded = spate_arena_take(arena, coded_bytes(layer), 1);
    if (!coded) {
        return;
    }
    for (uint32_t i = 0; i < word_count(layer->bytes); i++) {
        struct word word = word_at(layer, i);
        spate_ldpc_encode(payload + word.first, word.bytes, 0, word.coded_bytes,
                          coded + word.first_coded);
    }
    float levels[MOST_LEVELS];
    make_levels(layer->bits, sign * layer->amplitude, levels);
    struct spate_random random = {number};
    for (uint32_t axis = 0, at = 0; axis < 2 * layer->samples; axis++) {
        uint32_t label = 0;
        for (uint32_t end = at + layer->bits; at < end; at++) {
            label = label << 1 | (coded[at / 8] >> (7 - at % 8) & 1U);
        }
        axes[axis] += levels[label ^ spate_random_below(&random, 1U << layer->bits)];
    }
}

static void demap(const struct spate_qam_layer *layer, uint32_t number, const float *axes,
                  float noise, float *llrs)
{
    uint32_t bits = layer->bits;
    float levels[MOST_LEVELS];
    float sums[SPATE_QAM_MOST_BITS][2];
    make_levels(bits, layer->amplitude, levels);
    struct spate_random random = {number};
    for (uint32_t axis = 0; axis < 2 * layer->samples; axis++, llrs += bits) {
        uint32_t flips = spate_random_below(&random, 1U << bits);
        if (isnan(axes[axis])) {
            memset(llrs, 0, bits * sizeof *llrs);
        } else if (bits == 1) {
            *llrs = 2 * axes[axis] * levels[flips] / noise;
        } else {
            weigh(bits, levels, axes[axis], noise, sums);
            for (uint32_t bit = 0; bit < bits; bit++) {
                uint32_t zero = flips >> (bits - 1 - bit) & 1;
                llrs[bit] = logf(sums[bit][zero] / sums[bit][!zero]);
            }
        }
    }
}

bool spate_qam_decode(struct spate_arena *arena, struct spate_ldpc_decoder *decoder,
                      const struct spate_qam_layer *layer, uint32_t number, const float *axes,
                      double noise, uint8_t *payload)
{
    float *llrs = spate_arena_take(arena, coded_bytes(layer), 8 * sizeof *llrs);
    int8_t *soft = spate_arena_take(arena, coded_bytes(layer), 8);
    if (arena->failed) {
        return false;
    }
    demap(layer, number, axes, (float)noise, llrs);
    for (uint32_t i = 0; i < word_count(layer->bytes); i++) {
        struct word word = word_at(layer, i);
        uint32_t most = spate_ldpc_most_bytes(word.bytes);
        struct spate_ldpc_word heard = {
            word.bytes, word.coded_bytes < most ? word.coded_bytes : most, .llrs = soft};
        for (uint32_t bit = 0; bit < 8 * heard.coded_bytes; bit++) {
            double sum = 0;
            for (uint32_t at = bit; at < 8 * word.coded_bytes; at += 8 * most) {
                sum += llrs[8 * word.first_coded + at];
            }
            soft[bit] = spate_soft_round(SPATE_LDPC_STEPS * sum);
        }
        if (!spate_ldpc_decode(decoder, &heard, SPATE_LDPC_ITERATIONS, payload + word.first)
                 .is_decoded) {
            return false;
        }
    }
    uint32_t check = spate_mtq_check(payload, layer->bytes - SPATE_QAM_CHECK_BYTES);
    return memcmp(payload + layer->bytes - sizeof check, &check, sizeof check) == 0;
}
