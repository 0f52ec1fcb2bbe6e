#include "codec/rcm/graph.h"

#include "codec/trellis/interleaver.h"

#define ORDERS(a, b, c, d)                                      \
    {                                                           \
        {c, d, a, b}, {a, b, c, d}, {d, c, b, a}, {b, a, d, c}, \
    }

const struct spate_rcm_weights spate_rcm_1244 = {4, ORDERS(1, 2, 4, 4)};
const struct spate_rcm_weights spate_rcm_2348 = {4, ORDERS(2, 3, 4, 8)};
const struct spate_rcm_weights spate_rcm_23710 = {4, ORDERS(2, 3, 7, 10)};
const struct spate_rcm_weights spate_rcm_12 = {8,
                                               {{1, 2, 1, 2, 1, 2, 1, 2},
                                                {2, 1, 2, 1, 2, 1, 2, 1},
                                                {1, 2, 1, 2, 1, 2, 1, 2},
                                                {2, 1, 2, 1, 2, 1, 2, 1}}};

bool spate_rcm_draw_sums(struct spate_rcm_sums *sums, struct spate_arena *arena,
                         const struct spate_rcm_weights *weights, uint32_t bits, uint32_t count,
                         struct spate_random *random)
{
    uint32_t degree = 2 * weights->pairs;
    uint32_t group = bits / weights->pairs; /* bits that share a weight in a layer */
    uint32_t layer = bits / degree;
    *sums = (struct spate_rcm_sums){
        .count = count,
        .degree = degree,
        .bits = spate_arena_take(arena, count, degree * sizeof *sums->bits),
        .weights = spate_arena_take(arena, count, degree),
    };
    uint32_t *order = spate_arena_take(arena, group, sizeof *order);
    for (uint32_t first = 0; first < count && !arena->failed; first += layer) {
        for (uint32_t pair = 0; pair < weights->pairs; pair++) {
            int weight = weights->orders[first / layer % 4][pair];
            spate_interleave(order, group, random);
            for (uint32_t i = 0; i < group && first + i / 2 < count; i++) {
                size_t edge = (size_t)(first + i / 2) * degree + 2 * pair + i % 2;
                sums->bits[edge] = pair * group + order[i];
                sums->weights[edge] = (int8_t)(i % 2 == 0 ? weight : -weight);
            }
        }
    }
    return !arena->failed;
}

int32_t spate_rcm_sum(const struct spate_rcm_sums *sums, uint32_t index, const uint8_t *bits)
{
    int32_t sum = 0;
    for (size_t edge = (size_t)index * sums->degree; edge < (index + 1UL) * sums->degree; edge++) {
        sum += sums->weights[edge] * bits[sums->bits[edge]];
    }
    return sum;
}

/* Checks are dealt to the bits in turn from a deck that is reshuffled whenever it runs out. */
bool spate_rcm_draw_checks(struct spate_lists *checks, struct spate_arena *arena, uint32_t bits,
                           uint32_t count, uint32_t degree, struct spate_random *random)
{
    size_t edges = count > 0 ? (size_t)bits * degree : 0;
    spate_lists_init(checks, arena, count, edges);
    uint32_t *deck = spate_arena_take(arena, count, sizeof *deck);
    uint32_t *dealt = spate_arena_take(arena, edges, sizeof *dealt);
    uint32_t *holder = spate_arena_take_filled(arena, count, sizeof *holder, 0xff);
    if (arena->failed) {
        return false;
    }
    for (uint32_t check = 0; check < count; check++) {
        deck[check] = check;
    }
    for (size_t edge = 0; edge < edges; edge++) {
        uint32_t top = (uint32_t)(edge % count);
        uint32_t pick;
        do {
            pick = top + spate_random_below(random, count - top);
        } while (holder[deck[pick]] == edge / degree);
        dealt[edge] = deck[pick];
        deck[pick] = deck[top];
        deck[top] = dealt[edge];
        holder[dealt[edge]] = (uint32_t)(edge / degree);
        checks->starts[dealt[edge]]++;
    }
    checks->count = count;
    for (uint32_t check = 0; check < count; check++) {
        checks->starts[check + 1] += checks->starts[check];
    }
    for (size_t edge = edges; edge-- > 0;) {
        checks->items[--checks->starts[dealt[edge]]] = (uint32_t)(edge / degree);
    }
    return true;
}

uint8_t spate_rcm_parity(const struct spate_lists *checks, uint32_t index, const uint8_t *bits)
{
    struct spate_list check = spate_lists_at(checks, index);
    uint8_t parity = 0;
    for (uint32_t i = 0; i < check.count; i++) {
        parity ^= bits[check.items[i]];
    }
    return parity;
}
