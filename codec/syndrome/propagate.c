#include "codec/syndrome/propagate.h"

#include <math.h>
#include <stdlib.h>

#include "codec/ldpc/ldpc.h"
#include "codec/soft/bpsk.h"
#include "codec/syndrome/clumps.h"

enum { LANES = SPATE_WORD_LANES, MOST_ITERATIONS = 100, PATIENCE = 6 };

/* One row can overrule a syndrome that came wrong, and two cannot saturate it. */
enum { MOST_SOFT = INT8_MAX - 2 * SPATE_ROW_MOST_MESSAGE };

static const double LEAST_PROGRESS = 1.03;

/* Below these, heeding bytes gains too little for its time. */
static const double LEAST_CLUMPED = 0.3;
static const double LEAST_CLUMPED_FLIPS = 3e-4;

/* Checks that are wider than this say nothing at first. They sit out until the others are this
 * firm, and then catch the last few errors. */
static const double MOST_ERRORS_IN_CHECK = 1.5;
static const double ENDGAME_FIRMNESS = 4 * SPATE_STEPS_PER_BIT;

struct search {
    const struct spate_checks *checks;
    uint32_t columns;
    struct spate_ring *rings;
    uint8_t *turns;
    int8_t *messages;
    uint64_t *errors;
    double widest; /* of the rows that take part */

    int8_t *priors; /* NULL unless bytes are heeded */
    struct spate_clumps clumps;
};

static int8_t belief_of(double wrong)
{
    return spate_soft_round(SPATE_STEPS_PER_BIT * log2((1 - wrong) / wrong));
}

static double flips_of(const struct spate_checks *checks, const struct spate_difference *difference)
{
    return fmax(difference->flips, 1.0 / (LANES * checks->columns));
}

static void start_block(struct search *search, const struct spate_difference *difference)
{
    const struct spate_checks *checks = search->checks;
    int8_t agreed = belief_of(flips_of(checks, difference));
    memset(search->rings, agreed, checks->columns * sizeof *search->rings);
    if (search->priors != NULL) {
        memset(search->priors, agreed, (size_t)checks->columns * LANES);
        spate_clumps_init(&search->clumps, difference);
    }
    if (difference->disputed == 0) {
        return;
    }
    int8_t disputed = belief_of(difference->blame);
    for (uint32_t column = 0; column < checks->columns; column++) {
        int8_t lanes[LANES];
        memset(lanes, agreed, sizeof lanes);
        for (uint64_t left = checks->disputed[column]; left != 0; left &= left - 1) {
            lanes[__builtin_ctzll(left)] = disputed;
        }
        spate_ring_fill(&search->rings[column], lanes);
    }
}

/* The signs are in the parities already. */
static void start_soft(struct search *search)
{
    const struct spate_checks *checks = search->checks;
    const double scale = SPATE_STEPS_PER_BIT / M_LN2 / SPATE_LDPC_STEPS;
    for (uint32_t i = 0; i < checks->soft_columns; i++) {
        int8_t lanes[LANES];
        for (uint32_t lane = 0; lane < LANES; lane++) {
            double size = scale * abs(spate_soft_lane(checks->soft[i], lane));
            lanes[lane] = spate_soft_round(fmin(size, MOST_SOFT));
        }
        spate_ring_fill(&search->rings[checks->columns + i], lanes);
    }
}

static int8_t *messages_of(const struct search *search, uint32_t row)
{
    return search->messages + ((size_t)search->checks->rows[row].first + row) * LANES;
}

static void start_rows(struct search *search)
{
    for (uint32_t row = 0; row < search->checks->count; row++) {
        int8_t *signs = messages_of(search, row);
        for (uint64_t left = search->checks->rows[row].parity; left != 0; left &= left - 1) {
            signs[__builtin_ctzll(left)] = -1;
        }
    }
}

/* Returns how firm a check was, on average. That grows while the search gets on. */
static double iterate(struct search *search, spate_row_update *update)
{
    const struct spate_checks *checks = search->checks;
    uint64_t firmness = 0;
    for (uint32_t row = 0; row < checks->count; row++) {
        if (checks->rows[row].width > search->widest) {
            continue;
        }
        firmness += update(&(struct spate_row_work){
            .taps = checks->taps + checks->rows[row].first,
            .count = checks->rows[row].count,
            .rings = search->rings,
            .turns = search->turns,
            .messages = messages_of(search, row),
        });
    }
    for (uint32_t i = 0; search->priors != NULL && i < checks->columns; i++) {
        spate_clumps_update(&search->clumps, &search->rings[i], search->turns[i],
                            search->priors + (size_t)i * LANES);
        search->turns[i] = 0;
    }
    return (double)firmness / LANES / checks->count;
}

static void decide(struct search *search)
{
    for (uint32_t column = 0; column < search->columns; column++) {
        const uint8_t *lanes = (const uint8_t *)search->rings[column].lanes;
        uint64_t errors = 0;
        _Pragma("GCC unroll 8") for (uint32_t byte = 0; byte < 8; byte++)
        {
            /* The product gathers the eight signs in its top byte. */
            uint64_t signs = spate_word_at(lanes, LANES, byte) & 0x8080808080808080U;
            errors |= signs * 0x0002040810204081U >> 56 << 8 * byte;
        }
        search->errors[column] = spate_word_turn(errors, LANES - search->turns[column]);
    }
}

/* Iterates while that gets anywhere: at first the checks grow firmer, and at last fewer are unmet.
 */
static bool pursue(struct search *search, spate_row_update *update)
{
    double firmest = 0;
    uint32_t fewest = UINT32_MAX;
    uint32_t unmet = UINT32_MAX;
    uint32_t deadline = PATIENCE;
    for (uint32_t done = 1; unmet > 0 && done <= deadline && done <= MOST_ITERATIONS; done++) {
        double firmness = iterate(search, update);
        if (firmness > firmest * LEAST_PROGRESS) {
            firmest = firmness;
            deadline = done + PATIENCE;
        }
        if (firmness >= ENDGAME_FIRMNESS || done == deadline) {
            search->widest = INFINITY;
            decide(search);
            unmet = spate_checks_unmet(search->checks, search->errors);
        }
        if (firmness >= ENDGAME_FIRMNESS && unmet < fewest) {
            fewest = unmet;
            deadline = done + PATIENCE;
        }
    }
    /* The link's errors may stay unresolved where a few meet, as at a strand's end. That does no
     * harm, since the block's own have settled by now. */
    uint32_t soft = search->checks->soft_columns;
    return unmet <= (soft > 0 ? SPATE_WEAVE_STRANDS + soft / 512 : 0);
}

const uint64_t *spate_find_errors(const struct spate_checks *checks,
                                  const struct spate_difference *difference,
                                  spate_row_update *update, struct spate_arena *arena)
{
    uint32_t columns = checks->columns + checks->soft_columns;
    double doubtful = difference->disputed * difference->blame * (1 - difference->blame);
    struct search search = {
        .checks = checks,
        .columns = columns,
        .rings = spate_arena_take(arena, columns, sizeof *search.rings),
        .turns = spate_arena_take_filled(arena, columns, sizeof *search.turns, 0),
        .messages = spate_arena_take_filled(arena, checks->tap_count + checks->count, LANES, 0),
        .errors = spate_arena_take(arena, columns, sizeof *search.errors),
        .widest = MOST_ERRORS_IN_CHECK / (flips_of(checks, difference) + doubtful),
    };
    if (difference->clumped >= LEAST_CLUMPED && difference->flips >= LEAST_CLUMPED_FLIPS) {
        search.priors = spate_arena_take(arena, checks->columns, LANES);
    }
    if (arena->failed) {
        return NULL;
    }
    start_block(&search, difference);
    start_soft(&search);
    start_rows(&search);

    return pursue(&search, update) ? search.errors : NULL;
}
