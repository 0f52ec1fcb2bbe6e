/* The rows that study the thesis's codes: as ensembles, edge by edge, and bit by bit. */
#include <stdlib.h>

#include "client/schemes/multiedge/schemes.h"
#include "codec/multiedge/evolution.h"
#include "codec/multiedge/propagation.h"
#include "codec/multiedge/published.h"

enum { MOST_ITERATIONS = 200, UNSTRUCTURED = SPATE_PUBLISHED_CODES, MATRIX_SEED = 1 };

struct settings {
    uint32_t code;
    double loss;
    double ebn0;
    struct series iterations;
};

#define CODE_NAMES                                                                        \
    [SPATE_CODE_I] = "I", [SPATE_CODE_II] = "II", [SPATE_CODE_III] = "III",               \
    [SPATE_CODE_IV] = "IV", [SPATE_CODE_III_MENDED] = "III-mended", [SPATE_CODE_V] = "V", \
    [SPATE_CODE_MIXED] = "mixed", [SPATE_CODE_ISOLATED] = "isolated"

static const char *const ensembles[] = {CODE_NAMES, NULL};
static const char *const matrices[] = {CODE_NAMES, [UNSTRUCTURED] = "unstructured", NULL};

static struct spate_matrix *draw_matrix(uint32_t code)
{
    struct spate_ensemble ensemble;
    if (code == UNSTRUCTURED) {
        spate_published_nodes(&ensemble);
        return spate_matrix_draw_unstructured(&ensemble, SPATE_PUBLISHED_CHECKS, MATRIX_SEED);
    }
    spate_published_code(&ensemble, code);
    return spate_matrix_draw(&ensemble, MATRIX_SEED);
}

static uint32_t most_of(const struct series *series)
{
    double most = 0;
    for (uint32_t i = 0; i < series->count; i++) {
        most = series->each[i] > most ? series->each[i] : most;
    }
    return (uint32_t)most;
}

enum { CLASS, RESIDUAL, THRESHOLD, STABLE };

static int run_codes(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    (void)err;
    struct spate_ensemble ensemble;
    spate_published_code(&ensemble, settings->code);
    double doubt[SPATE_MAX_CLASSES];
    spate_evolve(&ensemble, spate_noise_erasures(settings->loss), SPATE_UNTIL_SETTLED, doubt);
    for (uint32_t c = 0; c < ensemble.classes; c++) {
        lab_at_name(lab, CLASS, class_name(c, ensemble.classes));
        lab_add(lab, RESIDUAL, doubt[c]);
    }
    lab_at_name(lab, CLASS, "all");
    lab_add(lab, THRESHOLD, spate_erasure_threshold(&ensemble));
    if (spate_instability(&ensemble) > 1) {
        lab_add(lab, STABLE, spate_stable_db(&ensemble, SPATE_PUBLISHED_RATE));
    }
    return 0;
}

const struct scheme codes_design = {
    .use = USE_DESIGN,
    .name = "multi-edge-codes",
    .summary = "thresholds of published multi-edge LDPC codes",
    .details = "Density evolution of the codes of Beltrao Neto (2012). III-mended corrects a\n"
               "misprint. V's profile was not printed, and is the optimiser's. The mixed and\n"
               "isolated codes have the same nodes, on checks that can be encoded.\n",
    .examples =
        "  spate design multi-edge-codes\n"
        "  spate design multi-edge-codes --code isolated --loss 30-60%:1% --plot loss.svg\n",
    .parameters =
        (const struct parameter[]){
            {"--code", "NAME", "code", "all", SETTING(code), .choices = ensembles},
            {"--loss", "SHARE", "share of packets lost", "45%", SETTING(loss), RANGE(SHARE, 0, 1)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [CLASS] = {"class", "class", .kind = FIGURE_KEY},
            [RESIDUAL] = {"residual", "share that stays lost", .kind = FIGURE_EXACT,
                          .is_log = true},
            [THRESHOLD] = {"threshold", "highest loss that all classes bear", .kind = FIGURE_EXACT,
                           .decimals = 1, .is_share = true},
            [STABLE] = {"stable_db", "Eb/N0 below which errors never die out", .kind = FIGURE_EXACT,
                        .decimals = 2},
            {0},
        },
    .x = "loss",
    .y = "residual",
    .run = run_codes,
};

enum { ITERATIONS = CLASS + 1, VALUE };

static void add_means(struct lab *lab, const struct series *iterations,
                      const struct spate_matrix *matrix, double means[][SPATE_MAX_CLASSES])
{
    for (uint32_t c = 0; c < matrix->classes; c++) {
        lab_at_name(lab, CLASS, class_name(c, matrix->classes));
        for (uint32_t i = 0; i < iterations->count; i++) {
            lab_at(lab, ITERATIONS, iterations->each[i]);
            lab_add(lab, VALUE, means[(uint32_t)iterations->each[i] - 1][c]);
        }
    }
}

static int run_edges(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_noise noise = spate_noise_gaussian(settings->ebn0, SPATE_PUBLISHED_RATE);
    struct spate_matrix *matrix = draw_matrix(settings->code);
    double gaps[MOST_ITERATIONS][SPATE_MAX_CLASSES];
    bool has_memory =
        matrix != NULL && spate_evolve_edges(matrix, noise, most_of(&settings->iterations), gaps);
    if (has_memory) {
        add_means(lab, &settings->iterations, matrix, gaps);
    }
    free(matrix);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme edges_design = {
    .use = USE_DESIGN,
    .name = "multi-edge-evolution",
    .summary = "information on each edge of a published code",
    .details = "Draws a matrix of 4096 bits for one of the codes of multi-edge-codes, and shows\n"
               "what each class still lacks after each iteration on a Gaussian channel.\n",
    .examples = "  spate design multi-edge-evolution --code I,IV --plot gap.svg\n",
    .parameters =
        (const struct parameter[]){
            {"--code", "NAME", "code", "I", SETTING(code), .choices = matrices},
            {"--ebn0", "DB", "Eb/N0 (dB)", "1", SETTING(ebn0), RANGE(NUMBER, -10, 20)},
            {"--iterations", "LIST", "iterations", "1-15:1", SETTING(iterations),
             RANGE(COUNT, 1, MOST_ITERATIONS)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [CLASS] = {"class", "class", .kind = FIGURE_KEY},
            [ITERATIONS] = {"iterations", "iterations", .kind = FIGURE_KEY},
            [VALUE] = {"gap", "1 less a bit's information", .kind = FIGURE_EXACT, .is_log = true},
            {0},
        },
    .x = "iterations",
    .y = "gap",
    .run = run_edges,
};

static int run_noise(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    double variance = spate_noise_gaussian(settings->ebn0, SPATE_PUBLISHED_RATE).level;
    struct spate_matrix *matrix = draw_matrix(settings->code);
    bool has_memory = matrix != NULL;
    while (has_memory && lab_trial(lab)) {
        double rates[MOST_ITERATIONS][SPATE_MAX_CLASSES];
        has_memory = spate_decode_zeros(matrix, variance, lab_random(lab),
                                        most_of(&settings->iterations), rates);
        if (has_memory) {
            add_means(lab, &settings->iterations, matrix, rates);
        }
    }
    free(matrix);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme noise_sim = {
    .use = USE_SIM,
    .name = "multi-edge-awgn",
    .summary = "bit errors of published multi-edge LDPC codes",
    .details = "Sends the all-zero word of 4096 bits to a plain sum-product decoder. The codes\n"
               "are those of spate design multi-edge-codes. The unstructured one has the same\n"
               "nodes, on checks that pay no heed to classes.\n",
    .examples = "  spate sim multi-edge-awgn --code IV,unstructured --plot errors.svg\n"
                "  spate sim multi-edge-awgn --code V --ebn0 1.25 --iterations 5-50:5\n",
    .parameters =
        (const struct parameter[]){
            {"--code", "NAME", "code", "IV", SETTING(code), .choices = matrices},
            {"--ebn0", "DB", "Eb/N0 (dB)", "0.5-2:0.5", SETTING(ebn0), RANGE(NUMBER, -10, 20)},
            {"--iterations", "LIST", "iterations", "7", SETTING(iterations),
             RANGE(COUNT, 1, MOST_ITERATIONS)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [CLASS] = {"class", "class", .kind = FIGURE_KEY},
            [ITERATIONS] = {"iterations", "iterations", .kind = FIGURE_KEY},
            [VALUE] = {"ber", "bit error rate", .kind = FIGURE_MEAN, .is_log = true},
            {0},
        },
    .trials = 100,
    .x = "ebn0",
    .y = "ber",
    .run = run_noise,
};
