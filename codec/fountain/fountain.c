/* A fountain's numbers on the wire. */
#include "codec/fountain/fountain.h"

/* After these come a size and a bias for each class, then pairs of a degree and its weight. */
enum { K, SYMBOL_UNITS, SEED, IS_SYSTEMATIC, CLASSES, FIXED_NUMBERS };

const struct spate_fountain_degrees spate_raptor_degrees = {
    .count = 10,
    .degree = {1, 2, 3, 4, 5, 8, 9, 19, 64, 66},
    .weight = {79690, 4935700, 1662200, 726464, 825580, 560580, 372290, 555900, 250230, 31350},
};

uint32_t spate_fountain_k(const struct spate_fountain *fountain)
{
    uint32_t k = 0;
    for (uint32_t i = 0; i < fountain->classes.count; i++) {
        k += fountain->classes.size[i];
    }
    return k;
}

static void append_pairs(struct spate_shape *shape, const uint32_t *firsts, const uint32_t *seconds,
                         uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        shape->numbers[shape->count++] = firsts[i];
        shape->numbers[shape->count++] = seconds[i];
    }
}

struct spate_shape spate_fountain_shape(const struct spate_fountain *fountain)
{
    const struct spate_fountain_classes *classes = &fountain->classes;
    const struct spate_fountain_degrees *degrees = &fountain->degrees;
    struct spate_shape shape = {
        .kind = fountain->kind,
        .count = FIXED_NUMBERS,
        .numbers = {[K] = spate_fountain_k(fountain),
                    [SYMBOL_UNITS] = fountain->symbol_bytes / 16,
                    [SEED] = fountain->seed,
                    [IS_SYSTEMATIC] = fountain->is_systematic,
                    [CLASSES] = classes->count},
    };
    append_pairs(&shape, classes->size, classes->bias, classes->count);
    append_pairs(&shape, degrees->degree, degrees->weight, degrees->count);
    return shape;
}

static bool is_within(uint32_t value, uint32_t least, uint32_t most)
{
    return value >= least && value <= most;
}

static bool read_classes(const uint32_t *pairs, uint32_t k, struct spate_fountain *fountain)
{
    struct spate_fountain_classes *classes = &fountain->classes;
    uint32_t all_biases = 0;
    for (uint32_t i = 0; i < classes->count; i++, pairs += 2) {
        if (!is_within(pairs[0], 1, k) || pairs[1] > SPATE_FOUNTAIN_FULL_BIAS) {
            return false;
        }
        classes->size[i] = pairs[0];
        classes->bias[i] = pairs[1];
        all_biases += pairs[1];
    }
    return spate_fountain_k(fountain) == k &&
           (fountain->kind == SPATE_SHAPE_FLEXIBLE ? classes->bias[0] == 0 : all_biases != 0);
}

static bool read_degrees(const uint32_t *pairs, struct spate_fountain_degrees *degrees)
{
    for (uint32_t i = 0; i < degrees->count; i++, pairs += 2) {
        if (!is_within(pairs[0], 1, SPATE_GRAPH_MAX_DEGREE) ||
            !is_within(pairs[1], 1, SPATE_FOUNTAIN_MAX_WEIGHT)) {
            return false;
        }
        degrees->degree[i] = pairs[0];
        degrees->weight[i] = pairs[1];
    }
    return true;
}

bool spate_fountain_read(const struct spate_shape *shape, struct spate_fountain *fountain)
{
    const uint32_t *numbers = shape->numbers;
    if (shape->count < FIXED_NUMBERS || (shape->count - FIXED_NUMBERS) % 2 != 0) {
        return false;
    }
    uint32_t pairs = (shape->count - FIXED_NUMBERS) / 2;
    uint32_t classes = numbers[CLASSES];
    if (numbers[SEED] > SPATE_FOUNTAIN_MAX_SEED || numbers[IS_SYSTEMATIC] > 1 ||
        !is_within(classes, 1, SPATE_FOUNTAIN_MAX_CLASSES) ||
        !is_within(pairs, classes + 1, classes + SPATE_FOUNTAIN_MAX_DEGREES)) {
        return false;
    }
    *fountain = (struct spate_fountain){.kind = shape->kind,
                                        .symbol_bytes = numbers[SYMBOL_UNITS] * 16,
                                        .seed = numbers[SEED],
                                        .is_systematic = numbers[IS_SYSTEMATIC] != 0,
                                        .classes.count = classes,
                                        .degrees.count = pairs - classes};
    return read_classes(&numbers[FIXED_NUMBERS], numbers[K], fountain) &&
           read_degrees(&numbers[FIXED_NUMBERS + 2 * classes], &fountain->degrees);
}
