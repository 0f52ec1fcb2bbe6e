#include "codec/fading/irregular.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "codec/arena.h"

double spate_irregular_bit_degree(const struct spate_irregular *code)
{
    double bits = 0;
    for (uint32_t i = 0; i < code->count; i++) {
        bits += code->degrees[i].edges / code->degrees[i].degree;
    }
    return 1 / bits;
}

double spate_irregular_check_degree(const struct spate_irregular *code)
{
    return spate_irregular_bit_degree(code) / (1 - code->rate);
}

double spate_irregular_bits(const struct spate_irregular *code, uint32_t index)
{
    const struct spate_degree_share *share = &code->degrees[index];
    return share->edges / share->degree * spate_irregular_bit_degree(code);
}

struct drawing {
    struct spate_matrix *matrix;
    struct spate_random *random;
    uint32_t *degrees; /* of each bit: the edges that it still lacks */
    uint32_t *room;    /* of each check, likewise */
    uint32_t *holders; /* of each check: 1 more than the last bit that it was joined to */
    uint32_t *sockets; /* a check's number, for each edge that it lacks */
};

/* Returns the number of edges. */
static uint32_t deal_degrees(const struct spate_irregular *code, uint32_t bits, uint32_t bursts,
                             struct drawing *d)
{
    uint32_t edges = 0;
    uint32_t bit = 0;
    double share = 0;
    for (uint32_t i = 0; i < code->count; i++) {
        share += spate_irregular_bits(code, i);
        for (; bit < bits && bit + 0.5 < share * bits; bit++) {
            uint32_t place = bit - bursts * spate_random_below(d->random, bit / bursts + 1);
            d->degrees[bit] = d->degrees[place];
            d->degrees[place] = code->degrees[i].degree;
            edges += code->degrees[i].degree;
        }
    }
    return edges;
}

static void join(struct drawing *d, uint32_t bit, uint32_t check)
{
    d->matrix->edges[d->matrix->count++] = (struct spate_edge){bit, check};
    d->degrees[bit]--;
    d->room[check]--;
    d->holders[check] = bit + 1;
}

/* Any that a ring through all the checks cannot hold are left to chance. */
static void arrange(struct drawing *d)
{
    uint32_t *pairs = d->sockets; /* not yet in use */
    uint32_t count = 0;
    for (uint32_t bit = 0; bit < d->matrix->nodes; bit++) {
        if (d->degrees[bit] == 2) {
            uint32_t place = spate_random_below(d->random, count + 1);
            pairs[count] = bit;
            pairs[count++] = pairs[place];
            pairs[place] = bit;
        }
    }
    count = count < d->matrix->checks ? count : d->matrix->checks;
    bool are_apart = 2 * count <= d->matrix->checks;
    for (uint32_t i = 0; i < count; i++) {
        join(d, pairs[i], are_apart ? 2 * i : i);
        join(d, pairs[i], are_apart ? 2 * i + 1 : (i + 1) % count);
    }
}

/* Two edges between one bit and one check would cancel, so the second is drawn again. The last few
 * sockets may leave no choice, and then the bit goes without. */
static void join_at_random(struct drawing *d)
{
    enum { MOST_DRAWS = 16 };
    uint32_t left = 0;
    for (uint32_t check = 0; check < d->matrix->checks; check++) {
        for (uint32_t i = 0; i < d->room[check]; i++) {
            d->sockets[left++] = check;
        }
    }
    for (uint32_t bit = 0; bit < d->matrix->nodes; bit++) {
        for (uint32_t misses = 0; d->degrees[bit] > 0 && misses < MOST_DRAWS;) {
            uint32_t *socket = &d->sockets[spate_random_below(d->random, left)];
            if (d->holders[*socket] == bit + 1) {
                misses++;
                continue;
            }
            join(d, bit, *socket);
            *socket = d->sockets[--left];
            misses = 0;
        }
    }
}

struct spate_matrix *spate_irregular_draw(const struct spate_irregular *code, uint32_t bits,
                                          uint32_t bursts, enum spate_wiring wiring,
                                          struct spate_random *random)
{
    uint32_t checks = bits - (uint32_t)lround(code->rate * bits);
    struct spate_arena arena = {0};
    struct drawing d = {
        .random = random,
        .degrees = spate_arena_take_filled(&arena, bits, sizeof(uint32_t), 0),
        .room = spate_arena_take(&arena, checks, sizeof(uint32_t)),
        .holders = spate_arena_take_filled(&arena, checks, sizeof(uint32_t), 0),
    };
    uint32_t edges = arena.failed ? 0 : deal_degrees(code, bits, bursts, &d);
    d.sockets = spate_arena_take(&arena, edges, sizeof(uint32_t));
    d.matrix = arena.failed ? NULL : malloc(sizeof *d.matrix + edges * sizeof(struct spate_edge));
    if (d.matrix != NULL) {
        *d.matrix = (struct spate_matrix){
            .classes = 1, .class_ends = {bits}, .nodes = bits, .checks = checks};
        /* The larger checks are spread out, or the ring would have them all. */
        for (uint64_t check = 0; check < checks; check++) {
            d.room[check] = (uint32_t)((check + 1) * edges / checks - check * edges / checks);
        }
        if (wiring == SPATE_WIRING_ARRANGED) {
            arrange(&d);
        }
        join_at_random(&d);
    }
    spate_arena_free(&arena);
    return d.matrix;
}
