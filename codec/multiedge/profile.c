#include "codec/multiedge/profile.h"

#include <math.h>

enum { MOST_REACH = 2 };

static bool fits(const struct spate_staircase *staircase, uint32_t flight)
{
    return spate_staircase_most_sources(staircase, flight) <= SPATE_STAIRCASE_MAX_SOURCES;
}

static struct spate_flight choose_flight(uint32_t symbols, uint32_t checks,
                                         enum spate_graph_method method)
{
    struct spate_staircase alone = {.classes = 1,
                                    .flights = {{.symbols = symbols, .checks = checks}}};
    struct spate_flight *flight = &alone.flights[0];
    if (symbols == 1 && checks <= 4) {
        flight->degree = flight->heavy = 1; /* the parities from that edge on are copies */
    } else if (method == SPATE_GRAPH_ELIMINATE) {
        /* Were all degrees even, the last parity would always be zero. */
        uint32_t half = (checks < 22 ? checks : 22) / 2;
        flight->degree = half > 0 ? (half - 1) | 1 : 1;
        flight->heavy = flight->degree + 1;
    } else {
        flight->degree = 3;
        flight->heavy = 2 * checks < symbols ? 9 : 12;
    }
    while (!fits(&alone, 0)) {
        *(flight->heavy > flight->degree ? &flight->heavy : &flight->degree) -= 1;
    }
    return *flight;
}

/* The heavy symbols come first, since they are the likeliest to be recovered. */
static void split(struct spate_staircase *staircase)
{
    struct spate_flight all = staircase->flights[0];
    uint32_t heavy = (all.symbols + SPATE_STAIRCASE_HEAVY_EVERY - 1) / SPATE_STAIRCASE_HEAVY_EVERY;
    staircase->classes = 2;
    staircase->flights[0] = (struct spate_flight){.symbols = heavy, .reach = all.heavy};
    staircase->flights[1] =
        (struct spate_flight){all.symbols - heavy, all.checks, all.degree, all.degree, 0};
}

void spate_staircase_choose_degrees(struct spate_staircase *staircase)
{
    enum spate_graph_method method = spate_graph_method_for(spate_staircase_symbols(staircase) +
                                                                spate_staircase_checks(staircase),
                                                            staircase->symbol_bytes);
    for (uint32_t c = 0; c < staircase->classes; c++) {
        struct spate_flight *flight = &staircase->flights[c];
        *flight = choose_flight(flight->symbols, flight->checks, method);
    }

    /* A later class is worth nothing without the earlier ones, so it loses nothing by their edges.
     * They gain: its checks mend what their own have just missed. */
    for (uint32_t c = 0; c + 1 < staircase->classes; c++) {
        struct spate_flight *flight = &staircase->flights[c];
        flight->reach = MOST_REACH;
        for (uint32_t later = c + 1; later < staircase->classes; later++) {
            while (!fits(staircase, later)) {
                flight->reach--;
            }
        }
    }
    if (staircase->classes == 1) {
        split(staircase);
    }
}

struct spate_waste spate_flight_waste(uint32_t symbols, uint32_t checks,
                                      enum spate_graph_method method)
{
    uint32_t degree = choose_flight(symbols, checks, method).degree;
    if (method == SPATE_GRAPH_PEEL && degree == 3) {
        return (struct spate_waste){(0.055 * sqrt(symbols) + 0.5) * sqrt(checks), 0.2 * checks + 1};
    }
    /* A random binary code wastes 1.6. Sparse checks add to that, and so do sums of nothing. */
    double others = 1 - 1.0 / symbols; /* a lone symbol has none to be confused with */
    double share = fmin(others * exp(0.5 - degree) + exp2(-(double)symbols), 1);
    double idle = share * fmax(checks - 1.0, 0);
    return (struct spate_waste){1.6 * others + idle, 2.7 * others + idle};
}

double spate_flight_odds(uint32_t symbols, uint32_t checks, struct spate_waste waste, double loss)
{
    double lost = (symbols + checks) * loss;
    double at_stake = fmin(lost, symbols);
    double part = at_stake / (at_stake + 2); /* with little to recover there is little to waste */
    double margin = checks + 0.5 - lost - part * waste.mean;
    double variance = lost * (1 - loss) + part * waste.variance + 1e-9;
    return 0.5 * erfc(-margin / sqrt(2 * variance));
}
