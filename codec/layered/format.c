#include "codec/layered/format.h"

#include <math.h>
#include <string.h>

#include "codec/mtq/format.h"
#include "codec/trellis/interleaver.h"

enum { ORDER_SEED = 100, SPREAD_SEED = 101, SPREAD_ROUNDS = 2 };

struct spate_qam_layer spate_guide_layer(const struct spate_broadcast_terms *terms)
{
    size_t bytes = (1U + terms->channels) * sizeof(float) +
                   terms->layers * sizeof(struct spate_qam_layer) + SPATE_QAM_CHECK_BYTES;
    return (struct spate_qam_layer){(uint32_t)bytes, 4U * terms->coded_guide_bytes, 1, 1};
}

struct spate_excerpt spate_excerpt_of(const struct spate_broadcast_terms *terms, uint32_t index,
                                      uint32_t samples)
{
    uint64_t first = (uint64_t)terms->frames * index / terms->bursts;
    struct spate_excerpt excerpt = {
        .first = first * terms->channels,
        .frames = (uint32_t)((uint64_t)terms->frames * (index + 1) / terms->bursts - first),
        .body = samples - spate_guide_layer(terms).samples,
    };
    if (terms->method == SPATE_BROADCAST_HYBRID) {
        uint32_t room = 2 * excerpt.body / terms->channels;
        excerpt.analog_frames = room < excerpt.frames ? room : excerpt.frames;
    }
    return excerpt;
}

bool spate_broadcast_is_sound(const struct spate_broadcast_terms *terms, uint32_t index,
                              uint32_t samples)
{
    struct spate_mtq_head head = {.format = terms->format & 15U,
                                  .channels = terms->channels,
                                  .rate = terms->rate,
                                  .frames = terms->frames};
    struct spate_qam_layer guide = spate_guide_layer(terms);
    if (head.format != terms->format || !spate_mtq_head_is_sound(&head) ||
        terms->method == SPATE_BROADCAST_BEST || terms->method >= SPATE_BROADCAST_METHODS ||
        terms->layers > SPATE_BROADCAST_MOST_LAYERS || index >= terms->bursts ||
        terms->bursts > terms->frames || !spate_qam_is_sound(&guide) || samples <= guide.samples ||
        samples - guide.samples > SPATE_BROADCAST_MOST_BODY) {
        return false;
    }
    struct spate_excerpt excerpt = spate_excerpt_of(terms, index, samples);
    return excerpt.frames * terms->channels <= SPATE_BROADCAST_MOST_RATIO * excerpt.body &&
           (terms->layers > 0 ? excerpt.analog_frames < excerpt.frames : excerpt.analog_frames > 0);
}

uint32_t *spate_body_order(struct spate_arena *arena, uint32_t body)
{
    uint32_t *order = spate_arena_take(arena, body, sizeof *order);
    if (order) {
        spate_interleave(order, body, &(struct spate_random){ORDER_SEED});
    }
    return order;
}

/* Hadamard's, on one piece for each power of two in the count, the longest first. It undoes itself.
 */
static void transform(float *values, uint32_t count)
{
    for (uint32_t half = 1; half <= count / 2; half *= 2) {
        for (size_t first = 0; first + 2 * (size_t)half <= count; first += 2 * (size_t)half) {
            for (size_t i = first; i < first + half; i++) {
                float a = values[i] * (float)M_SQRT1_2;
                float b = values[i + half] * (float)M_SQRT1_2;
                values[i] = a + b;
                values[i + half] = a - b;
            }
        }
    }
}

void spate_spread(struct spate_arena *arena, float *values, uint32_t count, bool undoes)
{
    uint32_t *order = spate_arena_take(arena, count, sizeof *order);
    float *moved = spate_arena_take(arena, count, sizeof *moved);
    for (uint32_t round = 0; round < SPREAD_ROUNDS && !arena->failed; round++) {
        struct spate_random random = {SPREAD_SEED + (undoes ? SPREAD_ROUNDS - 1 - round : round)};
        spate_interleave(order, count, &random);
        if (undoes) {
            transform(values, count);
        }
        for (uint32_t i = 0; i < count; i++) {
            float sign = 1 - 2 * (float)spate_random_below(&random, 2);
            moved[undoes ? i : order[i]] = sign * values[undoes ? order[i] : i];
        }
        memcpy(values, moved, count * sizeof *values);
        if (!undoes) {
            transform(values, count);
        }
    }
}
