#include "codec/multiedge/matrix.h"

#include <math.h>
#include <stdlib.h>

#include "codec/arena.h"
#include "codec/multiedge/dealer.h"
#include "codec/multiedge/staircase.h"

static struct spate_matrix *new_matrix(const struct spate_ensemble *ensemble, uint32_t checks)
{
    struct spate_matrix head = {.classes = ensemble->classes, .checks = checks};
    size_t edges = 0;
    for (uint32_t c = 0; c < ensemble->classes; c++) {
        head.nodes += spate_class_nodes(ensemble, c);
        head.class_ends[c] = head.nodes;
        edges += spate_class_edges(ensemble, c);
    }
    struct spate_matrix *matrix = malloc(sizeof head + edges * sizeof(struct spate_edge));
    if (matrix != NULL) {
        *matrix = head;
    }
    return matrix;
}

/* Each class draws from its own deck, or all from the first. */
static struct spate_matrix *deal_matrix(const struct spate_ensemble *ensemble, uint32_t checks,
                                        struct spate_deck *decks, bool is_shared, uint64_t seed)
{
    struct spate_dealer dealer;
    if (!spate_dealer_start(&dealer, checks, (struct spate_random){seed})) {
        return NULL;
    }
    struct spate_matrix *matrix = new_matrix(ensemble, checks);
    uint32_t node = 0;
    for (uint32_t type = 0; matrix != NULL && type < ensemble->node_types; type++) {
        const struct spate_node_type *nodes = &ensemble->nodes[type];
        for (uint32_t end = node + nodes->count; node < end; node++) {
            dealer.held = 0;
            for (uint32_t i = 0; i < nodes->degree; i++) {
                spate_deal(&dealer, &decks[is_shared ? 0 : nodes->of_class]);
            }
            for (uint32_t i = 0; i < dealer.held; i++) {
                matrix->edges[matrix->count++] = (struct spate_edge){node, dealer.hand[i]};
            }
        }
    }
    spate_dealer_end(&dealer);
    return matrix;
}

static uint32_t whole_checks(const struct spate_ensemble *ensemble, uint32_t type)
{
    return (uint32_t)lround(spate_check_count(ensemble, type));
}

/* A card for each edge that a check has into the class. */
static struct spate_deck deck_of(const struct spate_ensemble *ensemble, uint32_t c,
                                 struct spate_arena *arena)
{
    size_t size = 0;
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        size += whole_checks(ensemble, type) * ensemble->checks[type].edges[c];
    }
    struct spate_deck deck = {.cards = spate_arena_take(arena, size, sizeof *deck.cards)};
    uint32_t check = 0;
    for (uint32_t type = 0; deck.cards != NULL && type < ensemble->check_types; type++) {
        for (uint32_t end = check + whole_checks(ensemble, type); check < end; check++) {
            for (uint32_t i = 0; i < ensemble->checks[type].edges[c]; i++) {
                deck.cards[deck.size++] = check;
            }
        }
    }
    return deck;
}

struct spate_matrix *spate_matrix_draw(const struct spate_ensemble *ensemble, uint64_t seed)
{
    uint32_t checks = 0;
    for (uint32_t type = 0; type < ensemble->check_types; type++) {
        checks += whole_checks(ensemble, type);
    }
    struct spate_arena arena = {0};
    struct spate_deck decks[SPATE_MAX_CLASSES];
    for (uint32_t c = 0; c < ensemble->classes; c++) {
        decks[c] = deck_of(ensemble, c, &arena);
    }
    struct spate_matrix *matrix =
        arena.failed ? NULL : deal_matrix(ensemble, checks, decks, false, seed);
    spate_arena_free(&arena);
    return matrix;
}

struct spate_matrix *spate_matrix_draw_unstructured(const struct spate_ensemble *ensemble,
                                                    uint32_t checks, uint64_t seed)
{
    /* One deck for all the edges: a short one, used again and again, would mix the classes evenly.
     */
    struct spate_deck deck = {0};
    for (uint32_t c = 0; c < ensemble->classes; c++) {
        deck.size += spate_class_edges(ensemble, c);
    }
    deck.cards = malloc((deck.size + 1) * sizeof *deck.cards);
    if (deck.cards == NULL) {
        return NULL;
    }
    for (uint32_t i = 0; i < deck.size; i++) {
        deck.cards[i] = i % checks;
    }
    struct spate_matrix *matrix = deal_matrix(ensemble, checks, &deck, true, seed);
    free(deck.cards);
    return matrix;
}

static void copy_checks(struct spate_matrix *matrix, const struct spate_graph *graph)
{
    for (uint32_t check = 0; check < graph->hidden; check++) {
        uint32_t nodes[SPATE_GRAPH_MAX_DEGREE];
        for (uint32_t i = graph->kind->check(graph, check, nodes); i-- > 0;) {
            matrix->edges[matrix->count++] = (struct spate_edge){nodes[i], check};
        }
    }
}

struct spate_matrix *spate_matrix_of_staircase(const struct spate_shape *shape)
{
    struct spate_staircase staircase = spate_staircase_of(shape);
    struct spate_matrix head = {.checks = spate_staircase_checks(&staircase)};
    size_t edges = 0;
    for (uint32_t c = 0; c < staircase.classes; c++) {
        head.nodes += staircase.flights[c].symbols;
        head.class_ends[head.classes++] = head.nodes;
        edges += staircase.flights[c].checks * (spate_staircase_most_sources(&staircase, c) + 2);
    }
    head.nodes += head.checks;
    head.class_ends[head.classes++] = head.nodes;

    struct spate_graph *graph = spate_multi_edge_ldpc.make(shape);
    struct spate_matrix *matrix =
        graph == NULL ? NULL : malloc(sizeof head + edges * sizeof(struct spate_edge));
    if (matrix != NULL) {
        *matrix = head;
        copy_checks(matrix, graph);
    }
    free(graph);
    return matrix;
}

void spate_class_means(const struct spate_matrix *matrix, const double *values,
                       double means[SPATE_MAX_CLASSES])
{
    uint32_t start = 0;
    for (uint32_t c = 0; c < matrix->classes; c++) {
        double sum = 0;
        for (uint32_t node = start; node < matrix->class_ends[c]; node++) {
            sum += values[node];
        }
        means[c] = matrix->class_ends[c] > start ? sum / (matrix->class_ends[c] - start) : 0;
        start = matrix->class_ends[c];
    }
}
