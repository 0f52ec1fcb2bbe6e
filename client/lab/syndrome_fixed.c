/* spate sim syndrome-fixed.
 *
 * To find a block from its syndrome and a copy is to find the zero word from the copy's errors:
 * the messages differ only in their signs. So that is what the reference decoder is given. */
#include <math.h>
#include <stdlib.h>

#include "client/lab/syndrome_schemes.h"
#include "codec/ldpc/beliefs.h"
#include "codec/soft/bpsk.h"

enum { REGULAR, CODE_A, CODE_B, CODE_C, MOST_DEGREES = 6 };

struct settings {
    uint32_t code;
    uint32_t bits;
    double ber;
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
    {"--bits", "N", "in a block", "16384", SETTING(bits), RANGE(COUNT, 1000, 1000000)},
    {"--ber", "SHARE", "bits that the copy has wrong", "5%", SETTING(ber), RANGE(SHARE, 1e-6, 0.3)},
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

static struct spate_matrix *draw_matrix(const struct settings *settings, uint64_t seed)
{
    const struct design *design = &designs[settings->code];
    uint32_t count = 0;
    double nodes_per_edge = 0;
    for (; count < MOST_DEGREES && design->nodes[count].degree > 0; count++) {
        nodes_per_edge += design->nodes[count].edges / design->nodes[count].degree;
    }
    double edges = settings->bits / nodes_per_edge;

    /* The lowest degrees are dealt first, while short cycles are easy to avoid. */
    struct spate_node_type types[MOST_DEGREES];
    double wanted = 0;
    uint32_t made = 0;
    for (uint32_t i = 0; i < count; i++) {
        wanted += edges * design->nodes[i].edges / design->nodes[i].degree;
        types[i] =
            (struct spate_node_type){design->nodes[i].degree, (uint32_t)lround(wanted) - made, 0};
        made += types[i].count;
    }
    struct spate_ensemble ensemble;
    spate_ensemble_start(&ensemble, types, count, &settings->bits, 1);
    double checks =
        design->check_degree > 0 ? edges / design->check_degree : settings->rate * settings->bits;
    return spate_matrix_draw_unstructured(&ensemble, (uint32_t)lround(checks), seed);
}

static uint32_t errors_left(const struct settings *settings, struct spate_beliefs *beliefs,
                            double *llrs, struct spate_random *random)
{
    double size = log((1 - settings->ber) / settings->ber);
    for (uint32_t i = 0; i < settings->bits; i++) {
        llrs[i] = spate_random_unit(random) < settings->ber ? -size : size;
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
    struct spate_matrix *matrix = draw_matrix(settings, 1);
    struct spate_beliefs *beliefs = matrix != NULL ? spate_beliefs_new(matrix) : NULL;
    double *llrs = malloc(settings->bits * sizeof *llrs);
    bool has_memory = beliefs != NULL && llrs != NULL;
    if (has_memory) {
        lab_add(lab, CODE_RATE, (double)matrix->checks / settings->bits);
        lab_add(lab, LIMIT, 1 - spate_flip_capacity(settings->ber));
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
    .examples = "  spate sim syndrome-fixed --ber 5% --rate 0.36-0.41:0.01 --x rate --plot r.svg\n"
                "  spate sim syndrome-fixed --code b --bits 100000 --ber 3.19% --trials 10\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "ber",
    .y = "failed",
    .run = run,
};
