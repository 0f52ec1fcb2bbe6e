/* spate design slicer. */
#include "codec/feedback/slicer.h"
#include "client/schemes/feedback/schemes.h"

struct settings {
    double snr;
};

static const struct parameter parameters[] = {
    {"--snr", "DB", "Es/N0", "-1-5:1", SETTING(snr), RANGE(LEVEL, -10, 10)},
    {0},
};

enum { EDGE, CORRECT, ERASED, WRONG, CAPACITY };

static const struct figure figures[] = {
    [EDGE] = {"edge", "what is weaker is erased; the signal is 1", FIGURE_EXACT, .decimals = 3},
    [CORRECT] = {"correct", "bits that are heard right", .kind = FIGURE_EXACT},
    [ERASED] = {"erased", "bits that are erased", FIGURE_EXACT, .is_log = true},
    [WRONG] = {"wrong", "bits that are heard wrong", FIGURE_EXACT, .is_log = true},
    [CAPACITY] = {"capacity", "bits for each bit", FIGURE_EXACT, .decimals = 3},
    {0},
};

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    struct spate_slicer slicer = spate_slicer_best(settings->snr);
    lab_add(lab, EDGE, slicer.edge);
    lab_add(lab, CORRECT, slicer.correct);
    lab_add(lab, ERASED, slicer.erased);
    lab_add(lab, WRONG, slicer.wrong);
    lab_add(lab, CAPACITY, spate_slicer_capacity(&slicer));
    return 0;
}

const struct scheme slicer_design = {
    .use = USE_DESIGN,
    .name = "slicer",
    .summary = "the best receiver that hears a bit as 0, 1 or erased",
    .details = "Bits are sent as +1 and -1 under Gaussian noise, and the edge is that of the\n"
               "highest capacity. It is the channel of `spate sim combining` and `pruning`.\n",
    .examples = "  spate design slicer --snr 0,3\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "snr",
    .y = "erased,wrong",
    .run = run,
};
