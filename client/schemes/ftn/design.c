/* spate design ftn. */
#include <math.h>

#include "client/schemes/ftn/schemes.h"
#include "codec/ftn/distance.h"

struct settings {
    struct series spacing;
    double rolloff;
    uint32_t is_constrained, length, memory;
};

static const char *const constraints[] = {"none", "010", NULL};

static const struct parameter parameters[] = {
    {"--spacing", "T", "between symbols, where Nyquist's is 1", "0.6-1:0.025", SETTING(spacing),
     RANGE(NUMBER, SPATE_FTN_LEAST_SPACING, 1)},
    {"--rolloff", "R", "of the raised cosine; 0 is a sinc", "0.1", SETTING(rolloff),
     RANGE(NUMBER, 0, 1)},
    {"--forbid", "BITS", "a run that is never sent", "none", SETTING(is_constrained),
     .choices = constraints},
    {"--length", "N", "symbols in the longest error pattern", "14", SETTING(length),
     RANGE(COUNT, 1, SPATE_FTN_LONGEST_ERROR)},
    {"--memory", "N", "symbols that a detector remembers", "4", SETTING(memory),
     RANGE(COUNT, 0, 100)},
    {0},
};

enum { SPACING, EFFICIENCY, CAPACITY, DISTANCE, LOSS, PATTERN, RESIDUAL, KNEE };

static const struct figure figures[] = {
    [SPACING] = {"spacing", "spacing of the symbols", .kind = FIGURE_KEY},
    [EFFICIENCY] = {"efficiency", "bits per second and hertz", FIGURE_EXACT, .decimals = 3},
    [CAPACITY] = {"capacity", "most bits in a constrained symbol", FIGURE_EXACT, .decimals = 4},
    [DISTANCE] = {"distance", "least squared distance", FIGURE_EXACT, .decimals = 3},
    [LOSS] = {"loss_db", "what that and the code cost in Eb/N0 (dB)", FIGURE_EXACT, .decimals = 2},
    [PATTERN] = {"pattern", "the error that has it", .kind = FIGURE_EXACT},
    [RESIDUAL] = {"residual", "power of interference past the memory", FIGURE_EXACT, .decimals = 4},
    [KNEE] = {"knee", "spacing below which distance is lost", FIGURE_EXACT, .decimals = 3},
    {0},
};

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    struct spate_ftn_errors errors = {settings->length, settings->is_constrained};
    double knee = spate_ftn_knee(settings->rolloff, errors);
    double capacity = errors.is_constrained ? spate_ftn_constraint_capacity() : 1;
    uint32_t count = settings->spacing.count;
    for (uint32_t i = 0; i < count && lab_progress(lab, (double)i / count); i++) {
        struct spate_ftn_pulse pulse = {settings->spacing.each[i], settings->rolloff};
        struct spate_ftn_nearest nearest = spate_ftn_find_nearest(pulse, errors);
        lab_at(lab, SPACING, pulse.spacing);
        lab_add(lab, EFFICIENCY, capacity * spate_ftn_efficiency(pulse));
        lab_add(lab, DISTANCE, nearest.distance);
        lab_add(lab, LOSS, 10 * log10(1 / (capacity * nearest.distance)));
        lab_write(lab, PATTERN, "%s", nearest.pattern);
        lab_add(lab, RESIDUAL, spate_ftn_residual(pulse, settings->memory));
        if (errors.is_constrained) {
            lab_add(lab, CAPACITY, capacity);
        }
        if (knee > 0) {
            lab_add(lab, KNEE, knee);
        }
    }
    return 0;
}

const struct scheme ftn_design = {
    .use = USE_DESIGN,
    .name = "ftn",
    .summary = "how much faster than Nyquist's rate pulses can go",
    .details = "Searches all error patterns for the two nearest waveforms of binary symbols.\n"
               "Down to the knee, the best detector loses nothing at a high SNR. With --forbid,\n"
               "the efficiency is that of a code at the constraint's capacity.\n",
    .examples = "  spate design ftn --rolloff 0,0.1,0.2 --x efficiency --plot distance.svg\n"
                "  spate design ftn --spacing 0.6667,0.75 --forbid all\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "spacing",
    .y = "distance",
    .run = run,
};
