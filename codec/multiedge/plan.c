#include <math.h>
#include <stdlib.h>

#include "codec/multiedge/profile.h"
#include "codec/multiedge/search.h"
#include "codec/protect/graph_forecast.h"

enum { MOST_REHEARSED = 64, SEEDS = 8, REHEARSED_PACKETS = 12000 };

static bool rehearse(const struct spate_staircase *staircase,
                     const struct spate_situation *situation, uint32_t receivers, uint64_t luck,
                     double *db)
{
    struct spate_shape shape = spate_staircase_shape(staircase);
    struct spate_graph *graph = spate_multi_edge_ldpc.make(&shape);
    if (graph == NULL) {
        return false;
    }
    struct spate_graph_sending sending = {graph, staircase->symbol_bytes, NULL,
                                          graph->k + graph->hidden};
    struct spate_forecast forecast = {0};
    bool has_memory = spate_graph_forecast(&sending, situation, receivers / situation->losses.count,
                                           luck, &forecast);
    free(graph);
    *db = forecast.final_db;
    return has_memory;
}

/* Small graphs differ from one another, and from the model. False when memory is short. */
static bool choose_seed(struct spate_staircase *staircase, const struct spate_situation *situation,
                        double *expected_db)
{
    uint32_t packets = spate_staircase_symbols(staircase) + spate_staircase_checks(staircase);
    uint32_t receivers = REHEARSED_PACKETS / (packets + 4);
    double best_db = -INFINITY;
    for (struct spate_staircase other = *staircase; other.seed < SEEDS; other.seed++) {
        double db = 0;
        if (!rehearse(&other, situation, receivers, 0, &db)) {
            return false;
        }
        if (db > best_db) {
            best_db = db;
            staircase->seed = other.seed;
        }
    }
    return rehearse(staircase, situation, 4 * receivers, UINT32_MAX, expected_db);
}

/* In bit-reversed order from the top, the parities that have come so far cut the flight into nearly
 * equal parts. So a receiver that loses little has the class long before the flight ends. */
static uint32_t *order_parities(uint32_t *ids, uint32_t first, uint32_t count)
{
    uint32_t span = 1;
    while (span < count) {
        span *= 2;
    }
    for (uint32_t i = 0; i < span; i++) {
        uint32_t reversed = 0;
        for (uint32_t bit = 1, rest = i; bit < span; bit *= 2, rest /= 2) {
            reversed = 2 * reversed + rest % 2;
        }
        if (reversed < count) {
            *ids++ = first + count - 1 - reversed;
        }
    }
    return ids;
}

/* Each class, then its parities. */
static void order_packets(uint32_t *ids, const struct spate_staircase *staircase)
{
    uint32_t symbol = 0;
    uint32_t parity = spate_staircase_symbols(staircase);
    for (uint32_t c = 0; c < staircase->classes; c++) {
        const struct spate_flight *flight = &staircase->flights[c];
        for (uint32_t i = 0; i < flight->symbols; i++) {
            *ids++ = symbol++;
        }
        ids = order_parities(ids, parity, flight->checks);
        parity += flight->checks;
    }
}

int spate_staircase_plan(const struct spate_situation *situation, struct spate_plan *plan)
{
    struct spate_staircase staircase;
    double expected_db = spate_staircase_search(situation, &staircase);
    if (staircase.classes == 0) {
        return SPATE_PLAN_NO_ROOM;
    }
    spate_staircase_choose_degrees(&staircase);

    uint32_t packets = spate_staircase_symbols(&staircase) + spate_staircase_checks(&staircase);
    if (packets <= MOST_REHEARSED && !choose_seed(&staircase, situation, &expected_db)) {
        return SPATE_PLAN_NO_MEMORY;
    }
    uint32_t *ids = malloc(packets * sizeof *ids);
    if (ids == NULL) {
        return SPATE_PLAN_NO_MEMORY;
    }
    order_packets(ids, &staircase);
    struct spate_graph_sending sending = {.ids = ids, .packets = packets};
    int result = spate_graph_fill_plan(&sending, plan);
    free(ids);
    if (result == 0) {
        plan->protection = SPATE_PROTECT_LDPC;
        plan->shape = spate_staircase_shape(&staircase);
        plan->expected_db = expected_db;
    }
    return result;
}
