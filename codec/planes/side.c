/* One walk over the fields both writes and reads them. */
#include "codec/planes/side.h"

#include <math.h>
#include <string.h>

struct cursor {
    uint8_t *out; /* NULL to read */
    const uint8_t *in;
    uint32_t at, end; /* in bits */
    bool is_sound;
};

/* Returns `value` once it is written, or what was read in its place, held within the limits. */
static uint32_t field(struct cursor *cursor, uint32_t value, uint32_t least, uint32_t most)
{
    uint32_t excess = 0;
    for (uint32_t bit = most == least ? 0 : 32 - (uint32_t)__builtin_clz(most - least); bit-- > 0;
         cursor->at++) {
        uint32_t byte = cursor->at / 8;
        uint32_t shift = 7 - cursor->at % 8;
        if (cursor->out != NULL) {
            cursor->out[byte] |= (uint8_t)(((value - least) >> bit & 1) << shift);
        }
        excess |= cursor->at < cursor->end ? (cursor->in[byte] >> shift & 1U) << bit : 0;
    }
    cursor->is_sound &= excess <= most - least;
    return excess <= most - least ? least + excess : least;
}

static int32_t signed_field(struct cursor *cursor, int32_t value, int32_t least, int32_t most)
{
    return least + (int32_t)field(cursor, (uint32_t)(value - least), 0, (uint32_t)(most - least));
}

static void walk_real(struct cursor *cursor, float *value)
{
    uint32_t bits;
    memcpy(&bits, value, sizeof bits);
    bits = field(cursor, bits, 0, UINT32_MAX);
    memcpy(value, &bits, sizeof bits);
    cursor->is_sound &= isfinite(*value) != 0;
}

/* What lies past a certain prior's other branch has no priors. */
static void walk_class(struct cursor *cursor, struct spate_index_class *class)
{
    class->lowest = signed_field(cursor, class->lowest, INT8_MIN, INT8_MAX);
    class->depth = field(cursor, class->depth, 0, SPATE_MOST_PLANES);
    bool is_reached[2U << SPATE_MOST_PLANES] = {[1] = true};
    for (size_t node = 1; node < 1U << class->depth; node++) {
        if (is_reached[node]) {
            class->priors[node] = (int8_t)signed_field(cursor, class->priors[node],
                                                       -SPATE_PRIOR_CERTAIN, SPATE_PRIOR_CERTAIN);
            is_reached[2 * node] = class->priors[node] > -SPATE_PRIOR_CERTAIN;
            is_reached[2 * node + 1] = class->priors[node] < SPATE_PRIOR_CERTAIN;
        }
    }
}

static void walk_code(struct cursor *cursor, struct spate_plane_code *code, uint32_t count)
{
    code->feedback = field(cursor, code->feedback, 4, 31);
    code->generator = field(cursor, code->generator, 1, 31);
    cursor->is_sound &= __builtin_clz(code->generator) >= __builtin_clz(code->feedback);
    code->plain_classes = field(cursor, code->plain_classes, 0, (1U << SPATE_MOST_CLASSES) - 1);
    code->parity_bits[0] = field(cursor, code->parity_bits[0], 0, count);
    code->parity_bits[1] = field(cursor, code->parity_bits[1], 0, count);
    code->is_uneven = field(cursor, code->is_uneven, 0, 1);
    code->sent_bits = field(cursor, code->sent_bits, 0, SPATE_PLANE_MOST_SENT);
}

static void walk(struct cursor *cursor, struct spate_planes_side *side)
{
    struct spate_index_model *model = &side->model;
    model->count = field(cursor, model->count, 0, SPATE_MOST_INDICES);
    walk_real(cursor, &side->offset);
    walk_real(cursor, &side->gain);
    side->has_hints = field(cursor, side->has_hints, 0, 1) != 0;
    for (uint32_t i = 0; side->has_hints && i < model->count / SPATE_HINT_SPAN; i++) {
        side->hints[i] =
            (int8_t)signed_field(cursor, side->hints[i], SPATE_LEAST_HINT, SPATE_MOST_HINT);
    }
    model->class_count = field(cursor, model->class_count, 1, SPATE_MOST_CLASSES);
    model->run_bits = field(cursor, model->run_bits, SPATE_LEAST_RUN_BITS, 11);
    for (uint32_t run = 0; run << model->run_bits < model->count; run++) {
        model->class_of_run[run] =
            (uint8_t)field(cursor, model->class_of_run[run], 0, model->class_count - 1);
    }
    for (uint32_t c = 0; c < model->class_count; c++) {
        walk_class(cursor, &model->classes[c]);
    }
    for (uint32_t plane = 0, count; (count = spate_plane_count(model, plane)) > 0; plane++) {
        walk_code(cursor, &side->codes[plane], count);
        for (uint32_t i = 0; i < spate_plane_sum_count(count); i++) {
            side->sums[plane][i] =
                field(cursor, side->sums[plane][i], 0, (1U << SPATE_BCH_SUM_BITS) - 1);
        }
    }
}

uint32_t spate_planes_side_write(struct spate_planes_side *side, uint8_t *bytes)
{
    struct cursor cursor = {.in = bytes, .end = 8 * SPATE_MOST_SIDE_BYTES};
    cursor.out = bytes;
    walk(&cursor, side);
    return (cursor.at + 7) / 8;
}

uint32_t spate_planes_sent_bits(const struct spate_planes_side *side)
{
    uint32_t bits = 0;
    for (uint32_t plane = 0; spate_plane_count(&side->model, plane) > 0; plane++) {
        bits += side->codes[plane].sent_bits;
    }
    return bits;
}

bool spate_planes_side_read(struct spate_planes_side *side, struct spate_planes_frame frame,
                            const uint8_t *bytes)
{
    struct cursor cursor = {.in = bytes, .end = 8 * frame.side_bytes, .is_sound = true};
    walk(&cursor, side);
    return cursor.is_sound && (cursor.at + 7) / 8 == frame.side_bytes &&
           side->model.count == frame.count &&
           frame.guarded_bytes + (spate_planes_sent_bits(side) + 7) / 8 == frame.body_bytes;
}
