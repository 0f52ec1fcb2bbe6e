/* The layer's kernels for any vector of bytes, so that all of them give the same bits.
 *
 * A check should tell each bit the box-plus of all its other bits. It does so for its weakest bit,
 * and tells the rest the box-plus of all, in which a strong bit's own part hardly counts.
 *
 * Include one of codec/kernels/bytes_*.h first. */
#ifndef SPATE_CODEC_LDPC_LAYER_LOOPS_H
#define SPATE_CODEC_LDPC_LAYER_LOOPS_H

#include <string.h>

#include "codec/ldpc/layer.h"

#define INLINED TARGET static inline __attribute__((always_inline))
#define EACH_LANE _Pragma("GCC unroll 4") for (size_t lane = 0; lane < LANES; lane++)

enum { SPAN = SPATE_LAYER_SPAN, LANES = SPAN / sizeof(vector), MOST_MESSAGE = 96 };

/* ln(1 + exp(-x)) in steps of the soft values, for every second step of x. It is flattened by
 * trial, to make up for what the strong bits are told. */
static const int8_t CORRECTIONS[16] = {5, 4, 3, 3, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0};

/* Of two magnitudes: the lesser, less the correction for their difference, plus that for their sum.
 */
INLINED vector box_plus(vector a, vector b)
{
    vector least = lesser(a, b);
    vector half_sum = add(mean(a, b), splat(128 - sizeof CORRECTIONS));
    vector half_difference = subtract(half_sum, least);
    return subtract(add(least, look_up(CORRECTIONS, half_sum)),
                    look_up(CORRECTIONS, half_difference));
}

INLINED const int8_t *bits_at(const struct spate_layer *layer, uint32_t edge, uint32_t check)
{
    uint32_t place = layer->starts[edge] + check;
    return layer->rings[edge] + (place < layer->lifting ? place : place - layer->lifting);
}

/* What some checks have heard so far. */
struct hearing {
    vector weakest;
    vector others; /* the box-plus of the rest */
    vector signs;
};

/* Puts what the bits say to the checks in the place of what the checks last said to them. */
INLINED void hear(struct hearing heard[LANES], const int8_t *bits, int8_t *messages, bool is_first)
{
    EACH_LANE
    {
        size_t at = lane * sizeof(vector);
        vector said = subtract_clamped(load(bits + at), load(messages + at));
        store(messages + at, said);
        vector stronger = greater(heard[lane].weakest, magnitude(said));
        heard[lane].weakest = lesser(heard[lane].weakest, magnitude(said));
        heard[lane].others = is_first ? stronger : box_plus(heard[lane].others, stronger);
        heard[lane].signs ^= said;
    }
}

INLINED void hear_span(const struct spate_layer *layer, uint32_t check)
{
    int8_t *messages = layer->messages + (size_t)check * layer->degree;
    struct hearing heard[LANES];
    EACH_LANE
    {
        heard[lane].signs = load(layer->leaf + check + lane * sizeof(vector));
        heard[lane].weakest = magnitude(heard[lane].signs);
    }
    hear(heard, bits_at(layer, 0, check), messages, true);
    for (uint32_t edge = 1; edge < layer->degree; edge++) {
        hear(heard, bits_at(layer, edge, check), messages + (size_t)edge * SPAN, false);
    }
    EACH_LANE
    {
        int8_t *scratch = layer->scratch + 3 * (size_t)check + lane * sizeof(vector);
        vector sign = heard[lane].signs | splat(1);
        vector others = lesser(heard[lane].others, splat(MOST_MESSAGE));
        vector all = times_sign(box_plus(others, heard[lane].weakest), sign);
        store(scratch, heard[lane].weakest);
        store(scratch + SPAN, all);
        store(scratch + 2 * (size_t)SPAN, all ^ times_sign(others, sign));
    }
}

INLINED void answer_span(const struct spate_layer *layer, uint32_t check)
{
    vector weakest[LANES];
    vector all[LANES];
    vector change[LANES]; /* from that to the answer for the weakest */
    EACH_LANE
    {
        const int8_t *scratch = layer->scratch + 3 * (size_t)check + lane * sizeof(vector);
        weakest[lane] = load(scratch);
        all[lane] = load(scratch + SPAN);
        change[lane] = load(scratch + 2 * (size_t)SPAN);
    }
    int8_t *messages = layer->messages + (size_t)check * layer->degree;
    for (uint32_t edge = 0; edge < layer->degree; edge++, messages += SPAN) {
        int8_t *bits = layer->rings[edge] + check;
        EACH_LANE
        {
            size_t at = lane * sizeof(vector);
            vector said = load(messages + at);
            vector answer = all[lane] ^ (change[lane] & equal(magnitude(said), weakest[lane]));
            answer = times_sign(answer, said | splat(1));
            vector belief = add_clamped(said, answer);
            store(bits + at, belief);
            /* An answer that did not fit is never taken back. That would topple a belief for which
             * many other checks would have spoken, had there been room. */
            store(messages + at, answer & equal(belief, add(said, answer)));
        }
    }
}

TARGET static void update(const struct spate_layer *restrict layer)
{
    for (uint32_t check = 0; check < layer->lifting; check += SPAN) {
        hear_span(layer, check);
    }
    for (uint32_t check = 0; check < layer->lifting; check += SPAN) {
        answer_span(layer, check);
    }
    for (uint32_t edge = 0; edge < layer->degree; edge++) {
        vector start[LANES];
        memcpy(start, layer->rings[edge], SPAN);
        memcpy(layer->rings[edge] + layer->lifting, start, SPAN);
    }
}

TARGET static bool holds(const struct spate_layer *layer)
{
    for (uint32_t check = 0; check < layer->lifting; check += sizeof(vector)) {
        vector product = splat(1);
        for (uint32_t edge = 0; edge < layer->degree; edge++) {
            product = times_sign(product, load(bits_at(layer, edge, check)));
        }
        if (!all_positive(product)) {
            return false;
        }
    }
    return true;
}

#endif
