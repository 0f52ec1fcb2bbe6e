#include "codec/joint/code.h"

#include <stdlib.h>
#include <string.h>

#include "codec/arena.h"
#include "codec/multiedge/dealer.h"

enum { SOURCE = SPATE_JOINT_SOURCE_CHECKS, CHANNEL = SPATE_JOINT_CHANNEL_CHECKS };

uint32_t spate_joint_bits(const struct spate_joint_kinds *kinds)
{
    uint32_t bits = 0;
    for (uint32_t i = 0; i < kinds->count; i++) {
        bits += kinds->each[i].bits;
    }
    return bits;
}

uint32_t spate_joint_edges(const struct spate_joint_kinds *kinds, enum spate_joint_side side)
{
    uint32_t edges = 0;
    for (uint32_t i = 0; i < kinds->count; i++) {
        edges += kinds->each[i].bits * kinds->each[i].degrees[side];
    }
    return edges;
}

uint32_t spate_joint_nodes(const struct spate_joint_code *code)
{
    return spate_joint_bits(&code->sources) + spate_joint_bits(&code->syndromes) + code->parities;
}

uint32_t spate_joint_sent(const struct spate_joint_code *code)
{
    return spate_joint_nodes(code) - (code->is_systematic ? 0 : spate_joint_bits(&code->sources));
}

static uint32_t all_edges(const struct spate_joint_code *code)
{
    uint32_t edges = 2 * code->parities;
    for (unsigned side = 0; side < SPATE_JOINT_SIDES; side++) {
        edges += spate_joint_edges(&code->sources, side);
        edges += spate_joint_edges(&code->syndromes, side);
    }
    return edges;
}

static bool are_sound(const struct spate_joint_kinds *kinds, uint32_t least_source_degree,
                      uint32_t most_source_degree)
{
    bool is_sound = kinds->count <= SPATE_JOINT_MOST_KINDS;
    for (uint32_t i = 0; is_sound && i < kinds->count; i++) {
        const uint32_t *degrees = kinds->each[i].degrees;
        uint64_t degree = (uint64_t)degrees[SOURCE] + degrees[CHANNEL];
        is_sound = kinds->each[i].bits <= SPATE_JOINT_MOST_NODES && degree > 0 &&
                   degree <= SPATE_JOINT_MOST_DEGREE && degrees[SOURCE] >= least_source_degree &&
                   degrees[SOURCE] <= most_source_degree;
    }
    return is_sound;
}

bool spate_joint_is_sound(const struct spate_joint_code *code)
{
    if (!are_sound(&code->syndromes, 1, 1)) {
        return false;
    }
    uint32_t most_source_degree = spate_joint_bits(&code->syndromes) > 0 ? UINT32_MAX : 0;
    return are_sound(&code->sources, 0, most_source_degree) &&
           spate_joint_bits(&code->sources) > 0 && code->parities > 0 &&
           code->parities <= SPATE_JOINT_MOST_NODES &&
           spate_joint_nodes(code) <= SPATE_JOINT_MOST_NODES &&
           all_edges(code) <= SPATE_JOINT_MOST_EDGES;
}

/* A card for each edge, spread evenly over so many checks from the first. */
static struct spate_deck deck_of(uint32_t edges, uint32_t first, uint32_t checks,
                                 struct spate_arena *arena)
{
    struct spate_deck deck = {.cards = spate_arena_take(arena, edges + 1, sizeof *deck.cards)};
    while (deck.cards != NULL && deck.size < edges) {
        uint32_t round = edges - deck.size < checks ? edges - deck.size : checks;
        for (uint64_t i = 0; i < round; i++) {
            deck.cards[deck.size++] = first + (uint32_t)(i * checks / round);
        }
    }
    return deck;
}

static void add_edge(struct spate_matrix *matrix, uint32_t check)
{
    matrix->edges[matrix->count++] = (struct spate_edge){matrix->nodes, check};
}

/* With no deck of source checks, each bit takes the next of them as its own. */
static void deal_class(struct spate_matrix *matrix, struct spate_dealer *dealer,
                       const struct spate_joint_kinds *kinds, struct spate_deck *source_deck,
                       struct spate_deck *channel_deck)
{
    uint32_t own = 0;
    for (const struct spate_joint_kind *kind = kinds->each; kind < kinds->each + kinds->count;
         kind++) {
        for (uint32_t bit = 0; bit < kind->bits; bit++, matrix->nodes++) {
            dealer->held = 0;
            for (uint32_t i = 0; i < kind->degrees[SOURCE]; i++) {
                if (source_deck != NULL) {
                    spate_deal(dealer, source_deck);
                } else {
                    dealer->hand[dealer->held++] = own++;
                }
            }
            for (uint32_t i = 0; i < kind->degrees[CHANNEL]; i++) {
                spate_deal(dealer, channel_deck);
            }
            for (uint32_t i = 0; i < dealer->held; i++) {
                add_edge(matrix, dealer->hand[i]);
            }
        }
    }
    matrix->class_ends[matrix->classes++] = matrix->nodes;
}

/* The last parity has one edge: a ring of them could not be solved for. */
static void add_staircase(struct spate_matrix *matrix, uint32_t first)
{
    for (uint32_t check = first; check < matrix->checks; check++, matrix->nodes++) {
        add_edge(matrix, check);
        if (check + 1 < matrix->checks) {
            add_edge(matrix, check + 1);
        }
    }
    matrix->class_ends[matrix->classes++] = matrix->nodes;
}

static bool deal_edges(struct spate_matrix *matrix, struct spate_dealer *dealer,
                       const struct spate_joint_code *code)
{
    uint32_t first = matrix->checks - code->parities; /* of the channel checks */
    struct spate_arena arena = {0};
    struct spate_deck hashes =
        deck_of(spate_joint_edges(&code->sources, SPATE_JOINT_SOURCE_CHECKS), 0, first, &arena);
    struct spate_deck links = deck_of(spate_joint_edges(&code->sources, SPATE_JOINT_CHANNEL_CHECKS),
                                      first, code->parities, &arena);
    struct spate_deck guards =
        deck_of(spate_joint_edges(&code->syndromes, SPATE_JOINT_CHANNEL_CHECKS), first,
                code->parities, &arena);
    bool has_decks = !arena.failed;
    if (has_decks) {
        for (uint32_t check = first + 1; check < matrix->checks; check++) {
            spate_dealer_pair(dealer, check - 1, check);
        }
        deal_class(matrix, dealer, &code->sources, &hashes, &links);
        deal_class(matrix, dealer, &code->syndromes, NULL, &guards);
        add_staircase(matrix, first);
    }
    spate_arena_free(&arena);
    return has_decks;
}

struct spate_matrix *spate_joint_matrix(const struct spate_joint_code *code, uint64_t seed)
{
    struct spate_matrix head = {.checks = spate_joint_bits(&code->syndromes) + code->parities};
    struct spate_dealer dealer;
    if (!spate_dealer_start(&dealer, head.checks, (struct spate_random){seed})) {
        return NULL;
    }
    struct spate_matrix *matrix = malloc(sizeof head + all_edges(code) * sizeof(struct spate_edge));
    if (matrix != NULL) {
        *matrix = head;
        if (!deal_edges(matrix, &dealer, code)) {
            free(matrix);
            matrix = NULL;
        }
    }
    spate_dealer_end(&dealer);
    return matrix;
}

/* The edges are in the order of their nodes. After the sources, a node's first edge is to a check
 * that lacks only that node. */
void spate_joint_complete(const struct spate_matrix *matrix, uint8_t *bits, uint8_t *sums)
{
    memset(sums, 0, matrix->checks);
    uint32_t unknown = matrix->class_ends[0];
    for (uint32_t i = 0; i < matrix->count; i++) {
        struct spate_edge edge = matrix->edges[i];
        if (edge.node == unknown) {
            bits[unknown++] = sums[edge.check];
        }
        sums[edge.check] ^= bits[edge.node];
    }
}
