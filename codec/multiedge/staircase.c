#include "codec/multiedge/staircase.h"

#include <stdlib.h>

#include "codec/multiedge/dealer.h"

enum {
    HEAD_NUMBERS = 3,
    FLIGHT_NUMBERS = 5,
    STREAM = 16,
};

/* Each check has a row of `width` numbers: how many source symbols it holds, then those. */
struct staircase_graph {
    struct spate_graph graph;
    struct rows {
        uint32_t first_check;
        uint32_t checks;
        uint32_t start;
        uint32_t width;
    } flights[SPATE_STAIRCASE_MAX_CLASSES];
    uint16_t rows[];
};

struct spate_shape spate_staircase_shape(const struct spate_staircase *staircase)
{
    struct spate_shape shape = {
        .kind = SPATE_SHAPE_MULTI_EDGE,
        .count = HEAD_NUMBERS,
        .numbers = {spate_staircase_symbols(staircase), staircase->symbol_bytes / 16,
                    staircase->seed},
    };
    for (uint32_t c = 0; c < staircase->classes; c++) {
        const struct spate_flight *flight = &staircase->flights[c];
        shape.numbers[shape.count++] = flight->symbols;
        shape.numbers[shape.count++] = flight->checks;
        shape.numbers[shape.count++] = flight->degree;
        shape.numbers[shape.count++] = flight->heavy;
        shape.numbers[shape.count++] = flight->reach;
    }
    return shape;
}

struct spate_staircase spate_staircase_of(const struct spate_shape *shape)
{
    struct spate_staircase staircase = {.symbol_bytes = 16 * shape->numbers[1],
                                        .seed = shape->numbers[2]};
    for (uint32_t at = HEAD_NUMBERS; at < shape->count; at += FLIGHT_NUMBERS) {
        const uint32_t *n = &shape->numbers[at];
        staircase.flights[staircase.classes++] =
            (struct spate_flight){n[0], n[1], n[2], n[3], n[4]};
    }
    return staircase;
}

uint32_t spate_staircase_symbols(const struct spate_staircase *staircase)
{
    uint32_t symbols = 0;
    for (uint32_t c = 0; c < staircase->classes; c++) {
        symbols += staircase->flights[c].symbols;
    }
    return symbols;
}

uint32_t spate_staircase_checks(const struct spate_staircase *staircase)
{
    uint32_t checks = 0;
    for (uint32_t c = 0; c < staircase->classes; c++) {
        checks += staircase->flights[c].checks;
    }
    return checks;
}

uint32_t spate_staircase_most_checks(uint32_t symbols, uint32_t symbol_bytes)
{
    uint32_t useful = 4 * symbols + 256;
    uint32_t room = SPATE_SHAPE_MAX_BYTES / symbol_bytes;
    return useful < room ? useful : room;
}

uint32_t spate_staircase_degree(const struct spate_staircase *staircase, uint32_t of_class,
                                uint32_t index, uint32_t flight)
{
    const struct spate_flight *own = &staircase->flights[of_class];
    uint32_t degree = 0;
    if (flight == of_class) {
        degree = index % SPATE_STAIRCASE_HEAVY_EVERY == 0 ? own->heavy : own->degree;
    } else if (flight > of_class) {
        degree = own->reach;
    }
    uint32_t checks = staircase->flights[flight].checks;
    return degree < checks ? degree : checks;
}

static uint32_t edges_into(const struct spate_staircase *staircase, uint32_t of_class,
                           uint32_t flight)
{
    uint32_t symbols = staircase->flights[of_class].symbols;
    uint32_t heavy = (symbols + SPATE_STAIRCASE_HEAVY_EVERY - 1) / SPATE_STAIRCASE_HEAVY_EVERY;
    return heavy * spate_staircase_degree(staircase, of_class, 0, flight) +
           (symbols - heavy) * spate_staircase_degree(staircase, of_class, 1, flight);
}

/* Were every card dealt, the symbols of two whole rounds could cancel out in all the checks. */
static uint32_t spare_cards(uint32_t checks)
{
    return checks > 4 ? 1 : 0;
}

uint32_t spate_staircase_most_sources(const struct spate_staircase *staircase, uint32_t flight)
{
    uint32_t edges = 0;
    for (uint32_t c = 0; c <= flight; c++) {
        edges += edges_into(staircase, c, flight);
    }
    uint32_t checks = staircase->flights[flight].checks;
    uint32_t round = checks - spare_cards(checks);
    return round == 0 ? 0 : (edges + round - 1) / round;
}

static bool is_flight_sound(const struct spate_flight *flight, uint32_t k, uint32_t most_checks)
{
    return flight->symbols <= k && flight->checks <= most_checks &&
           flight->degree <= SPATE_STAIRCASE_MAX_DEGREE &&
           flight->heavy <= SPATE_STAIRCASE_MAX_DEGREE &&
           flight->reach <= SPATE_STAIRCASE_MAX_DEGREE;
}

static bool is_sound(const struct spate_shape *shape)
{
    if (shape->count != HEAD_NUMBERS + 2 * FLIGHT_NUMBERS &&
        shape->count != HEAD_NUMBERS + 3 * FLIGHT_NUMBERS) {
        return false;
    }
    uint32_t k = shape->numbers[0];
    struct spate_staircase staircase = spate_staircase_of(shape);
    uint32_t most_checks = spate_staircase_most_checks(k, staircase.symbol_bytes);
    for (uint32_t c = 0; c < staircase.classes; c++) {
        if (!is_flight_sound(&staircase.flights[c], k, most_checks) ||
            spate_staircase_most_sources(&staircase, c) > SPATE_STAIRCASE_MAX_SOURCES) {
            return false;
        }
    }
    return spate_staircase_symbols(&staircase) == k &&
           spate_staircase_checks(&staircase) <= most_checks;
}

static struct staircase_graph *new_graph(const struct spate_staircase *staircase)
{
    struct staircase_graph head = {
        .graph = {.kind = &spate_multi_edge_ldpc, .k = spate_staircase_symbols(staircase)}};
    uint32_t length = 0;
    for (uint32_t c = 0; c < staircase->classes; c++) {
        uint32_t checks = staircase->flights[c].checks;
        uint32_t width = 1 + spate_staircase_most_sources(staircase, c);
        head.flights[c] = (struct rows){head.graph.hidden, checks, length, width};
        head.graph.hidden += checks;
        length += checks * width;
    }
    struct staircase_graph *graph = calloc(1, sizeof head + length * sizeof *head.rows);
    if (graph != NULL) {
        *graph = head;
    }
    return graph;
}

static uint32_t row_start(const struct staircase_graph *graph, uint32_t check)
{
    const struct rows *flight = graph->flights;
    while (check >= flight->first_check + flight->checks) {
        flight++;
    }
    return flight->start + (check - flight->first_check) * flight->width;
}

static void deal_symbols(struct staircase_graph *graph, const struct spate_staircase *staircase,
                         struct spate_dealer *dealer, struct spate_deck *decks)
{
    uint16_t symbol = 0;
    for (uint32_t c = 0; c < staircase->classes; c++) {
        for (uint32_t index = 0; index < staircase->flights[c].symbols; index++, symbol++) {
            dealer->held = 0;
            for (uint32_t flight = c; flight < staircase->classes; flight++) {
                for (uint32_t i = spate_staircase_degree(staircase, c, index, flight); i > 0; i--) {
                    spate_deal(dealer, &decks[flight]);
                }
            }
            for (uint32_t i = 0; i < dealer->held; i++) {
                uint16_t *row = &graph->rows[row_start(graph, dealer->hand[i])];
                row[0]++;
                row[row[0]] = symbol;
            }
        }
    }
}

static bool draw(struct staircase_graph *graph, const struct spate_staircase *staircase)
{
    uint32_t checks = graph->graph.hidden;
    uint64_t state = (uint64_t)STREAM << 56 | (uint64_t)graph->graph.k << 32 | staircase->seed;
    uint32_t *cards = malloc((checks + 1) * sizeof *cards);
    struct spate_dealer dealer;
    if (cards == NULL || !spate_dealer_start(&dealer, checks, (struct spate_random){state})) {
        free(cards);
        return false;
    }

    for (uint32_t check = 0; check < checks; check++) {
        cards[check] = check;
        if (check > 0) {
            spate_dealer_pair(&dealer, check - 1, check);
        }
    }
    struct spate_deck decks[SPATE_STAIRCASE_MAX_CLASSES];
    for (uint32_t c = 0; c < staircase->classes; c++) {
        const struct rows *flight = &graph->flights[c];
        decks[c] = (struct spate_deck){.cards = cards + flight->first_check,
                                       .size = flight->checks,
                                       .spare = spare_cards(flight->checks)};
    }
    deal_symbols(graph, staircase, &dealer, decks);
    spate_dealer_end(&dealer);
    free(cards);
    return true;
}

static struct spate_graph *make(const struct spate_shape *shape)
{
    struct spate_staircase staircase = spate_staircase_of(shape);
    struct staircase_graph *graph = new_graph(&staircase);
    if (graph == NULL || !draw(graph, &staircase)) {
        free(graph);
        return NULL;
    }
    return &graph->graph;
}

/* The source symbols are sent as they are, and so are the parities, which are the hidden ones. */
static uint32_t list_symbol(const struct spate_graph *graph, uint32_t id,
                            uint32_t unknowns[SPATE_GRAPH_MAX_DEGREE])
{
    unknowns[0] = id;
    return id < graph->k + graph->hidden ? 1 : 0;
}

static uint32_t list_check(const struct spate_graph *graph, uint32_t index,
                           uint32_t unknowns[SPATE_GRAPH_MAX_DEGREE])
{
    const struct staircase_graph *staircase = (const struct staircase_graph *)graph;
    const uint16_t *row = &staircase->rows[row_start(staircase, index)];
    uint32_t count = 0;
    for (; count < row[0]; count++) {
        unknowns[count] = row[1 + count];
    }
    if (index > 0) {
        unknowns[count++] = graph->k + index - 1;
    }
    unknowns[count++] = graph->k + index;
    return count;
}

const struct spate_graph_kind spate_multi_edge_ldpc = {
    .is_sound = is_sound,
    .make = make,
    .symbol = list_symbol,
    .check = list_check,
    .plan = spate_staircase_plan,
};
