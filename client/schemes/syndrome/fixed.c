/* spate sim syndrome-fixed.
 *
 * To find a block from its syndrome and a copy is to find the zero word from the copy's errors:
 * the messages differ only in their signs. So that is what the reference decoder is given. */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/syndrome/schemes.h"
#include "codec/ldpc/beliefs.h"
#include "codec/multiedge/dealer.h"
#include "codec/soft/bpsk.h"

enum { REGULAR, CODE_A, CODE_B, CODE_C, MOST_DEGREES = 6 };

struct settings {
    uint32_t code;
    uint32_t bits;
    double differ;
    double rate;
    uint32_t iterations;
};

static const char *const codes[] = {
    [REGULAR] = "regular", [CODE_A] = "a", [CODE_B] = "b", [CODE_C] = "c", NULL};

static const struct design {
    double check_degree; /* the mean; with 0, --rate decides */
    struct {
        uint32_t degree;
        double edges; /* their share */
    } nodes[MOST_DEGREES];
} designs[] = {
    /* clang-format off */
    [REGULAR] = {0, {{3, 1}}},
    [CODE_A] = {1 / (0.71875 / 8 + 0.28125 / 9),
                {{2, .234029}, {3, .212425}, {6, .146898}, {7, .102840}, {20, .303808}}},
    [CODE_B] = {28, {{2, .071428}, {3, .230118}, {10, .079596}, {11, .147043}, {49, .073821},
                     {50, .397994}}},
    [CODE_C] = {58, {{2, .034482}, {3, .270427}, {10, .027719}, {11, .209427}, {50, .457945}}},
    /* clang-format on */
};

static const struct parameter parameters[] = {
    {"--code", "NAME", "ensemble", "regular", SETTING(code), .choices = codes},
    {"--length", "N", "in a block", "16384", SETTING(bits), RANGE(COUNT, 1000, 1000000)},
    {"--differ", "SHARE", "bits that the copy has wrong", "5%", SETTING(differ),
     RANGE(SHARE, 1e-6, 0.3)},
    {"--rate", "SHARE", "syndromes for each bit, in the regular code", "0.402", SETTING(rate),
     RANGE(SHARE, 0.02, 0.95)},
    {"--iterations", "N", "at most", "100", SETTING(iterations), RANGE(COUNT, 1, 1000)},
    {0},
};

enum { CODE_RATE, LIMIT, FAILED, LEFT };

static const struct figure figures[] = {
    [CODE_RATE] = {"code_rate", "syndromes for each bit", FIGURE_EXACT, .decimals = 4},
    [LIMIT] = {"limit", "the least rate of any code", FIGURE_EXACT, .decimals = 4},
    [FAILED] = {"failed", "blocks with any bit wrong", FIGURE_PROPORTION, .is_share = true},
    [LEFT] = {"left", "the share of bits that stay wrong", FIGURE_MEAN, .is_log = true},
    {0},
};

/* Writes how many nodes have each of the design's degrees, and returns their edges. */
static uint32_t count_nodes(const struct design *design, uint32_t bits, uint32_t *counts)
{
    double ends[MOST_DEGREES];
    double sum = 0;
    for (size_t i = 0; i < MOST_DEGREES; i++) {
        sum += design->nodes[i].edges / fmax(design->nodes[i].degree, 1);
        ends[i] = sum;
    }
    uint32_t made = 0;
    uint32_t edges = 0;
    for (size_t i = 0; i < MOST_DEGREES; i++) {
        counts[i] = (uint32_t)lround(bits * ends[i] / sum) - made;
        made += counts[i];
        edges += counts[i] * design->nodes[i].degree;
    }
    return edges;
}

/* Nodes of degree 2 form one chain, since a cycle of them is a light codeword. Every other node is
 * dealt its checks. */
static void add_edges(struct spate_matrix *matrix, const struct design *design,
                      const uint32_t *counts, struct spate_dealer *dealer, struct spate_deck *deck)
{
    uint32_t node = 0;
    for (size_t type = 0; type < MOST_DEGREES; type++) {
        uint32_t degree = design->nodes[type].degree;
        for (uint32_t end = node + counts[type]; node < end; node++) {
            dealer->held = 0;
            if (degree == 2) {
                dealer->hand[dealer->held++] = node % matrix->checks;
                dealer->hand[dealer->held++] = (node + 1) % matrix->checks;
                spate_dealer_pair(dealer, dealer->hand[0], dealer->hand[1]);
            }
            for (uint32_t i = dealer->held; i < degree; i++) {
                spate_deal(dealer, deck);
            }
            for (uint32_t i = 0; i < dealer->held; i++) {
                matrix->edges[matrix->count++] = (struct spate_edge){node, dealer->hand[i]};
            }
        }
    }
}

static struct spate_matrix *draw_matrix(const struct settings *settings)
{
    const struct design *design = &designs[settings->code];
    uint32_t counts[MOST_DEGREES];
    uint32_t edges = count_nodes(design, settings->bits, counts);
    uint32_t checks = (uint32_t)lround(design->check_degree > 0 ? edges / design->check_degree
                                                                : settings->rate * settings->bits);
    uint32_t chained = design->nodes[0].degree == 2 ? counts[0] : 0;
    struct spate_deck deck = {.size = edges - 2 * chained};
    deck.cards = malloc(deck.size * sizeof *deck.cards);
    struct spate_matrix *matrix = malloc(sizeof *matrix + edges * sizeof *matrix->edges);
    struct spate_dealer dealer;
    if (deck.cards == NULL || matrix == NULL ||
        !spate_dealer_start(&dealer, checks, (struct spate_random){1})) {
        free(deck.cards);
        free(matrix);
        return NULL;
    }
    /* The checks that the chain does not reach get two cards first, so that all fill evenly. */
    uint32_t spare = chained > 0 && chained < checks ? checks - chained : 0;
    for (uint32_t i = 0; i < deck.size; i++) {
        deck.cards[i] = i < 2 * spare ? chained + i / 2 : i % checks;
    }
    *matrix = (struct spate_matrix){1, {settings->bits}, settings->bits, checks, 0};
    add_edges(matrix, design, counts, &dealer, &deck);
    spate_dealer_end(&dealer);
    free(deck.cards);
    return matrix;
}

static uint32_t errors_left(const struct settings *settings, struct spate_beliefs *beliefs,
                            double *llrs, struct spate_random *random)
{
    double size = log((1 - settings->differ) / settings->differ);
    for (uint32_t i = 0; i < settings->bits; i++) {
        llrs[i] = spate_random_unit(random) < settings->differ ? -size : size;
    }
    spate_beliefs_start(beliefs, llrs);
    bool is_settled = false;
    for (uint32_t i = 0; i < settings->iterations && !is_settled; i++) {
        is_settled = spate_beliefs_pass(beliefs);
    }
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < settings->bits; i++) {
        wrong += spate_beliefs_llr(beliefs, i) <= 0;
    }
    return wrong;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_matrix *matrix = draw_matrix(settings);
    struct spate_beliefs *beliefs = matrix != NULL ? spate_beliefs_new(matrix) : NULL;
    double *llrs = malloc(settings->bits * sizeof *llrs);
    bool has_memory = beliefs != NULL && llrs != NULL;
    if (has_memory) {
        lab_add(lab, CODE_RATE, (double)matrix->checks / settings->bits);
        lab_add(lab, LIMIT, spate_binary_entropy(settings->differ));
    }
    while (has_memory && lab_trial(lab)) {
        uint32_t wrong = errors_left(settings, beliefs, llrs, lab_random(lab));
        lab_count(lab, FAILED, wrong > 0, 1);
        lab_add(lab, LEFT, (double)wrong / settings->bits);
    }
    free(llrs);
    free(beliefs);
    free(matrix);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme syndrome_fixed_sim = {
    .use = USE_SIM,
    .name = "syndrome-fixed",
    .summary = "the published syndrome codes, each of one rate",
    .details = "Mends a copy with an ensemble from Liveris (2004), under the reference decoder.\n"
               "The regular one has three checks on each bit, and any rate. The irregular a, b\n"
               "and c have the rates 1/2, 1/4 and 1/8. All trials share one random matrix.\n",
    .examples = "  spate sim syndrome-fixed --rate 0.36-0.41:0.01 --x rate --plot rates.svg\n"
                "  spate sim syndrome-fixed --code b --length 100000 --differ 3.19% --trials 9\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "differ",
    .y = "failed",
    .run = run,
};
