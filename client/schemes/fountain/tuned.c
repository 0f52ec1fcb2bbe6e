/* spate sim tuned-fountain and spate design tuned-fountain. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/schemes/fountain/schemes.h"
#include "codec/fountain/evolution.h"

enum { PACKET_BYTES = 1427, OVERHEAD_BYTES = 45, SHAPE_BYTES = 48 };

struct settings {
    uint32_t kind;
    uint32_t budget;
    struct series plan_for;
    struct series losses;
    double time;
};

/* In the order of enum spate_protection. */
static const char *const kinds[] = {"weighted", "window", "flexible", NULL};

/* clang-format off */
#define TUNING_PARAMETERS                                                                          \
    {"--kind", "NAME", "the fountain", "window", SETTING(kind), .choices = kinds},                 \
    {"--budget", "SIZE", "bytes of packets in all", "31K", SETTING(budget),                        \
     RANGE(SIZE, 256, SPATE_SHAPE_MAX_BYTES)},                                                     \
    {"--plan-for", "SHARE", "the losses to expect, equally likely", "0-40%:10%",                   \
     SETTING(plan_for), RANGE(SHARE, 0, 0.9)}
/* clang-format on */

static const struct parameter design_parameters[] = {TUNING_PARAMETERS, {0}};

static const struct parameter sim_parameters[] = {
    TUNING_PARAMETERS,
    {"--loss", "SHARE", "what a receiver really loses", "0-50%:10%", SETTING(losses),
     RANGE(SHARE, 0, 1)},
    {"--time", "SHARE", "when to look, as a share of the packets", "100%", SETTING(time),
     RANGE(SHARE, 0, 1)},
    {0},
};

enum { EXPECTED, PARTS, PACKETS, SYMBOL_BYTES, SIZES, BIASES, DEGREES };

static const struct figure design_figures[] = {
    [EXPECTED] = {"expected_db", "mean PSNR at the end (dB)", FIGURE_EXACT, .decimals = 2},
    [PARTS] = {"parts_db", "the same with Reed-Solomon parts (dB)", FIGURE_EXACT, .decimals = 2},
    [PACKETS] = {"packets", "packets sent", .kind = FIGURE_EXACT},
    [SYMBOL_BYTES] = {"symbol_bytes", "bytes in a symbol", .kind = FIGURE_EXACT},
    [SIZES] = {"classes", "symbols in each class", .kind = FIGURE_EXACT},
    [BIASES] = {"biases", "each class's bias, out of 10000", .kind = FIGURE_EXACT},
    [DEGREES] = {"degrees", "the degrees", .kind = FIGURE_EXACT},
    {0},
};

enum { LOSS, CLASS, RECEIVED, PREDICTED, LEFT, WHOLE, PSNR };

static const struct figure sim_figures[] = {
    [LOSS] = {"loss", "packets lost", .kind = FIGURE_KEY, .is_share = true},
    [CLASS] = {"class", "class, from the best protected", .kind = FIGURE_KEY},
    [RECEIVED] = {"received", "symbols received for each source symbol", FIGURE_EXACT,
                  .decimals = 2},
    [PREDICTED] = {"predicted", "share unknown, by density evolution", FIGURE_EXACT,
                   .is_log = true},
    [LEFT] = {"left", "share of the class unknown", .kind = FIGURE_MEAN},
    [WHOLE] = {"whole", "trials with the whole class", FIGURE_PROPORTION, 1, .is_share = true},
    [PSNR] = {"psnr_db", "PSNR from all the classes (dB)", FIGURE_MEAN, .decimals = 2},
    {0},
};

struct tuning {
    struct spate_curve curve;
    struct spate_situation situation;
    struct spate_plan plan;
    struct spate_fountain fountain;
};

/* A line that fits lena under JPEG 2000. A larger budget gets a larger picture, at a bit a pixel.
 */
static void draw_curve(struct spate_curve *curve, const struct spate_situation *situation)
{
    double pixels = fmax(512 * 512, 8 * (double)situation->budget_bytes);
    uint32_t ends[SPATE_MAX_STEPS];
    curve->blank_db = 14.5;
    curve->count = spate_plan_ladder(situation->budget_bytes, &situation->losses, ends);
    double db = curve->blank_db;
    for (uint32_t i = 0; i < curve->count; i++) {
        db = fmax(db + 0.01, 40.3 + 3.1 * log2(8.0 * ends[i] / pixels));
        curve->steps[i] = (struct spate_step){ends[i], db};
    }
}

/* Free the plan after a failure too. */
static int tune(const struct settings *settings, struct tuning *tuning, struct spate_failure *err)
{
    const struct series *losses = &settings->plan_for;
    *tuning = (struct tuning){.situation = {.curve = &tuning->curve,
                                            .losses.count = losses->count,
                                            .budget_bytes = settings->budget,
                                            .packet_bytes = PACKET_BYTES,
                                            .overhead_bytes = OVERHEAD_BYTES,
                                            .shape_bytes = SHAPE_BYTES}};
    if (losses->count > SPATE_MAX_LOSSES) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--plan-for has %u losses; give at most %u",
                          losses->count, SPATE_MAX_LOSSES);
    }
    for (uint32_t i = 0; i < losses->count; i++) {
        tuning->situation.losses.loss[i] = losses->each[i];
        tuning->situation.losses.weight[i] = 1.0 / losses->count;
    }
    draw_curve(&tuning->curve, &tuning->situation);

    int result =
        spate_plan_make(SPATE_PROTECT_WEIGHTED + settings->kind, &tuning->situation, &tuning->plan);
    if (result == SPATE_PLAN_NO_ROOM) {
        return spate_fail(err, SPATE_FAULT_INVALID, "no picture fits in %u bytes; raise --budget",
                          settings->budget);
    }
    if (result != 0) {
        return spate_fail_memory(err);
    }
    spate_fountain_read(&tuning->plan.shape, &tuning->fountain);
    return 0;
}

static void write_list(struct lab *lab, unsigned figure, const uint32_t *numbers, uint32_t count)
{
    char text[SPATE_FOUNTAIN_MAX_DEGREES * sizeof " 4294967295"] = "";
    for (size_t i = 0, length = 0; i < count; i++) {
        length += (size_t)snprintf(text + length, sizeof text - length, " %u", numbers[i]);
    }
    lab_write(lab, figure, "%s", text + 1);
}

static int compare_with_parts(struct lab *lab, const struct spate_situation *situation,
                              struct spate_failure *err)
{
    double best_db = situation->curve->blank_db;
    for (unsigned method = SPATE_PROTECT_EQUAL; method <= SPATE_PROTECT_LAYERED; method++) {
        struct spate_plan plan;
        if (spate_plan_make(method, situation, &plan) == SPATE_PLAN_NO_MEMORY) {
            return spate_fail_memory(err);
        }
        best_db = fmax(best_db, plan.expected_db);
        spate_plan_free(&plan);
    }
    lab_add(lab, PARTS, best_db);
    return 0;
}

static int run_design(struct lab *lab, const void *values, struct spate_failure *err)
{
    struct tuning tuning;
    int status = tune(values, &tuning, err);
    if (status == 0) {
        const struct spate_fountain *fountain = &tuning.fountain;
        lab_add(lab, EXPECTED, tuning.plan.expected_db);
        lab_add(lab, PACKETS, tuning.plan.packets);
        lab_add(lab, SYMBOL_BYTES, fountain->symbol_bytes);
        write_list(lab, SIZES, fountain->classes.size, fountain->classes.count);
        write_list(lab, BIASES, fountain->classes.bias, fountain->classes.count);
        write_list(lab, DEGREES, fountain->degrees.degree, fountain->degrees.count);
        status = compare_with_parts(lab, &tuning.situation, err);
    }
    spate_plan_free(&tuning.plan);
    return status;
}

static enum spate_graph_method method_of(const struct spate_fountain *fountain)
{
    return spate_graph_method_for(spate_fountain_k(fountain), fountain->symbol_bytes);
}

/* Density evolution speaks only of peeling, once every packet is sent. Returns false when memory is
 * short. */
static bool predict(struct lab *lab, const struct settings *settings, const struct tuning *tuning)
{
    const struct spate_fountain *fountain = &tuning->fountain;
    bool applies = method_of(fountain) == SPATE_GRAPH_PEEL && settings->time == 1;
    struct spate_lt_ensemble ensemble = {0};
    if (applies && !spate_lt_ensemble_make(&ensemble, fountain)) {
        return false;
    }
    double sent = settings->time * tuning->plan.packets / spate_fountain_k(fountain);
    for (uint32_t at = 0; at < settings->losses.count && lab_progress(lab, 0); at++) {
        double loss = settings->losses.each[at];
        double left[SPATE_FOUNTAIN_MAX_CLASSES];
        spate_lt_ensemble_evolve(&ensemble, loss, (sent - 1) * (1 - loss), SPATE_TO_FIXED_POINT,
                                 left);
        lab_at(lab, LOSS, loss);
        for (uint32_t i = 0; i < fountain->classes.count; i++) {
            lab_at(lab, CLASS, i + 1);
            lab_add(lab, RECEIVED, sent * (1 - loss));
            if (applies) {
                lab_add(lab, PREDICTED, left[i]);
            }
        }
    }
    spate_lt_ensemble_free(&ensemble);
    return true;
}

static void receive(struct lab *lab, const struct tuning *tuning, double loss, double time,
                    struct spate_graph_decoder *decoder)
{
    const struct spate_fountain *fountain = &tuning->fountain;
    struct spate_channel channel = lab_channel(lab, loss, 0);
    spate_graph_decoder_reset(decoder);
    uint32_t packets = tuning->plan.packets;
    for (uint32_t i = 0; i < packets && i < time * packets; i++) {
        if (lab_arrives(&channel)) {
            spate_graph_decoder_add(decoder, tuning->plan.pieces[i].id, NULL);
        }
    }
    uint32_t prefix = spate_graph_decoder_prefix(decoder) * fountain->symbol_bytes;
    lab_at(lab, LOSS, loss);
    for (uint32_t i = 0; i < fountain->classes.count; i++) {
        double left = share_left(decoder, &fountain->classes, i);
        lab_at(lab, CLASS, i + 1);
        lab_add(lab, LEFT, left);
        lab_count(lab, WHOLE, left == 0, 1);
        lab_add(lab, PSNR, spate_curve_at(&tuning->curve, prefix));
    }
}

/* Returns false when memory is short. */
static bool simulate(struct lab *lab, const struct settings *settings, const struct tuning *tuning)
{
    struct spate_graph *graph = spate_fountain_graph(&tuning->fountain);
    struct spate_graph_decoder *decoder =
        graph == NULL ? NULL : spate_graph_decoder_new(graph, 0, method_of(&tuning->fountain));
    bool has_memory = decoder != NULL && predict(lab, settings, tuning);
    while (has_memory && lab_trial(lab)) {
        struct spate_random luck = *lab_random(lab);
        for (uint32_t at = 0; at < settings->losses.count; at++) {
            *lab_random(lab) = luck; /* so that no line depends on which others are asked for */
            receive(lab, tuning, settings->losses.each[at], settings->time, decoder);
        }
    }
    spate_graph_decoder_free(decoder);
    free(graph);
    return has_memory;
}

static int run_sim(struct lab *lab, const void *values, struct spate_failure *err)
{
    struct tuning tuning;
    int status = tune(values, &tuning, err);
    if (status == 0 && !simulate(lab, values, &tuning)) {
        status = spate_fail_memory(err);
    }
    spate_plan_free(&tuning.plan);
    return status;
}

#define ABOUT_THE_MODEL                                                                  \
    "The picture is a model, worth 40.3 + 3.1 log2(bits a pixel) dB. It has 512 x 512\n" \
    "pixels, or one for each bit of a larger budget. A packet has up to 1472 bytes,\n"   \
    "of which 45 are overhead. For a real picture, use `spate sim picture`.\n"

const struct scheme tuned_fountain_design = {
    .use = USE_DESIGN,
    .name = "tuned-fountain",
    .summary = "the fountain that a sender would choose",
    .details = "Runs the sender's tuner, and sets the best plan of Reed-Solomon parts beside "
               "it.\n\n" ABOUT_THE_MODEL,
    .examples = "  spate design tuned-fountain --kind all --budget 31K,1M\n"
                "  spate design tuned-fountain --budget 1K-16M:x4 --plan-for 10% --plot gain.svg\n",
    .parameters = design_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = design_figures,
    .x = "budget",
    .y = "expected_db",
    .run = run_design,
};

const struct scheme tuned_fountain_sim = {
    .use = USE_SIM,
    .name = "tuned-fountain",
    .summary = "what receivers get of a tuned fountain's classes",
    .details =
        "Tunes a fountain as a sender would, and runs the receiver's decoder on it.\n"
        "Density evolution is shown for one that is peeled: over 2048 symbols.\n\n" ABOUT_THE_MODEL,
    .examples = "  spate sim tuned-fountain --budget 1M --time 10%,30%,100%\n"
                "  spate sim tuned-fountain --budget 8M --loss 30-50%:2% --plot left.svg\n",
    .parameters = sim_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = sim_figures,
    .trials = 100,
    .x = "loss",
    .y = "left",
    .run = run_sim,
};
