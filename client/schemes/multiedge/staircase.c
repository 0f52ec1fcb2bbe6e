/* spate sim multi-edge: the code that is sent, beside its analysis. */
#include <stdlib.h>

#include "client/schemes/multiedge/schemes.h"
#include "codec/multiedge/profile.h"
#include "codec/multiedge/propagation.h"

enum { SYMBOL_BYTES = 16, ITERATIONS = 150 };

struct settings {
    double loss;
    struct series symbols;
    struct series checks;
};

static const struct parameter parameters[] = {
    {"--loss", "SHARE", "share of packets lost", "20-60%:5%", SETTING(loss), RANGE(SHARE, 0, 1)},
    {"--symbols", "LIST", "source symbols in each class", "400,1600", SETTING(symbols),
     RANGE(COUNT, 1, SPATE_GRAPH_MAX_SYMBOLS)},
    {"--checks", "LIST", "parities for each class", "600,1000", SETTING(checks),
     RANGE(COUNT, 0, 4 * SPATE_GRAPH_MAX_SYMBOLS)},
    {0},
};

enum { CLASS, RESIDUAL, ANALYSIS, WHOLE };

static const struct figure figures[] = {
    [CLASS] = {"class", "class", .kind = FIGURE_KEY},
    [RESIDUAL] = {"residual", "share of the class that stays lost", .kind = FIGURE_MEAN},
    [ANALYSIS] = {"analysis", "the same, by per-edge analysis of peeling", .kind = FIGURE_EXACT},
    [WHOLE] = {"whole", "trials that recover all of it", .kind = FIGURE_PROPORTION, .decimals = 1,
               .is_share = true},
    {0},
};

static int choose_shape(const struct settings *settings, struct spate_shape *shape,
                        struct spate_failure *err)
{
    uint32_t classes = settings->symbols.count;
    if (classes > SPATE_STAIRCASE_MAX_CLASSES || settings->checks.count != classes) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--symbols and --checks must each have a number for each class, of up to "
                          "%u; try --symbols 400,1600 --checks 600,1000",
                          SPATE_STAIRCASE_MAX_CLASSES);
    }
    struct spate_staircase staircase = {.symbol_bytes = SYMBOL_BYTES, .classes = classes};
    for (uint32_t c = 0; c < classes; c++) {
        staircase.flights[c].symbols = (uint32_t)settings->symbols.each[c];
        staircase.flights[c].checks = (uint32_t)settings->checks.each[c];
    }
    uint32_t k = spate_staircase_symbols(&staircase);
    if (k > SPATE_GRAPH_MAX_SYMBOLS) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--symbols add up to %u; give up to %u", k,
                          SPATE_GRAPH_MAX_SYMBOLS);
    }
    uint32_t most_checks = spate_staircase_most_checks(k, SYMBOL_BYTES);
    if (spate_staircase_checks(&staircase) > most_checks) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--checks add up to %u; give up to %u, or more --symbols",
                          spate_staircase_checks(&staircase), most_checks);
    }
    spate_staircase_choose_degrees(&staircase);
    *shape = spate_staircase_shape(&staircase);
    return 0;
}

static bool analyse(struct lab *lab, const struct spate_matrix *matrix, double loss)
{
    double doubt[ITERATIONS][SPATE_MAX_CLASSES];
    if (!spate_evolve_edges(matrix, spate_noise_erasures(loss), ITERATIONS, doubt)) {
        return false;
    }
    for (uint32_t c = 0; c + 1 < matrix->classes; c++) {
        lab_at_name(lab, CLASS, class_name(c, matrix->classes));
        lab_add(lab, ANALYSIS, doubt[ITERATIONS - 1][c]);
    }
    return true;
}

static void score(struct lab *lab, const struct spate_matrix *matrix,
                  const struct spate_graph_decoder *decoder)
{
    uint32_t start = 0;
    for (uint32_t c = 0; c + 1 < matrix->classes; start = matrix->class_ends[c++]) {
        uint32_t end = matrix->class_ends[c];
        uint32_t missing = 0;
        for (uint32_t symbol = start; symbol < end; symbol++) {
            missing += !spate_graph_decoder_knows(decoder, symbol);
        }
        lab_at_name(lab, CLASS, class_name(c, matrix->classes));
        lab_add(lab, RESIDUAL, missing > 0 ? (double)missing / (end - start) : 0);
        lab_count(lab, WHOLE, missing == 0, 1);
    }
}

static bool simulate(struct lab *lab, const struct settings *settings,
                     const struct spate_graph *graph, const struct spate_matrix *matrix)
{
    struct spate_graph_decoder *decoder =
        spate_graph_decoder_new(graph, 0, spate_graph_method_for(matrix->nodes, SYMBOL_BYTES));
    if (decoder == NULL) {
        return false;
    }
    while (lab_trial(lab)) {
        struct spate_channel channel = lab_channel(lab, settings->loss, 0);
        spate_graph_decoder_reset(decoder);
        for (uint32_t id = 0; id < matrix->nodes; id++) {
            if (lab_arrives(&channel)) {
                spate_graph_decoder_add(decoder, id, NULL);
            }
        }
        score(lab, matrix, decoder);
    }
    spate_graph_decoder_free(decoder);
    return true;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_shape shape;
    int result = choose_shape(settings, &shape, err);
    if (result < 0) {
        return result;
    }
    struct spate_graph *graph = spate_multi_edge_ldpc.make(&shape);
    struct spate_matrix *matrix = spate_matrix_of_staircase(&shape);
    bool has_memory = graph != NULL && matrix != NULL && simulate(lab, settings, graph, matrix) &&
                      analyse(lab, matrix, settings->loss);
    free(matrix);
    free(graph);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme staircase_sim = {
    .use = USE_SIM,
    .name = "multi-edge",
    .summary = "what each class of the LDPC code for pictures loses",
    .details = "Runs the code and the decoder of --protection ldpc, with the degrees that a\n"
               "sender would choose. A lone class is split in two, which share the checks.\n"
               "The analysis is of peeling. Up to 2048 packets a\n"
               "receiver eliminates instead, and does better than that.\n",
    .examples = "  spate sim multi-edge --plot classes.svg\n"
                "  spate sim multi-edge --symbols 10,20,30 --checks 20,20,10 --loss 0-60%\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 200,
    .x = "loss",
    .y = "residual",
    .run = run,
};
