/* spate design hybrid-turbo, hybrid-local and hybrid-global: one analysis, shown three ways. */
#include <math.h>
#include <stdio.h>

#include "client/schemes/hybrid/schemes.h"
#include "codec/hybrid/transfer.h"

#define MOST_ROUNDS 10U /* a plot has no room for more outer curves */
#define BRANCH_EXPANSION 3
#define LEAST_STAIR 0.004

struct settings {
    double snr;
    struct spate_hybrid_rounds rounds;
    uint32_t payload;
};

static const struct parameter parameters[] = {
    {"--snr", "DB", "Es/N0, which is 6.99 dB below Eb/N0", "-5.99", SETTING(snr),
     RANGE(LEVEL, -15, 10)},
    {"--rounds", "N", "global rounds", "5", SETTING(rounds.global), RANGE(COUNT, 1, MOST_ROUNDS)},
    {"--local-rounds", "N", "the decoder's rounds in each pass of a branch",
     HYBRID_TEXT(HYBRID_LOCAL_ROUNDS), SETTING(rounds.local), RANGE(COUNT, 1, 20)},
    {"--payload", "SIZE", "bytes in the word that is measured", "8K", SETTING(payload),
     RANGE(SIZE, SPATE_HYBRID_LEAST_PAYLOAD, SPATE_HYBRID_MOST_PAYLOAD)},
    {0},
};

struct analysis {
    struct lab *lab;
    const struct settings *settings;
    struct hybrid_trial *trial;
    struct spate_random noise;
    struct spate_transfer inner, outer[2 * MOST_ROUNDS];
    struct spate_hybrid_forecast forecasts[2 * MOST_ROUNDS];
    uint32_t passes;                 /* that are forecast, up to the first open tunnel */
    double decoded[2 * MOST_ROUNDS]; /* what a real decoder hands on after each pass */
    uint32_t points;                 /* of the curve being drawn */
};

static void forecast(struct analysis *a)
{
    struct spate_hybrid *hybrid = &a->trial->hybrid;
    a->inner = spate_hybrid_inner_curve(hybrid, a->settings->snr, a->noise);
    struct spate_hybrid_forecast last = {0};
    uint32_t most = 2 * a->settings->rounds.global;
    do {
        a->outer[a->passes] = spate_hybrid_outer_curve(hybrid, last.extrinsic, a->noise);
        last = spate_hybrid_predict(&a->inner, &a->outer[a->passes], last.extrinsic);
        a->forecasts[a->passes++] = last;
    } while (a->passes < most && !last.is_open && lab_progress(a->lab, (double)a->passes / most));
    lab_note(a->lab, "At an Eb/N0 of %.2f dB, the tunnel %s in round %u",
             hybrid_ebn0_db(a->settings->snr, SPATE_HYBRID_EXPANSION),
             last.is_open ? "opens" : "is still closed", (a->passes + 1) / 2);
}

static void decode(struct analysis *a)
{
    struct spate_damage_settings channel = {SPATE_DAMAGE_GAUSSIAN, .snr_db = a->settings->snr};
    hybrid_trial_send(a->trial, &channel, lab_random(a->lab));
    spate_hybrid_hear(&a->trial->hybrid, a->trial->values);
    for (uint32_t pass = 0; pass < 2 * a->settings->rounds.global; pass++) {
        spate_hybrid_pass(&a->trial->hybrid, a->settings->rounds.local);
        a->decoded[pass] = spate_hybrid_extrinsic(&a->trial->hybrid, pass % 2);
    }
}

static int analyze(struct lab *lab, const struct settings *settings,
                   void (*show)(struct analysis *a), struct spate_failure *err)
{
    struct analysis analysis = {
        .lab = lab,
        .settings = settings,
        .trial = hybrid_trial_new(settings->payload),
        .noise = {spate_random_next(lab_random(lab))},
    };
    if (analysis.trial == NULL) {
        return spate_fail_memory(err);
    }
    forecast(&analysis);
    if (lab_progress(lab, 1)) {
        show(&analysis);
    }
    hybrid_trial_free(analysis.trial);
    return 0;
}

enum { ROUND, EBN0, BRANCH_EBN0, TUNNEL, PREDICTED, DECODED };

static const struct figure round_figures[] = {
    [ROUND] = {"round", "global rounds done", FIGURE_KEY, .decimals = 1},
    [EBN0] = {"ebn0_db", "Eb/N0 (dB)", FIGURE_EXACT, .decimals = 3},
    [BRANCH_EBN0] = {"local_ebn0_db", "the same of one branch (dB)", FIGURE_EXACT, .decimals = 3},
    [TUNNEL] = {"tunnel", "in the local chart", .kind = FIGURE_EXACT},
    [PREDICTED] = {"predicted", "information handed to the other branch", FIGURE_EXACT,
                   .decimals = 3},
    [DECODED] = {"decoder", "the same by a real decoder", FIGURE_EXACT, .decimals = 3},
    {0},
};

static void show_rounds(struct analysis *a)
{
    decode(a);
    for (uint32_t pass = 0; pass < 2 * a->settings->rounds.global; pass++) {
        struct spate_hybrid_forecast end = a->forecasts[pass < a->passes ? pass : a->passes - 1];
        lab_at(a->lab, ROUND, (pass + 1) / 2.0);
        lab_add(a->lab, EBN0, hybrid_ebn0_db(a->settings->snr, SPATE_HYBRID_EXPANSION));
        lab_add(a->lab, BRANCH_EBN0, hybrid_ebn0_db(a->settings->snr, BRANCH_EXPANSION));
        lab_write(a->lab, TUNNEL, "%s", end.is_open ? "open" : "closed");
        lab_add(a->lab, PREDICTED, end.extrinsic);
        lab_add(a->lab, DECODED, a->decoded[pass]);
    }
}

enum { CURVE, POINT, ACROSS, UP };

/* clang-format off */
#define CHART_FIGURES(across, across_title, up, up_title)                                          \
    [CURVE] = {"curve", "a transfer curve or a trajectory", .kind = FIGURE_KEY},                   \
    [POINT] = {"point", "its points in order", .kind = FIGURE_KEY},                                \
    [ACROSS] = {across, across_title, FIGURE_EXACT, .decimals = 3},                                \
    [UP] = {up, up_title, FIGURE_EXACT, .decimals = 3, .is_path = true}

static const struct figure local_figures[] = {
    CHART_FIGURES("from_outer", "information from the outer code to the inner",
                  "from_inner", "information from the inner code to the outer"),
    {0},
};

static const struct figure global_figures[] = {
    CHART_FIGURES("from_second", "information from the second branch to the first",
                  "from_first", "information from the first branch to the second"),
    {0},
};
/* clang-format on */

static void begin_curve(struct analysis *a, const char *name)
{
    lab_at_name(a->lab, CURVE, name);
    a->points = 0;
}

static void draw_to(struct analysis *a, double across, double up)
{
    lab_at(a->lab, POINT, a->points++);
    lab_add(a->lab, ACROSS, fmin(fmax(across, 0), 1));
    lab_add(a->lab, UP, fmin(fmax(up, 0), 1));
}

static void draw_transfer(struct analysis *a, const char *name, const struct spate_transfer *curve,
                          bool is_mirrored)
{
    begin_curve(a, name);
    for (uint32_t i = 0; i <= SPATE_TRANSFER_STEPS; i++) {
        double in = (double)i / SPATE_TRANSFER_STEPS;
        draw_to(a, is_mirrored ? curve->out[i] : in, is_mirrored ? in : curve->out[i]);
    }
}

/* Draws a step of the first branch. What the code that did not run has said stays as it was. */
static void watch_first_branch(void *analysis, uint32_t part)
{
    struct analysis *a = analysis;
    if (part / 2 == 0) {
        struct spate_hybrid_place at =
            spate_hybrid_place_of(&a->trial->hybrid, 0, a->trial->values);
        draw_to(a, at.outer, at.inner);
    }
}

static void show_local(struct analysis *a)
{
    draw_transfer(a, "inner code", &a->inner, false);

    begin_curve(a, "predicted");
    double across = 0;
    draw_to(a, 0, 0);
    for (uint32_t pass = 0; pass < a->passes; pass++) {
        while (across < a->forecasts[pass].crossing.outer - LEAST_STAIR) {
            double up = spate_transfer_at(&a->inner, across);
            draw_to(a, across, up);
            across = spate_transfer_at(&a->outer[pass], up);
            draw_to(a, across, up);
        }
    }

    begin_curve(a, "decoder, first branch");
    draw_to(a, 0, 0);
    a->trial->hybrid.watch = watch_first_branch;
    a->trial->hybrid.watcher = a;
    decode(a);

    for (uint32_t pass = 0; pass < a->passes; pass++) {
        char name[48];
        (void)snprintf(name, sizeof name, "outer code %u, round %u", pass % 2 + 1, pass / 2 + 1);
        draw_transfer(a, name, &a->outer[pass], true);
    }
}

static void draw_handovers(struct analysis *a, const char *name, const double *handed,
                           uint32_t passes)
{
    begin_curve(a, name);
    double from[2] = {0};
    draw_to(a, 0, 0);
    for (uint32_t pass = 0; pass < passes; pass++) {
        from[pass % 2] = handed[pass];
        draw_to(a, from[1], from[0]);
    }
}

static void show_global(struct analysis *a)
{
    struct spate_transfer branch = spate_hybrid_branch_curve(&a->trial->hybrid, a->settings->snr,
                                                             a->settings->rounds.local, a->noise);
    double predicted[2 * MOST_ROUNDS] = {0};
    for (uint32_t pass = 0; pass < a->passes; pass++) {
        predicted[pass] = a->forecasts[pass].extrinsic;
    }
    decode(a);
    draw_transfer(a, "first branch", &branch, false);
    draw_handovers(a, "predicted", predicted, a->passes);
    draw_handovers(a, "decoder", a->decoded, 2 * a->settings->rounds.global);
    draw_transfer(a, "second branch", &branch, true);
}

static int run_rounds(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return analyze(lab, settings, show_rounds, err);
}

static int run_local(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return analyze(lab, settings, show_local, err);
}

static int run_global(struct lab *lab, const void *settings, struct spate_failure *err)
{
    return analyze(lab, settings, show_global, err);
}

const struct scheme hybrid_design = {
    .use = USE_DESIGN,
    .name = "hybrid-turbo",
    .summary = "whether the hybrid turbo code converges, round by round",
    .details = "The local EXIT chart of one branch predicts what it hands to the other, if its\n"
               "own rounds go on until they stall. A real decoder of one word is set beside\n"
               "that. hybrid-local and hybrid-global draw the charts.\n",
    .examples = "  spate design hybrid-turbo --snr -6.49,-5.99 --plot rounds.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = round_figures,
    .x = "round",
    .y = "predicted,decoder",
    .run = run_rounds,
};

const struct scheme hybrid_local_design = {
    .use = USE_DESIGN,
    .name = "hybrid-local",
    .summary = "the EXIT chart of the two codes in a branch of the hybrid turbo code",
    .details = "Each pass has its own outer curve, which the other branch has pushed to the\n"
               "right. Decoding succeeds once that clears the inner curve.\n",
    .examples = "  spate design hybrid-local --plot local.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = local_figures,
    .x = "from_outer",
    .y = "from_inner",
    .run = run_local,
};

const struct scheme hybrid_global_design = {
    .use = USE_DESIGN,
    .name = "hybrid-global",
    .summary = "the EXIT chart of the two branches of the hybrid turbo code",
    .details = "A branch's curve is that of one pass from a fresh start. The predicted\n"
               "trajectory comes from the local chart alone.\n",
    .examples = "  spate design hybrid-global --snr -6.49 --plot stalled.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = global_figures,
    .x = "from_second",
    .y = "from_first",
    .run = run_global,
};
