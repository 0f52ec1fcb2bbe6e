#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "codec/ldpc/design.h"
#include "codec/ldpc/layout.h"

enum { SHIFTS = 10000, MOST_WALKS = 30000, MOST_HOPS = 3, UNCHOSEN = UINT16_MAX };

/* A cycle of four at one width must outweigh the chance differences among all the longer ones. */
static const float SQUARE_HARM = 30;

/* From the column of the edge in hand to another, never straight back along an edge. */
struct walk {
    uint32_t column;
    uint32_t row; /* by which it came */
    uint32_t hops;
    int32_t turn;
    float harm; /* if it closes a cycle */
};

struct lifter {
    const struct spate_protograph *graph;
    uint32_t rows;                                                  /* so far */
    uint16_t shifts[SPATE_PROTO_MOST_ROWS][SPATE_PROTO_MOST_INNER]; /* by column */
    float frailty[SPATE_PROTO_MOST_INNER];
    struct walk walks[MOST_WALKS];
    uint32_t count;
    float harms[SHIFTS];
};

/* A cycle traps errors unless its columns have other checks that speak against them. */
static void weigh_columns(struct lifter *lifter)
{
    uint32_t degrees[SPATE_PROTO_MOST_INNER] = {0};
    for (uint32_t row = 0; row < lifter->rows; row++) {
        for (uint32_t i = 0; i < lifter->graph->rows[row].degree; i++) {
            degrees[lifter->graph->rows[row].edges[i].column]++;
        }
    }
    for (uint32_t column = 0; column < spate_proto_inner(lifter->graph); column++) {
        lifter->frailty[column] = 0.15F / ((float)degrees[column] - 1);
    }
}

static void extend(struct lifter *lifter, struct walk walk)
{
    for (uint32_t row = 0; row < lifter->rows; row++) {
        const uint16_t *shifts = lifter->shifts[row];
        if (row == walk.row || shifts[walk.column] == UNCHOSEN) {
            continue;
        }
        for (uint32_t i = 0; i < lifter->graph->rows[row].degree; i++) {
            uint32_t next = lifter->graph->rows[row].edges[i].column;
            if (next != walk.column && shifts[next] != UNCHOSEN && lifter->count < MOST_WALKS) {
                lifter->walks[lifter->count++] = (struct walk){
                    next, row, walk.hops + 1, walk.turn + shifts[next] - shifts[walk.column],
                    walk.harm * lifter->frailty[next]};
            }
        }
    }
}

/* Keeps the walks that can end in the row, each with the shift that would close it as its turn. */
static void find_cycles(struct lifter *lifter, uint32_t row, uint32_t column)
{
    lifter->walks[0] = (struct walk){.column = column, .row = row, .harm = 1};
    lifter->count = 1;
    for (uint32_t i = 0; i < lifter->count && lifter->count < MOST_WALKS; i++) {
        if (lifter->walks[i].hops < MOST_HOPS) {
            extend(lifter, lifter->walks[i]);
        }
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < lifter->count; i++) {
        struct walk walk = lifter->walks[i];
        if (walk.row != row && lifter->shifts[row][walk.column] != UNCHOSEN) {
            walk.turn = lifter->shifts[row][walk.column] - walk.turn;
            walk.harm *= walk.hops == 1 ? SQUARE_HARM : 1;
            lifter->walks[kept++] = walk;
        }
    }
    lifter->count = kept;
}

static void add_harms(struct lifter *lifter, int32_t lifting)
{
    float harms[8 * SPATE_LDPC_MOST_WIDTH] = {0};
    for (uint32_t i = 0; i < lifter->count; i++) {
        harms[(lifter->walks[i].turn + SHIFTS * lifting) % lifting] += lifter->walks[i].harm;
    }
    for (int32_t start = 0; start < SHIFTS; start += lifting) {
        for (int32_t i = 0; i < lifting && start + i < SHIFTS; i++) {
            lifter->harms[start + i] += harms[i];
        }
    }
}

static uint16_t least_harmful(const struct lifter *lifter, struct spate_random *random)
{
    uint32_t start = spate_random_below(random, SHIFTS);
    uint32_t best = start;
    for (uint32_t i = 1; i < SHIFTS; i++) {
        uint32_t shift = (start + i) % SHIFTS;
        best = lifter->harms[shift] < lifter->harms[best] ? shift : best;
    }
    return (uint16_t)best;
}

/* The first parity's shifts are 1, 0 and 1, so that it alone is left in the sum of the core. */
static void set_staircase(struct lifter *lifter)
{
    const struct spate_protograph *graph = lifter->graph;
    memset(lifter->shifts, 0xff, sizeof lifter->shifts);
    for (uint32_t row = 0; row < graph->core; row++) {
        for (uint32_t i = 0; i < graph->rows[row].degree; i++) {
            uint32_t column = graph->rows[row].edges[i].column;
            if (column >= graph->sources) {
                lifter->shifts[row][column] = column == graph->sources && row != 1;
            }
        }
    }
}

bool spate_proto_choose_shifts(const struct spate_protograph *graph, struct spate_proto_row *rows,
                               uint32_t least_width, uint32_t most_width,
                               struct spate_random *random)
{
    struct lifter *lifter = malloc(sizeof *lifter);
    if (lifter == NULL) {
        return false;
    }
    lifter->graph = graph;
    set_staircase(lifter);
    for (uint32_t row = 0; row < graph->count; row++) {
        lifter->rows = row < graph->core ? graph->core : row + 1;
        weigh_columns(lifter);
        for (uint32_t i = 0; i < rows[row].degree; i++) {
            uint32_t column = rows[row].edges[i].column;
            if (lifter->shifts[row][column] == UNCHOSEN) {
                find_cycles(lifter, row, column);
                memset(lifter->harms, 0, sizeof lifter->harms);
                for (uint32_t width = least_width; width <= most_width; width++) {
                    add_harms(lifter, 8 * (int32_t)width);
                }
                lifter->shifts[row][column] = least_harmful(lifter, random);
            }
            rows[row].edges[i].shift = lifter->shifts[row][column];
        }
    }
    free(lifter);
    return true;
}
