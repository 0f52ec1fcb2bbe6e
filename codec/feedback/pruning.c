#include "codec/feedback/pruning.h"

#include <assert.h>

#define MOST_CELLS (1U << SPATE_SPLITS_DEPTH)

/* That of being in a burst at the next bit. */
static double burst_chance(const struct spate_pruning_channel *channel, bool in_burst)
{
    double leave = 1 / channel->burst_bits;
    return in_burst ? 1 - leave : leave * channel->burst_share / (1 - channel->burst_share);
}

/* Given each cell of a stage: the chance of the votes so far, and of each state at the next bit. */
struct likelihood {
    double of[MOST_CELLS][2];
};

/* Hears bit `index` of a transfer. At a stage's first, the cells split. */
static void hear(const struct spate_pruning *pruning, uint32_t index, int vote,
                 const struct likelihood *before, struct likelihood *after)
{
    const struct spate_pruning_channel *channel = &pruning->channel;
    double enter = burst_chance(channel, false);
    double stay = burst_chance(channel, true);
    uint32_t splits = index % pruning->copies == 0;
    for (uint32_t cell = 0; cell < 2U << index / pruning->copies; cell++) {
        const double *from = before->of[cell >> splits];
        double calm = from[0] * spate_slicer_chance(&channel->slicers[0], cell & 1, vote);
        double burst = from[1] * spate_slicer_chance(&channel->slicers[1], cell & 1, vote);
        after->of[cell][0] = calm * (1 - enter) + burst * (1 - stay);
        after->of[cell][1] = calm * enter + burst * stay;
    }
}

static uint32_t first_of_stage(const struct spate_pruning *pruning, uint32_t stage)
{
    uint32_t first = 0;
    for (uint32_t i = 0; i < stage; i++) {
        first = first * pruning->fan + 1;
    }
    return first;
}

/* Counts through every row of votes, and hears again only those that changed. */
static void weigh_histories(struct spate_pruning *pruning, struct likelihood *after)
{
    uint32_t bits = pruning->stages * pruning->copies;
    uint32_t rows[SPATE_PRUNING_MOST_BITS] = {0}; /* how many of each length have been heard */
    after[0].of[0][0] = 1 - pruning->channel.burst_share;
    after[0].of[0][1] = pruning->channel.burst_share;
    pruning->histories[0].moments = pruning->splits->cells[1];
    for (uint32_t bit = 0; bit > 0 || rows[0] < SPATE_SLICER_LEVELS;) {
        uint32_t row = rows[bit]++;
        hear(pruning, bit, (int)(row % SPATE_SLICER_LEVELS) - 1, &after[bit], &after[bit + 1]);
        if (++bit % pruning->copies == 0) {
            uint32_t stage = bit / pruning->copies;
            struct spate_moments sum = {0};
            for (uint32_t cell = 0; cell < 1U << stage; cell++) {
                spate_moments_add(&sum, pruning->splits->cells[(1U << stage) + cell],
                                  after[bit].of[cell][0] + after[bit].of[cell][1]);
            }
            pruning->histories[first_of_stage(pruning, stage) + row].moments = sum;
        }
        if (bit == bits) {
            do {
                bit--;
            } while (bit > 0 && rows[bit] % SPATE_SLICER_LEVELS == 0);
        }
    }
}

/* What follows from asking after a history, and choosing well from then on. Both figures are
 * weighed by its chance. */
static struct spate_pruning_outcome ask(const struct spate_pruning *pruning, uint32_t history,
                                        double price)
{
    struct spate_pruning_outcome sum = {0};
    uint32_t at = history;
    do {
        const struct spate_vote_history *here = &pruning->histories[at];
        if (at == history || price < here->worth) {
            sum.bits += here->moments.share * pruning->copies;
            at = at * pruning->fan + 1;
            continue;
        }
        sum.error += spate_moments_error(here->moments);
        while (at != history && at % pruning->fan == 0) { /* the last of its siblings */
            at = (at - 1) / pruning->fan;
        }
        at += at != history;
    } while (at != history);
    return sum;
}

/* The most error that asking saves for each bit. Each guess is what the best choices at the last
 * guess save, so it rises to the root in a few steps (Dinkelbach's method). */
static double worth_of(const struct spate_pruning *pruning, uint32_t history)
{
    double error = spate_moments_error(pruning->histories[history].moments);
    double price = -1;
    double next = 0;
    while (next > price) {
        price = next;
        struct spate_pruning_outcome onward = ask(pruning, history, price);
        next = onward.bits > 0 ? (error - onward.error) / onward.bits : 0;
    }
    return price;
}

bool spate_pruning_design(struct spate_pruning *pruning, struct spate_arena *arena)
{
    assert(pruning->copies > 0 && pruning->stages * pruning->copies <= SPATE_PRUNING_MOST_BITS);
    pruning->fan = 1;
    for (uint32_t i = 0; i < pruning->copies; i++) {
        pruning->fan *= SPATE_SLICER_LEVELS;
    }
    pruning->count = first_of_stage(pruning, pruning->stages + 1);
    pruning->histories =
        spate_arena_take_filled(arena, pruning->count, sizeof *pruning->histories, 0);
    struct likelihood *after = spate_arena_take(arena, SPATE_PRUNING_MOST_BITS + 1, sizeof *after);
    if (arena->failed) {
        return false;
    }
    weigh_histories(pruning, after);
    for (uint32_t history = first_of_stage(pruning, pruning->stages); history-- > 0;) {
        pruning->histories[history].worth = worth_of(pruning, history);
    }
    return true;
}

struct spate_pruning_outcome spate_pruning_expect(const struct spate_pruning *pruning, double price)
{
    if (price < pruning->histories[0].worth) {
        return ask(pruning, 0, price);
    }
    return (struct spate_pruning_outcome){0, spate_pruning_fixed_error(pruning, 0)};
}

double spate_pruning_fixed_error(const struct spate_pruning *pruning, uint32_t stages)
{
    double error = 0;
    uint32_t end = first_of_stage(pruning, stages + 1);
    for (uint32_t history = first_of_stage(pruning, stages); history < end; history++) {
        error += spate_moments_error(pruning->histories[history].moments);
    }
    return error;
}

struct spate_pruning_transfer spate_pruning_begin(const struct spate_pruning *pruning,
                                                  double sample, uint64_t seed)
{
    struct spate_pruning_transfer transfer = {
        .cell = spate_splits_cell(pruning->splits, pruning->stages, sample), .noise = {seed}};
    transfer.in_burst = spate_random_unit(&transfer.noise) < pruning->channel.burst_share;
    return transfer;
}

double spate_pruning_continue(const struct spate_pruning *pruning,
                              struct spate_pruning_transfer *transfer, double price)
{
    const struct spate_pruning_channel *channel = &pruning->channel;
    while (price < pruning->histories[transfer->history].worth) {
        uint32_t bit = transfer->cell >> (pruning->stages - ++transfer->stages) & 1;
        uint32_t votes = 0;
        for (uint32_t i = 0; i < pruning->copies; i++) {
            int vote =
                spate_slicer_vote(&channel->slicers[transfer->in_burst], bit, &transfer->noise);
            votes = votes * SPATE_SLICER_LEVELS + (uint32_t)(vote + 1);
            transfer->in_burst =
                spate_random_unit(&transfer->noise) < burst_chance(channel, transfer->in_burst);
        }
        transfer->history = transfer->history * pruning->fan + 1 + votes;
    }
    return spate_moments_mean(pruning->histories[transfer->history].moments);
}
