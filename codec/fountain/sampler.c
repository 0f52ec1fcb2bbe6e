/* Draws a fountain's symbols. The order of the draws is part of the wire format. */
#include <stdlib.h>
#include <string.h>

#include "codec/fountain/tune.h"
#include "codec/random.h"

enum { FOUNTAIN_STREAM = 6 };

struct fountain_graph {
    struct spate_graph graph;
    struct spate_fountain fountain;
};

static uint32_t total_of(const uint32_t *weights, uint32_t count)
{
    uint32_t total = 0;
    for (uint32_t i = 0; i < count; i++) {
        total += weights[i];
    }
    return total;
}

/* The weight under a point, when they are laid end to end. */
static uint32_t index_at(const uint32_t *weights, uint32_t point)
{
    uint32_t index = 0;
    while (point >= weights[index]) {
        point -= weights[index++];
    }
    return index;
}

static uint32_t draw_degree(const struct spate_fountain_degrees *degrees,
                            struct spate_random *random)
{
    uint32_t point = spate_random_below(random, total_of(degrees->weight, degrees->count));
    return degrees->degree[index_at(degrees->weight, point)];
}

/* Steps by the golden ratio, so that any run of ids gives each window very nearly its share. Left
 * to chance, a small window would often get far too few. */
static uint32_t classes_in_window(const struct spate_fountain *fountain, uint32_t id)
{
    const struct spate_fountain_classes *classes = &fountain->classes;
    uint64_t turn = (uint32_t)((id + fountain->seed) * 0x9e3779b9U);
    uint32_t point = (uint32_t)(turn * total_of(classes->bias, classes->count) >> 32);
    return index_at(classes->bias, point) + 1;
}

static void trade_upwards(const struct spate_fountain_classes *classes, uint32_t *shares,
                          struct spate_random *random)
{
    for (uint32_t i = classes->count - 1; i > 0; i--) {
        uint32_t earlier = shares[i - 1];
        if (earlier > 0 && earlier < shares[i] &&
            spate_random_below(random, SPATE_FOUNTAIN_FULL_BIAS) < classes->bias[i]) {
            shares[i - 1] = shares[i];
            shares[i] = earlier;
        }
    }
}

/* Decides how many of a symbol's members come from each class. */
static void share_out(const struct spate_fountain *fountain, uint32_t id, uint32_t *shares,
                      struct spate_random *random)
{
    const struct spate_fountain_classes *classes = &fountain->classes;
    const uint32_t *weights =
        fountain->kind == SPATE_SHAPE_WEIGHTED ? classes->bias : classes->size;
    uint32_t count =
        fountain->kind == SPATE_SHAPE_WINDOW ? classes_in_window(fountain, id) : classes->count;
    uint32_t total = total_of(weights, count);
    for (uint32_t left = draw_degree(&fountain->degrees, random); left > 0; left--) {
        shares[index_at(weights, spate_random_below(random, total))]++;
    }
    if (fountain->kind == SPATE_SHAPE_FLEXIBLE) {
        trade_upwards(classes, shares, random);
    }
}

static uint32_t draw_distinct(uint32_t first, uint32_t size, uint32_t share, uint32_t *members,
                              struct spate_random *random)
{
    uint8_t taken[SPATE_GRAPH_MAX_SYMBOLS / 8];
    memset(taken, 0, (size + 7) / 8);
    for (uint32_t count = 0; count < share;) {
        uint32_t place = spate_random_below(random, size);
        members[count] = first + place;
        count += (taken[place / 8] >> place % 8 & 1) == 0;
        taken[place / 8] |= (uint8_t)(1U << place % 8);
    }
    return share;
}

/* Distinct members would fill a small class and make all its sums alike. Letting a repeat cancel
 * leaves about half of it, which is what elimination likes best. */
static uint32_t draw_cancelling(uint32_t first, uint32_t size, uint32_t share, uint32_t *members,
                                struct spate_random *random)
{
    bool is_member[2 * SPATE_GRAPH_MAX_DEGREE] = {false};
    for (uint32_t i = 0; i < share; i++) {
        uint32_t place = spate_random_below(random, size);
        is_member[place] = !is_member[place];
    }
    uint32_t count = 0;
    for (uint32_t place = 0; place < size; place++) {
        if (is_member[place]) {
            members[count++] = first + place;
        }
    }
    return count;
}

static uint32_t draw_symbol(const struct spate_graph *graph, uint32_t id,
                            uint32_t members[SPATE_GRAPH_MAX_DEGREE])
{
    const struct spate_fountain *fountain = &((const struct fountain_graph *)graph)->fountain;
    if (fountain->is_systematic && id < graph->k) {
        members[0] = id;
        return 1;
    }
    struct spate_random random = {(uint64_t)FOUNTAIN_STREAM << 56 | (uint64_t)fountain->seed << 32 |
                                  id};
    uint32_t shares[SPATE_FOUNTAIN_MAX_CLASSES] = {0};
    share_out(fountain, id, shares, &random);

    uint32_t count = 0;
    uint32_t first = 0;
    for (uint32_t i = 0; i < fountain->classes.count; i++) {
        uint32_t size = fountain->classes.size[i];
        count += 2 * shares[i] <= size
                     ? draw_distinct(first, size, shares[i], members + count, &random)
                     : draw_cancelling(first, size, shares[i], members + count, &random);
        first += size;
    }
    return count;
}

struct spate_graph *spate_fountain_graph(const struct spate_fountain *fountain)
{
    static const struct spate_graph_kind *const kinds[] = {
        [SPATE_SHAPE_WEIGHTED] = &spate_weighted_fountain,
        [SPATE_SHAPE_WINDOW] = &spate_window_fountain,
        [SPATE_SHAPE_FLEXIBLE] = &spate_flexible_fountain,
    };
    struct fountain_graph *made = malloc(sizeof *made);
    if (made == NULL) {
        return NULL;
    }
    made->graph =
        (struct spate_graph){.kind = kinds[fountain->kind], .k = spate_fountain_k(fountain)};
    made->fountain = *fountain;
    return &made->graph;
}

static bool is_sound(const struct spate_shape *shape)
{
    struct spate_fountain fountain;
    return spate_fountain_read(shape, &fountain);
}

static struct spate_graph *make(const struct spate_shape *shape)
{
    struct spate_fountain fountain;
    return spate_fountain_read(shape, &fountain) ? spate_fountain_graph(&fountain) : NULL;
}

/* With no hidden symbols, they have no checks. */
const struct spate_graph_kind spate_weighted_fountain = {
    .is_sound = is_sound, .make = make, .symbol = draw_symbol, .plan = spate_plan_weighted};
const struct spate_graph_kind spate_window_fountain = {
    .is_sound = is_sound, .make = make, .symbol = draw_symbol, .plan = spate_plan_window};
const struct spate_graph_kind spate_flexible_fountain = {
    .is_sound = is_sound, .make = make, .symbol = draw_symbol, .plan = spate_plan_flexible};
