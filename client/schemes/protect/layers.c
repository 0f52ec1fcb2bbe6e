/* One layer against several, for receivers within the losses that were planned for and beyond. */
#include <stdlib.h>

#include "client/schemes/protect/schemes.h"
#include "codec/protect/planners.h"

enum { PACKET_BYTES = 1420, OVERHEAD_BYTES = 45, SHAPE_BYTES = 48 };

struct settings {
    uint32_t layers;
    uint32_t budget;
    struct series plan_for;
    struct series loss;
    double burst;
};

enum { ONE, BEST, EARLY };
static const char *const layerings[] = {"one", "best", "early", NULL};

static const struct parameter parameters[] = {
    {"--layers", "NAME", "how the stream is cut", "all", SETTING(layers), .choices = layerings},
    {"--budget", "SIZE", "bytes for all the packets", "31268", SETTING(budget),
     RANGE(SIZE, 1000, SPATE_SHAPE_MAX_BYTES)},
    {"--plan-for", "SHARE", "the losses to expect", "0-40%:10%", SETTING(plan_for),
     RANGE(SHARE, 0, 0.9)},
    {"--loss", "SHARE", "share of packets lost", "0-60%:10%", SETTING(loss), RANGE(SHARE, 0, 0.9)},
    {"--burst", "N", "mean run of losses (default: they are independent)", SETTING(burst),
     RANGE(NUMBER, 1, 1000)},
    {0},
};

enum { LOSS, PSNR, EXPECTED };

static const struct figure figures[] = {
    [LOSS] = {"loss", "share of packets lost", .kind = FIGURE_KEY, .is_share = true},
    [PSNR] = {"psnr_db", "PSNR (dB)", .kind = FIGURE_MEAN, .decimals = 2},
    [EXPECTED] = {"planned_db", "expected PSNR over the losses planned for (dB)",
                  .kind = FIGURE_EXACT, .decimals = 2},
    {0},
};

static int plan_for(const struct settings *settings, struct spate_curve *curve,
                    struct spate_plan *plan, struct spate_failure *err)
{
    static const struct series alike = {0};
    struct spate_situation situation = {.curve = curve,
                                        .budget_bytes = settings->budget,
                                        .packet_bytes = PACKET_BYTES,
                                        .overhead_bytes = OVERHEAD_BYTES,
                                        .shape_bytes = SHAPE_BYTES};
    if (losses_from(&settings->plan_for, &alike, &situation.losses, err) < 0) {
        return err->code;
    }
    uint32_t ends[SPATE_MAX_STEPS];
    curve->blank_db = model_photo_db(0);
    curve->count = spate_plan_ladder(settings->budget, &situation.losses, ends);
    for (uint32_t i = 0; i < curve->count; i++) {
        curve->steps[i] = (struct spate_step){ends[i], model_photo_db(ends[i])};
    }

    /* The ladder's first step always fits, so only memory can fail. */
    struct spate_odds *odds = spate_odds_new(&situation.losses);
    double allowance = settings->layers == EARLY ? SPATE_EARLY_PICTURE_DB : 0;
    bool ok =
        odds != NULL && (settings->layers == ONE
                             ? spate_plan_equal(&situation, odds, plan)
                             : spate_plan_layered_within(allowance, &situation, odds, plan)) == 0;
    free(odds);
    return ok ? 0 : spate_fail_memory(err);
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_curve curve = {0};
    struct spate_plan plan = {0};
    struct test_stream stream = {0};
    int status = plan_for(settings, &curve, &plan, err);
    if (status == 0) {
        status = test_stream_make(&plan.shape, &stream, err);
    }
    for (uint32_t i = 0; status >= 0 && i < settings->loss.count; i++) {
        lab_at(lab, LOSS, settings->loss.each[i]);
        lab_add(lab, EXPECTED, plan.expected_db);
    }
    while (status >= 0 && lab_trial(lab)) {
        for (uint32_t i = 0; status >= 0 && i < settings->loss.count; i++) {
            struct spate_channel channel =
                lab_channel(lab, settings->loss.each[i], settings->burst);
            status = test_stream_send(&stream, &plan, &channel, err);
            lab_at(lab, LOSS, settings->loss.each[i]);
            lab_add(lab, PSNR, spate_curve_at(&curve, (uint32_t)status));
        }
    }
    test_stream_free(&stream);
    spate_plan_free(&plan);
    return status < 0 ? status : 0;
}

const struct scheme layers_sim = {
    .use = USE_SIM,
    .name = "layers",
    .summary = "broadcast one layer or several, each at its own rate",
    .details = "Sends a model of a 512 by 512 photo. `one` is the best equal protection. `best`\n"
               "is layered, after Sesia (2005), and `early` gives up a little of that to show a\n"
               "picture sooner, as `spate send --protection layered` does.\n",
    .examples = "  spate sim layers --plot layers.svg\n"
                "  spate sim layers --layers early --budget 1M --loss 20% --burst 2,8\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 200,
    .x = "loss",
    .y = "psnr_db",
    .run = run,
};
