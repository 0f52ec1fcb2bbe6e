#include "codec/trellis/interleaver.h"

#define TRIES 64U

static void swap(uint32_t *order, uint32_t a, uint32_t b)
{
    uint32_t kept = order[a];
    order[a] = order[b];
    order[b] = kept;
}

void spate_interleave(uint32_t *order, uint32_t count, struct spate_random *random)
{
    for (uint32_t i = 0; i < count; i++) {
        order[i] = i;
        swap(order, i, spate_random_below(random, i + 1));
    }
}

/* Whether the entry at `place` keeps its distance from its neighbours before `end`. */
static bool is_apart(const uint32_t *order, uint32_t place, uint32_t end, uint32_t spread)
{
    uint32_t last = end - place > spread ? place + spread + 1 : end;
    for (uint32_t i = place > spread ? place - spread : 0; i < last; i++) {
        if (i != place && order[i] - order[place] + spread <= 2 * spread) {
            return false;
        }
    }
    return true;
}

/* Trades the entry at `place` for a later one that fits there. Near the end none may, so then it
 * tries earlier ones too, where the entry must fit in its turn. */
static void mend(uint32_t *order, uint32_t count, uint32_t place, uint32_t spread,
                 struct spate_random *random)
{
    for (uint32_t i = 0; i < 8 * TRIES; i++) {
        uint32_t first = i < TRIES ? place : 0;
        uint32_t other = first + spate_random_below(random, count - first);
        swap(order, place, other);
        if (is_apart(order, place, place + 1, spread) &&
            (other >= place || is_apart(order, other, place + 1, spread))) {
            return;
        }
        swap(order, place, other);
    }
}

void spate_interleave_spread(uint32_t *order, uint32_t count, uint32_t spread,
                             struct spate_random *random)
{
    spate_interleave(order, count, random);
    for (uint32_t place = 1; place < count; place++) {
        if (!is_apart(order, place, place + 1, spread)) {
            mend(order, count, place, spread, random);
        }
    }
}
