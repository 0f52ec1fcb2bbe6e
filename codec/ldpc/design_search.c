#include <math.h>
#include <stddef.h>

#include "codec/ldpc/design.h"
#include "codec/ldpc/evolution.h"

enum {
    WINDOW = 4,       /* rates that are judged together */
    LEAST_CHECKS = 3, /* of a source in the core; with fewer, some codewords are too light */
    ROUND = 128,      /* moves between two findings of the thresholds */
    ENDLESS = 400,    /* iterations */
};
static const double FIRST_HEAT = 0.01;
static const double HOPELESS = 0.2; /* a rise in cost that later rates will not make up for */

/* A rate at which the graph is judged: by its iterations on a channel that it only just manages. */
struct probe {
    uint32_t sent;
    uint32_t rows;
    double weight;
    double information;
    double cost;
};

struct search {
    const struct spate_protograph *graph;
    struct spate_proto_row *rows;
    const struct spate_proto_goal *goal;
    struct spate_random *random;
    struct spate_proto_evolver evolver;
    uint64_t sets[SPATE_PROTO_MOST_ROWS]; /* of each row's columns */
    struct probe *probes;                 /* the window */
    uint32_t probe_count;
    uint32_t settled; /* rows that no longer change */
};

static uint64_t only(uint32_t column)
{
    return (uint64_t)1 << column;
}

static void set_row(struct search *search, uint32_t index, uint64_t set)
{
    struct spate_proto_row *row = &search->rows[index];
    search->sets[index] = set;
    row->degree = 0;
    for (; set != 0; set &= set - 1) {
        row->edges[row->degree++] = (struct spate_proto_edge){(uint16_t)__builtin_ctzll(set), 0};
    }
}

/* The hidden columns come in one by one, so that decoding can start. */
static void start_core(struct search *search)
{
    const struct spate_protograph *graph = search->graph;
    for (uint32_t row = 0; row < graph->core; row++) {
        uint64_t set = only(graph->sources + row) | only(graph->sources + (row + 1) % graph->core);
        set |= row == 1 ? only(graph->sources) : 0;
        for (uint32_t column = 0; column < graph->sources; column++) {
            bool is_in = column < graph->hidden ? column <= row
                                                : (column + row) % graph->core < LEAST_CHECKS;
            set |= is_in ? only(column) : 0;
        }
        set_row(search, row, set);
    }
}

static uint64_t any_of(struct search *search, uint64_t set)
{
    uint32_t skipped = spate_random_below(search->random, (uint32_t)__builtin_popcountll(set));
    for (; skipped > 0; skipped--) {
        set &= set - 1;
    }
    return set & -set;
}

static void start_row(struct search *search, uint32_t index)
{
    uint64_t set = any_of(search, only(search->graph->hidden) - 1);
    for (int i = 0; i < 4; i++) {
        set |= any_of(search, only(spate_proto_inner(search->graph)) - 1);
    }
    set_row(search, index, set);
}

static bool is_sound(const struct search *search, uint32_t row)
{
    if (row >= search->graph->core) {
        return search->rows[row].degree >= 2;
    }
    for (uint32_t column = 0; column < search->graph->sources; column++) {
        uint32_t checks = 0;
        for (uint32_t i = 0; i < search->graph->core; i++) {
            checks += (search->sets[i] & only(column)) != 0;
        }
        if (checks < LEAST_CHECKS) {
            return false;
        }
    }
    return true;
}

static double cost_of(const struct search *search, const struct probe *probe)
{
    uint32_t edges = 0;
    for (uint32_t row = 0; row < probe->rows; row++) {
        edges += search->rows[row].degree;
    }
    double iterations = spate_proto_evolve_prefix(
        &search->evolver, search->graph, probe->sent, probe->information,
        (uint32_t)(search->goal->iterations * (1.2 + 0.1 / probe->weight)));
    return probe->weight * (log(iterations) + search->goal->edge_price * log(edges));
}

/* Keeps the new costs if together they rise by less than the slack. */
static bool is_accepted(struct search *search, uint32_t first_changed, double slack)
{
    double costs[WINDOW];
    double rise = 0;
    for (uint32_t i = 0; i < search->probe_count; i++) {
        const struct probe *probe = &search->probes[i];
        costs[i] = first_changed < probe->rows ? cost_of(search, probe) : probe->cost;
        rise += costs[i] - probe->cost;
        if (!(rise < HOPELESS)) {
            return false;
        }
    }
    for (uint32_t i = 0; rise < slack && i < search->probe_count; i++) {
        search->probes[i].cost = costs[i];
    }
    return rise < slack;
}

/* Adds or drops an edge, or moves one within its row, or trades one or two with another row. */
static void try_move(struct search *search, double heat)
{
    const struct spate_protograph *graph = search->graph;
    uint32_t open = search->probes[search->probe_count - 1].rows - search->settled;
    uint32_t a = search->settled + spate_random_below(search->random, open);
    uint32_t b = search->settled + spate_random_below(search->random, open);
    uint32_t kind = spate_random_below(search->random, 6);
    b = kind < 4 ? a : b;
    uint32_t first = a < b ? a : b;
    uint64_t movable = only(first < graph->core ? graph->sources : spate_proto_inner(graph)) - 1;
    uint64_t old_a = search->sets[a];
    uint64_t old_b = search->sets[b];
    uint64_t dropped = any_of(search, old_a & (a == b ? movable : movable & ~old_b));
    uint64_t added = any_of(search, ~old_a & (a == b ? movable : movable & old_b));
    uint64_t change = (kind == 0 ? 0 : dropped) | (kind == 1 || kind == 4 ? 0 : added);

    set_row(search, a, old_a ^ change);
    set_row(search, b, old_b ^ change);
    double slack = -heat * log(1 - spate_random_unit(search->random));
    if (!is_sound(search, a) || !is_sound(search, b) || !is_accepted(search, first, slack)) {
        set_row(search, a, old_a);
        set_row(search, b, old_b);
    }
}

static bool is_interrupted(const struct search *search)
{
    return search->goal->interruption != NULL && atomic_load(search->goal->interruption);
}

static void anneal(struct search *search)
{
    uint32_t moves = search->goal->moves;
    for (uint32_t move = 0; move < moves && !is_interrupted(search); move++) {
        for (uint32_t i = 0; move % ROUND == 0 && i < search->probe_count; i++) {
            struct probe *probe = &search->probes[i];
            probe->information = spate_proto_threshold(&search->evolver, search->graph, probe->sent,
                                                       search->goal->iterations);
            probe->cost = cost_of(search, probe);
        }
        double left = 1 - (double)move / moves;
        try_move(search, FIRST_HEAT * left * left);
    }
}

static uint32_t list_probes(const struct spate_protograph *graph, struct probe *probes)
{
    uint32_t shown = graph->sources - graph->hidden;
    uint32_t count = 0;
    /* The highest rates must work, but few links can use them. */
    if (graph->mixed < shown + graph->core) {
        probes[count++] = (struct probe){graph->mixed, graph->core, .weight = 0.05};
    }
    for (uint32_t rows = graph->core; rows < graph->count; rows += rows < 5 ? 1 : rows / 5) {
        probes[count++] =
            (struct probe){shown + rows, rows, .weight = rows > graph->core ? 1 : 0.3};
    }
    probes[count++] = (struct probe){shown + graph->count, graph->count, .weight = 1};
    return count;
}

void spate_proto_search(const struct spate_protograph *graph, struct spate_proto_row *rows,
                        const struct spate_proto_goal *goal, struct spate_random *random)
{
    struct search search = {.graph = graph, .rows = rows, .goal = goal, .random = random};
    spate_proto_evolver_init(&search.evolver);
    start_core(&search);
    for (uint32_t row = graph->core; row < graph->count; row++) {
        start_row(&search, row);
    }
    struct probe probes[SPATE_PROTO_MOST_ROWS + 2];
    uint32_t count = list_probes(graph, probes);
    for (uint32_t first = 0; first < count; first++) {
        search.probes = probes + first;
        search.probe_count = count - first < WINDOW ? count - first : WINDOW;
        anneal(&search);
        search.settled = probes[first].rows;
        if (search.settled == graph->count) {
            break;
        }
    }
    for (uint32_t row = graph->core - 1; row < graph->count; row++) {
        uint32_t sent = graph->sources - graph->hidden + row + 1;
        double threshold = spate_proto_threshold(&search.evolver, graph, sent, ENDLESS);
        rows[row].threshold = (uint16_t)lround(1e4 * threshold);
    }
}
