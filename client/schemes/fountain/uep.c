/* spate sim uep-fountain, and spate design uep-fountain and fountain-types. */
#include <math.h>
#include <stdlib.h>

#include "client/schemes/fountain/schemes.h"
#include "client/schemes/fountain/settings.h"
#include "codec/fountain/evolution.h"

/* An analysis sees only shares, and this many symbols keep four digits of them. */
enum { ANALYSED_SYMBOLS = 10000 };

struct settings {
    struct fountain_settings fountain;
    struct series received;
    uint32_t symbols;
    uint32_t method;
    uint32_t rounds;
};

static const char *const methods[] = {
    [SPATE_GRAPH_PEEL] = "peel", [SPATE_GRAPH_ELIMINATE] = "eliminate", NULL};

/* clang-format off */
#define RECEIVED_PARAMETER                                                                         \
    {"--received", "RATIO", "symbols received for each source symbol", "1-1.3:0.05",               \
     SETTING(received), RANGE(NUMBER, 0, 4)}
/* clang-format on */

static const struct parameter sim_parameters[] = {
    FOUNTAIN_PARAMETERS(sampled_fountains),
    RECEIVED_PARAMETER,
    {"--symbols", "N", "source symbols", "5000", SETTING(symbols),
     RANGE(COUNT, 1, SPATE_GRAPH_MAX_SYMBOLS)},
    {"--decoder", "NAME", "how to decode", "peel", SETTING(method), .choices = methods},
    {0},
};

static const struct parameter design_parameters[] = {
    FOUNTAIN_PARAMETERS(analysed_fountains),
    RECEIVED_PARAMETER,
    {"--rounds", "N", "rounds of peeling (default: until nothing changes)", SETTING(rounds),
     RANGE(COUNT, 1, SPATE_TO_FIXED_POINT)},
    {0},
};

static const struct parameter types_parameters[] = {FOUNTAIN_PARAMETERS(analysed_fountains), {0}};

enum { RECEIVED, CLASS, PREDICTED, LEFT, WHOLE };

/* clang-format off */
#define ANALYSIS_FIGURES                                                                           \
    [RECEIVED] = {"received", "symbols received for each source symbol", .kind = FIGURE_KEY},      \
    [CLASS] = {"class", "class, from the best protected", .kind = FIGURE_KEY},                     \
    [PREDICTED] = {"predicted", "share unknown, by density evolution", FIGURE_EXACT,               \
                   .is_log = true}
/* clang-format on */

static const struct figure design_figures[] = {ANALYSIS_FIGURES, {0}};

static const struct figure sim_figures[] = {
    ANALYSIS_FIGURES,
    [LEFT] = {"left", "share of the class unknown", FIGURE_MEAN, .is_log = true},
    [WHOLE] = {"whole", "trials with the whole class", FIGURE_PROPORTION, 1, .is_share = true},
    {0},
};

enum { FIRST, SECOND, SHARE };

static const struct figure types_figures[] = {
    [FIRST] = {"first", "members in the first class", .kind = FIGURE_KEY},
    [SECOND] = {"second", "members in the second class", .kind = FIGURE_KEY},
    [SHARE] = {"share", "share of the symbols", FIGURE_EXACT, .is_log = true},
    {0},
};

static int analyse(const struct settings *settings, uint32_t k, struct spate_fountain *fountain,
                   struct spate_lt_ensemble *ensemble, struct spate_failure *err)
{
    int status = fountain_from(&settings->fountain, k, fountain, err);
    if (status != 0) {
        return status;
    }
    bool is_made = settings->fountain.kind == KIND_ROUNDED
                       ? spate_lt_ensemble_make_rounded(ensemble, fountain)
                       : spate_lt_ensemble_make(ensemble, fountain);
    return is_made ? 0 : spate_fail_memory(err);
}

static void predict(struct lab *lab, const struct settings *settings,
                    const struct spate_lt_ensemble *ensemble)
{
    const struct series *received = &settings->received;
    uint32_t rounds = settings->rounds == 0 ? SPATE_TO_FIXED_POINT : settings->rounds;
    for (uint32_t at = 0; at < received->count && lab_progress(lab, 0); at++) {
        double left[SPATE_FOUNTAIN_MAX_CLASSES];
        spate_lt_ensemble_evolve(ensemble, 1, received->each[at], rounds, left);
        lab_at(lab, RECEIVED, received->each[at]);
        for (uint32_t i = 0; i < ensemble->classes; i++) {
            lab_at(lab, CLASS, i + 1);
            lab_add(lab, PREDICTED, left[i]);
        }
    }
}

static void receive(struct lab *lab, const struct settings *settings,
                    const struct spate_fountain_classes *classes,
                    struct spate_graph_decoder *decoder)
{
    uint32_t first_id = spate_random_below(lab_random(lab), SPATE_PIECE_MAX_ID / 2);
    uint32_t count = 0;
    for (uint32_t at = 0; at < settings->received.count; at++) {
        uint32_t wanted = (uint32_t)lround(settings->received.each[at] * settings->symbols);
        if (wanted < count) {
            spate_graph_decoder_reset(decoder);
            count = 0;
        }
        for (; count < wanted; count++) {
            spate_graph_decoder_add(decoder, first_id + count, NULL);
        }
        lab_at(lab, RECEIVED, settings->received.each[at]);
        for (uint32_t i = 0; i < classes->count; i++) {
            double left = share_left(decoder, classes, i);
            lab_at(lab, CLASS, i + 1);
            lab_add(lab, LEFT, left);
            lab_count(lab, WHOLE, left == 0, 1);
        }
    }
}

/* Returns false when memory is short. */
static bool try_once(struct lab *lab, const struct settings *settings,
                     struct spate_fountain *fountain)
{
    fountain->seed = spate_random_below(lab_random(lab), SPATE_FOUNTAIN_MAX_SEED + 1);
    struct spate_graph *graph = spate_fountain_graph(fountain);
    struct spate_graph_decoder *decoder =
        graph == NULL ? NULL : spate_graph_decoder_new(graph, 0, settings->method);
    bool has_memory = decoder != NULL;
    if (has_memory) {
        receive(lab, settings, &fountain->classes, decoder);
    }
    spate_graph_decoder_free(decoder);
    free(graph);
    return has_memory;
}

static int run_sim(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_fountain fountain;
    struct spate_lt_ensemble ensemble = {0};
    int status = analyse(settings, settings->symbols, &fountain, &ensemble, err);
    if (status == 0 && settings->method == SPATE_GRAPH_PEEL) {
        predict(lab, settings, &ensemble);
    }
    spate_lt_ensemble_free(&ensemble);
    while (status == 0 && lab_trial(lab)) {
        status = try_once(lab, settings, &fountain) ? 0 : spate_fail_memory(err);
    }
    return status;
}

static int run_design(struct lab *lab, const void *values, struct spate_failure *err)
{
    struct spate_fountain fountain;
    struct spate_lt_ensemble ensemble = {0};
    int status = analyse(values, ANALYSED_SYMBOLS, &fountain, &ensemble, err);
    if (status == 0) {
        predict(lab, values, &ensemble);
    }
    spate_lt_ensemble_free(&ensemble);
    return status;
}

static void list_types(struct lab *lab, const struct spate_lt_ensemble *ensemble)
{
    for (uint32_t degree = 1; degree <= SPATE_GRAPH_MAX_DEGREE; degree++) {
        for (uint32_t first = 0; first <= degree; first++) {
            uint8_t members[SPATE_FOUNTAIN_MAX_CLASSES] = {(uint8_t)first,
                                                           (uint8_t)(degree - first)};
            double share = spate_lt_ensemble_share(ensemble, members);
            if (share > 0) {
                lab_at(lab, FIRST, members[0]);
                lab_at(lab, SECOND, members[1]);
                lab_add(lab, SHARE, share);
            }
        }
    }
}

static int run_types(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if (settings->fountain.classes.count != 2) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "types are listed for two classes; give --classes such as 10%%,90%%");
    }
    struct spate_fountain fountain;
    struct spate_lt_ensemble ensemble = {0};
    int status = analyse(settings, ANALYSED_SYMBOLS, &fountain, &ensemble, err);
    if (status == 0) {
        list_types(lab, &ensemble);
    }
    spate_lt_ensemble_free(&ensemble);
    return status;
}

#define ABOUT_BIASES                                                                   \
    "A bias is a class's share of the members (weighted), or of the symbols, which\n"  \
    "then draw on it and the classes before (window). For flexible it is the chance\n" \
    "of trading members to the class before, so the first class has none. Beltrao\n"   \
    "Neto (2012) gives the defaults: 20.77%,79.23% and 8.4%,91.6% and 30%.\n"

const struct scheme uep_fountain_sim = {
    .use = USE_SIM,
    .name = "uep-fountain",
    .summary = "what an LT fountain leaves of each class",
    .details = "Runs the receiver's decoder on a fresh graph in each trial, with density\n"
               "evolution beside it when it peels.\n\n" ABOUT_BIASES,
    .examples = "  spate sim uep-fountain --kind all --plot left.svg\n"
                "  spate sim uep-fountain --kind window --biases 20%,80% --received 0.4-1.4:0.1\n"
                "  spate sim uep-fountain --symbols 200 --decoder peel,eliminate\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 200,
    .x = "received",
    .y = "left",
    .run = run_sim,
};

const struct scheme uep_fountain_design = {
    .use = USE_DESIGN,
    .name = "uep-fountain",
    .summary = "density evolution of an LT fountain's classes",
    .details =
        "Gives what peeling leaves of an endlessly long source. The rounded kind is the\n"
        "weighted one with each degree shared out by rounding, and not by chance.\n\n" ABOUT_BIASES,
    .examples = "  spate design uep-fountain --kind all --plot left.svg\n"
                "  spate design uep-fountain --classes 10%,30%,60% --biases 40%,80%\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "received",
    .y = "predicted",
    .run = run_design,
};

const struct scheme fountain_types_design = {
    .use = USE_DESIGN,
    .name = "fountain-types",
    .summary = "how an LT fountain's symbols mix two classes",
    .details = "Lists the share of symbols with so many members in each class.\n\n" ABOUT_BIASES,
    .examples = "  spate design fountain-types --degrees 1,2,3 --weights 15%,55%,30%\n",
    .parameters = types_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = types_figures,
    .x = "second",
    .y = "share",
    .run = run_types,
};
