#include "codec/protect/shape.h"

#include "codec/erasure/erasure.h"
#include "codec/protect/graph.h"

static bool is_symbol_size(uint32_t units)
{
    return units != 0 && units <= SPATE_SYMBOL_MAX_BYTES / SPATE_SYMBOL_ALIGN;
}

static bool parts_are_sound(const struct spate_shape *shape)
{
    uint64_t parts = 0;
    uint64_t bytes = 0;
    if (shape->count % 3 != 0) {
        return false;
    }
    for (uint32_t i = 0; i < shape->count; i += 3) {
        const uint32_t *run = &shape->numbers[i];
        if (run[0] == 0 || run[1] == 0 || run[1] > SPATE_PART_MAX_SYMBOLS ||
            !is_symbol_size(run[2])) {
            return false;
        }
        parts += run[0];
        bytes += (uint64_t)run[0] * run[1] * run[2] * SPATE_SYMBOL_ALIGN;
    }
    return parts <= SPATE_SHAPE_MAX_PARTS && bytes <= SPATE_SHAPE_MAX_BYTES;
}

const struct spate_graph_kind *spate_shape_graph_kind(enum spate_shape_kind kind)
{
    switch (kind) {
    case SPATE_SHAPE_WEIGHTED:
        return &spate_weighted_fountain;
    case SPATE_SHAPE_WINDOW:
        return &spate_window_fountain;
    case SPATE_SHAPE_FLEXIBLE:
        return &spate_flexible_fountain;
    case SPATE_SHAPE_MULTI_EDGE:
        return &spate_multi_edge_ldpc;
    default:
        return NULL;
    }
}

static bool graph_is_sound(const struct spate_shape *shape)
{
    const struct spate_graph_kind *kind = spate_shape_graph_kind(shape->kind);
    uint32_t k = shape->numbers[0];
    uint32_t units = shape->numbers[1];
    return kind != NULL && k != 0 && k <= SPATE_GRAPH_MAX_SYMBOLS && is_symbol_size(units) &&
           k * units <= SPATE_SHAPE_MAX_BYTES / SPATE_SYMBOL_ALIGN && kind->is_sound(shape);
}

bool spate_shape_is_sound(const struct spate_shape *shape)
{
    if (shape->count < 2 || shape->count > SPATE_SHAPE_MAX_NUMBERS) {
        return false;
    }
    return shape->kind == SPATE_SHAPE_PARTS ? parts_are_sound(shape) : graph_is_sound(shape);
}

uint32_t spate_shape_parts(const struct spate_shape *shape)
{
    if (shape->kind != SPATE_SHAPE_PARTS) {
        return 1;
    }
    uint32_t parts = 0;
    for (uint32_t i = 0; i < shape->count; i += 3) {
        parts += shape->numbers[i];
    }
    return parts;
}

uint32_t spate_shape_bytes(const struct spate_shape *shape)
{
    struct spate_part last = spate_shape_part(shape, spate_shape_parts(shape) - 1);
    return last.offset + last.k * last.symbol_bytes;
}

struct spate_part spate_shape_part(const struct spate_shape *shape, uint32_t index)
{
    const uint32_t *run = shape->numbers;
    if (shape->kind != SPATE_SHAPE_PARTS) {
        return (struct spate_part){0, run[0], run[1] * SPATE_SYMBOL_ALIGN};
    }
    uint32_t units = 0;
    for (; index >= run[0]; run += 3) {
        units += run[0] * run[1] * run[2];
        index -= run[0];
    }
    units += index * run[1] * run[2];
    return (struct spate_part){units * SPATE_SYMBOL_ALIGN, run[1], run[2] * SPATE_SYMBOL_ALIGN};
}
