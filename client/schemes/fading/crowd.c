/* The rows for hybrid ARQ to many receivers on block fading. */
#include <math.h>

#include "client/schemes/fading/samples.h"
#include "client/schemes/fading/schemes.h"
#include "codec/fading/crowd.h"

struct settings {
    uint32_t combines;
    double snr;
    double give_up;
    uint32_t receivers;
    double rate;
    uint32_t most_delay;
};

static const char *const protocols[] = {[false] = "repeat", [true] = "increments", NULL};

#define GIVE_UP(preset, least)                                                     \
    "--give-up", "SHARE", "share of receivers given up", preset, SETTING(give_up), \
        RANGE(SHARE, least, 0.99)

static const struct parameter finite_parameters[] = {
    {"--protocol", "NAME", "protocol", "increments", SETTING(combines), .choices = protocols},
    {FADING_SNR(snr, "3")},
    {"--rate", "R", "a word's bits for each symbol of a slot", "4", SETTING(rate),
     RANGE(NUMBER, 0.01, 1000)},
    {GIVE_UP("0,1,10%", 0)},
    {"--receivers", "N", "receivers", "1-1000:x10", SETTING(receivers), RANGE(COUNT, 1, 1e6)},
    {0},
};

static struct spate_crowd crowd_of(const struct settings *settings, bool combines)
{
    return (struct spate_crowd){spate_fading_at(SPATE_INPUT_GAUSSIAN, settings->snr), combines,
                                settings->give_up};
}

static int find_delay(const struct settings *settings, double *slots, struct spate_failure *err)
{
    struct spate_crowd crowd = crowd_of(settings, settings->combines);
    if (!spate_crowd_delay(&crowd, settings->receivers, settings->rate, slots)) {
        return spate_fail_memory(err);
    }
    if (isinf(*slots)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "with %s at %g dB, a rate of %g is past the limit of %u slots; lower "
                          "--rate or raise --snr",
                          protocols[crowd.combines], settings->snr, settings->rate,
                          crowd.combines ? SPATE_CROWD_MAX_COMBINED : SPATE_CROWD_MAX_SLOTS);
    }
    return 0;
}

enum { THROUGHPUT, DELAY, EXACT };

static int run_design(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    double slots;
    int status = find_delay(settings, &slots, err);
    if (status == 0) {
        lab_add(lab, THROUGHPUT, settings->rate / slots);
        lab_add(lab, DELAY, slots);
    }
    return status;
}

const struct scheme crowd_design = {
    .use = USE_DESIGN,
    .name = "fading-multicast",
    .summary = "throughput to many receivers that fade apart",
    .details = "The sender stays with a word until all but a share of the receivers have it.\n"
               "Each slot brings new increments, or repeats the word and stands alone. The codes\n"
               "are ideal, with Gaussian symbols, and throughput is the sender's.\n",
    .examples = "  spate design fading-multicast --receivers 1-4096:x2 --log x --plot many.svg\n"
                "  spate design fading-multicast --protocol all --rate 1 --give-up 0\n",
    .parameters = finite_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_EXACT,
                            .decimals = 3},
            [DELAY] = {"delay", "slots a word", .kind = FIGURE_EXACT, .decimals = 2},
            {0},
        },
    .x = "receivers",
    .y = "throughput",
    .run = run_design,
};

static int run_sim(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    double exact;
    int status = find_delay(settings, &exact, err);
    if (status < 0) {
        return status;
    }
    struct spate_crowd crowd = crowd_of(settings, settings->combines);
    struct samples bits = {0};
    struct samples slots = {0};
    while (lab_trial(lab)) {
        uint32_t taken =
            spate_crowd_play(&crowd, settings->receivers, settings->rate, lab_random(lab));
        samples_add(&bits, settings->rate);
        samples_add(&slots, taken);
        lab_add(lab, DELAY, taken);
    }
    samples_report_over(lab, THROUGHPUT, &bits, &slots);
    lab_add(lab, EXACT, settings->rate / exact);
    return 0;
}

const struct scheme crowd_sim = {
    .use = USE_SIM,
    .name = "fading-multicast",
    .summary = "throughput to many receivers that fade apart",
    .details = "Draws every receiver's fades for spate design fading-multicast. A receiver has\n"
               "a word once its information exceeds the rate, as with an ideal code.\n",
    .examples = "  spate sim fading-multicast --y throughput,exact --log x --plot many.svg\n",
    .parameters = finite_parameters,
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_MEAN,
                            .decimals = 3},
            [DELAY] = {"delay", "slots a word", .kind = FIGURE_MEAN, .decimals = 2},
            [EXACT] = {"exact", "throughput, computed", .kind = FIGURE_EXACT, .decimals = 3},
            {0},
        },
    .trials = 500,
    .x = "receivers",
    .y = "throughput",
    .run = run_sim,
};

enum { PROTOCOL, BEST, BEST_DELAY, BEST_RATE, GOODPUT, CAPACITY, TURNING };

static void add_plan(struct lab *lab, const char *name, struct spate_crowd_plan plan,
                     double give_up)
{
    lab_at_name(lab, PROTOCOL, name);
    lab_add(lab, BEST, plan.rate / plan.slots);
    lab_add(lab, BEST_DELAY, plan.slots);
    lab_add(lab, BEST_RATE, plan.rate);
    lab_add(lab, GOODPUT, (1 - give_up) * plan.rate / plan.slots);
}

static int run_endless(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_crowd repeating = crowd_of(settings, false);
    struct spate_crowd combining = crowd_of(settings, true);
    struct spate_crowd_plan repeat;
    struct spate_crowd_plan matched;
    struct spate_crowd_plan best;
    double turning;
    if (!spate_crowd_best(&repeating, 1, settings->most_delay, &repeat) ||
        !spate_crowd_best(&combining, repeat.slots, repeat.slots, &matched) ||
        !spate_crowd_best(&combining, 1, settings->most_delay, &best) ||
        !spate_crowd_turning_share(combining.fading, &turning)) {
        return spate_fail_memory(err);
    }
    add_plan(lab, "increments", best, settings->give_up);
    lab_add(lab, CAPACITY, spate_ergodic_capacity(combining.fading));
    lab_add(lab, TURNING, turning);
    add_plan(lab, "matched", matched, settings->give_up);
    add_plan(lab, "repeat", repeat, settings->give_up);
    return 0;
}

const struct scheme endless_crowd_design = {
    .use = USE_DESIGN,
    .name = "fading-give-up",
    .summary = "the best rate and delay for endlessly many receivers",
    .details = "The limit of spate design fading-multicast, where every word takes the same\n"
               "time. Increments then equal a fixed code with no feedback; matched is what they\n"
               "give at the delay that suits repeats. With less than the turning share given\n"
               "up, a longer delay always comes nearer to the capacity.\n",
    .examples = "  spate design fading-give-up --give-up 5-95%:5% --plot give-up.svg\n",
    .parameters =
        (const struct parameter[]){
            {FADING_SNR(snr, "3")},
            {GIVE_UP("1,10,50%", 0.001)},
            {"--most-delay", "SLOTS", "most slots a word", "50", SETTING(most_delay),
             RANGE(COUNT, 1, SPATE_CROWD_MAX_COMBINED)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [PROTOCOL] = {"protocol", "protocol", .kind = FIGURE_KEY},
            [BEST] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_EXACT,
                      .decimals = 3},
            [BEST_DELAY] = {"delay", "slots a word", .kind = FIGURE_EXACT},
            [BEST_RATE] = {"rate", "a word's bits for each symbol of a slot", .kind = FIGURE_EXACT,
                           .decimals = 3},
            [GOODPUT] = {"goodput", "what one receiver gets (bits a symbol)", .kind = FIGURE_EXACT,
                         .decimals = 3},
            [CAPACITY] = {"capacity", "ergodic capacity (bits a symbol)", .kind = FIGURE_EXACT,
                          .decimals = 3},
            [TURNING] = {"turning", "turning share", .kind = FIGURE_EXACT, .decimals = 1,
                         .is_share = true},
            {0},
        },
    .x = "give_up",
    .y = "throughput",
    .run = run_endless,
};
