/* A seeded random walk that mostly climbs. It goes through the sizes of a symbol, and starts at
 * each both afresh and from the best that it has found so far. */
#include "codec/multiedge/search.h"

#include <math.h>

#include "codec/multiedge/profile.h"
#include "codec/protect/graph_forecast.h"
#include "codec/random.h"

enum { CLASSES = SPATE_STAIRCASE_MAX_CLASSES, EFFORT = 6000, FRESH_WALKS = 3 };

static const double MOST_COVER = 0.95, SLACK_DB = 0.2;

/* What the walk varies. Each class takes as many of its steps as still fit, so any wish will do. */
struct wish {
    uint32_t steps[CLASSES]; /* of the curve, up to the end of the class */
    double cover[CLASSES];   /* the share of its packets that are parities */
};

struct candidate {
    struct wish wish;
    uint32_t packets; /* that it could use */
    struct spate_staircase staircase;
    uint32_t steps[CLASSES];
    double db;
};

/* The situation, for one size of symbol. The arrays go by the number of steps. */
struct ground {
    const struct spate_situation *situation;
    uint32_t symbol_bytes;
    uint32_t packets;
    uint32_t steps; /* that a graph can hold */
    uint32_t symbols[SPATE_MAX_STEPS + 1];
    double db[SPATE_MAX_STEPS + 1];
    struct {
        double log_arrival;
        double bare_gain[SPATE_MAX_STEPS + 1]; /* what the later steps add with no parities */
    } losses[SPATE_MAX_LOSSES];
};

struct search {
    struct ground ground;
    struct spate_random random;
    struct candidate best;
};

static void survey(struct ground *ground, uint32_t symbol_bytes, uint32_t packets)
{
    const struct spate_situation *situation = ground->situation;
    const struct spate_curve *curve = situation->curve;
    ground->symbol_bytes = symbol_bytes;
    ground->packets = packets;
    ground->db[0] = curve->blank_db;
    for (ground->steps = 0; ground->steps < curve->count; ground->steps++) {
        const struct spate_step *step = &curve->steps[ground->steps];
        uint64_t symbols = ((uint64_t)step->end + symbol_bytes - 1) / symbol_bytes;
        if (symbols > ground->packets || symbols > SPATE_GRAPH_MAX_SYMBOLS ||
            symbols * symbol_bytes > SPATE_SHAPE_MAX_BYTES) {
            break;
        }
        ground->symbols[ground->steps + 1] = (uint32_t)symbols;
        ground->db[ground->steps + 1] = step->db;
    }

    for (uint32_t i = 0; i < situation->losses.count; i++) {
        double log_arrival = log(fmax(1 - situation->losses.loss[i], 1e-9));
        double *gain = ground->losses[i].bare_gain;
        ground->losses[i].log_arrival = log_arrival;
        gain[ground->steps] = 0;
        for (uint32_t s = ground->steps; s-- > 0;) {
            gain[s] = exp(log_arrival * (ground->symbols[s + 1] - ground->symbols[s])) *
                      (ground->db[s + 1] - ground->db[s] + gain[s + 1]);
        }
    }
}

/* Makes the checks add up to a total, in the proportions that they have. */
static void scale_checks(struct spate_staircase *staircase, uint32_t total)
{
    uint64_t wished = spate_staircase_checks(staircase);
    uint32_t left = total;
    for (uint32_t c = 1; c < staircase->classes && wished > 0; c++) {
        uint32_t *checks = &staircase->flights[c].checks;
        *checks = (uint32_t)((uint64_t)total * *checks / wished);
        left -= *checks;
    }
    staircase->flights[0].checks = left;
}

static void lay_out(const struct ground *ground, struct candidate *candidate)
{
    struct spate_staircase *staircase = &candidate->staircase;
    *staircase = (struct spate_staircase){.symbol_bytes = ground->symbol_bytes};
    uint32_t left = ground->packets;
    uint32_t start = 0;
    for (uint32_t c = 0; c < CLASSES; c++) {
        double rate = 1 - candidate->wish.cover[c];
        uint32_t end = start > 0 ? start : 1;
        while (end < ground->steps &&
               (ground->symbols[end + 1] == ground->symbols[end] ||
                (end < candidate->wish.steps[c] &&
                 ground->symbols[end + 1] - ground->symbols[start] <= rate * left))) {
            end++;
        }
        uint32_t symbols = ground->symbols[end] - ground->symbols[start];
        if (symbols > 0) {
            uint32_t packets = (uint32_t)fmin(symbols / rate + 0.5, left);
            candidate->steps[staircase->classes] = end;
            staircase->flights[staircase->classes++] =
                (struct spate_flight){.symbols = symbols, .checks = packets - symbols};
            left -= packets;
            start = end;
        }
    }
    uint32_t k = ground->symbols[start];
    uint32_t most = spate_staircase_most_checks(k, ground->symbol_bytes);
    scale_checks(staircase, ground->packets - k < most ? ground->packets - k : most);
}

/* A class that is not recovered still gives the steps before its first lost symbol. */
static double expected_db(const struct ground *ground, const struct candidate *candidate)
{
    const struct spate_losses *losses = &ground->situation->losses;
    const struct spate_staircase *staircase = &candidate->staircase;
    enum spate_graph_method method = spate_graph_method_for(spate_staircase_symbols(staircase) +
                                                                spate_staircase_checks(staircase),
                                                            ground->symbol_bytes);
    struct spate_losses whole = *losses; /* the weights of those who have each class so far */
    double db = ground->db[0];
    uint32_t start = 0;
    for (uint32_t c = 0; c < staircase->classes; start = candidate->steps[c++]) {
        const struct spate_flight *flight = &staircase->flights[c];
        uint32_t end = candidate->steps[c];
        struct spate_waste waste = spate_flight_waste(flight->symbols, flight->checks, method);
        for (uint32_t i = 0; i < losses->count; i++) {
            const double *gain = ground->losses[i].bare_gain;
            double intact = exp(ground->losses[i].log_arrival * flight->symbols);
            double bare = gain[start] - intact * gain[end];
            double odds =
                spate_flight_odds(flight->symbols, flight->checks, waste, losses->loss[i]);
            odds = flight->checks > 0 ? fmax(odds, intact) : intact;
            double mended = odds > intact ? (odds - intact) / (1 - intact) : 0;
            db += whole.weight[i] * (bare + mended * (ground->db[end] - ground->db[start] - bare));
            whole.weight[i] *= odds;
        }
    }
    return db;
}

static struct candidate try_wish(const struct ground *ground, struct wish wish)
{
    struct candidate candidate = {.wish = wish, .packets = ground->packets};
    lay_out(ground, &candidate);
    candidate.db = expected_db(ground, &candidate);
    return candidate;
}

/* Mostly short strides, and now and then a long one. */
static struct wish vary(struct wish wish, uint32_t steps, struct spate_random *random)
{
    do {
        uint32_t c = spate_random_below(random, CLASSES);
        double stride = pow(2 * spate_random_unit(random) - 1, 3);
        if (spate_random_below(random, 2) == 0) {
            wish.cover[c] = fmin(fmax(wish.cover[c] + stride / 3, 0), MOST_COVER);
        } else {
            double end = wish.steps[c] + stride * steps / 2 + copysign(1, stride);
            wish.steps[c] = (uint32_t)lround(fmin(fmax(end, 1), steps));
        }
    } while (spate_random_below(random, 2) == 0);
    return wish;
}

/* It takes a stride downhill too, if that is within a slack that shrinks to nothing. */
static void walk(struct search *search, struct wish start, uint32_t length, double slack_db)
{
    const struct ground *ground = &search->ground;
    uint32_t strides = length * EFFORT / (ground->situation->losses.count + 8);
    struct candidate here = {.wish = start, .db = -INFINITY};
    for (uint32_t left = strides; left > 0; left--) {
        struct wish wish = left < strides ? vary(here.wish, ground->steps, &search->random) : start;
        struct candidate next = try_wish(ground, wish);
        if (next.db >= here.db - slack_db * pow((double)left / strides, 2)) {
            here = next;
        }
        if (next.db > search->best.db) {
            search->best = next;
        }
    }
}

static struct wish first_wish(const struct ground *ground)
{
    const struct spate_losses *losses = &ground->situation->losses;
    double worst = 0;
    for (uint32_t i = 0; i < losses->count; i++) {
        worst = fmax(worst, losses->loss[i]);
    }
    struct wish wish;
    for (uint32_t c = 0; c < CLASSES; c++) {
        wish.steps[c] = ground->steps * (c + 1) / CLASSES;
        wish.cover[c] = fmin(worst * (1.5 - 0.25 * c), MOST_COVER);
    }
    return wish;
}

/* Elimination wastes so much less than peeling that it may pay to send fewer packets. */
static uint32_t most_eliminated(uint32_t packets, uint32_t symbol_bytes)
{
    uint32_t most = 0;
    for (uint32_t bit = (SPATE_PIECE_MAX_ID + 1) / 2; bit > 0; bit /= 2) {
        if (most + bit <= packets &&
            spate_graph_method_for(most + bit, symbol_bytes) == SPATE_GRAPH_ELIMINATE) {
            most += bit;
        }
    }
    return most;
}

static void try_size(struct search *search, uint32_t symbol_bytes, uint32_t packets)
{
    survey(&search->ground, symbol_bytes, packets);
    if (search->ground.steps > 0) {
        walk(search, first_wish(&search->ground), 1, SLACK_DB);
        walk(search, search->best.wish, 1, SLACK_DB);
    }
}

double spate_staircase_search(const struct spate_situation *situation,
                              struct spate_staircase *staircase)
{
    struct search search = {.ground.situation = situation, .best.db = -INFINITY};
    for (uint32_t size = spate_graph_largest_symbol(situation) / 16; size > 0;
         size -= size / 16 + 1) {
        uint32_t packets = spate_graph_packets(situation, 16 * size);
        uint32_t fewer = most_eliminated(packets, 16 * size);
        try_size(&search, 16 * size, packets);
        if (fewer < packets && fewer > packets / 2) {
            try_size(&search, 16 * size, fewer);
        }
    }

    if (search.best.staircase.classes > 0) {
        survey(&search.ground, search.best.staircase.symbol_bytes, search.best.packets);
        for (uint32_t i = 0; i < FRESH_WALKS; i++) {
            walk(&search, first_wish(&search.ground), 4, SLACK_DB);
        }
        walk(&search, search.best.wish, 4, SLACK_DB / 10);
    }
    *staircase = search.best.staircase;
    return search.best.db;
}
