/* spate sim combining. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/schemes/feedback/schemes.h"
#include "codec/feedback/checked.h"

#define YARDSTICK_POINTS 40U

enum kind { THRESHOLD, PLANNED, FIXED, CHECKED };

struct rule {
    const char *name;
    enum kind kind;
    struct spate_combining_goal goal;
    struct spate_checked packet;
};

static const struct rule rules[] = {
    {"threshold", .kind = THRESHOLD},
    {"horizon", PLANNED, .goal = {.horizon = 3}},
    {"lookahead", PLANNED, .goal = {.horizon = 1, .recedes = true}},
    {"bit-horizon", PLANNED, .goal = {SPATE_LOSS_WRONG_BITS, .horizon = 3}},
    {"bit-lookahead", PLANNED, .goal = {SPATE_LOSS_WRONG_BITS, .horizon = 1, .recedes = true}},
    {"fixed", .kind = FIXED},
    {"crc", CHECKED, .packet = {.samples = 1, .check_bits = 3}},
    {"crc-mean", CHECKED, .packet = {.samples = 1, .check_bits = 3, .takes_mean = true}},
};

/* Reads what may follow the colon, by trying each. */
static bool read_variant(struct rule *rule, const char *text)
{
    char variant[32];
    for (uint32_t i = 1; rule->kind == PLANNED && i <= SPATE_COMBINING_MOST_HORIZON; i++) {
        (void)snprintf(variant, sizeof variant, "%u", i);
        if (strcmp(variant, text) == 0) {
            rule->goal.horizon = i;
            return true;
        }
    }
    for (uint32_t n = 1; rule->kind == CHECKED && n <= SPATE_CHECKED_MOST_SAMPLES; n *= 2) {
        for (uint32_t checks = 1; checks <= SPATE_CHECKED_MOST_CHECKS; checks++) {
            uint32_t bits = n * SPATE_COMBINING_BITS;
            (void)snprintf(variant, sizeof variant, "%u/%u", bits, bits + checks);
            if (strcmp(variant, text) == 0) {
                rule->packet = (struct spate_checked){n, checks, 0, rule->packet.takes_mean};
                return true;
            }
        }
    }
    return false;
}

static int read_rule(const char *text, struct rule *rule, struct spate_failure *err)
{
    size_t length = strcspn(text, ":");
    for (size_t i = 0; i < sizeof rules / sizeof *rules; i++) {
        *rule = rules[i];
        if (strlen(rule->name) == length && strncasecmp(rule->name, text, length) == 0 &&
            (text[length] == '\0' || read_variant(rule, text + length + 1))) {
            return 0;
        }
    }
    return spate_fail(err, SPATE_FAULT_INVALID,
                      "--rule '%.40s' is unknown; choose threshold, fixed, [bit-]horizon:N or "
                      "[bit-]lookahead:N with N up to %u, or crc[-mean]:K/N with K of 4, 8 or 16 "
                      "and N up to 3 more",
                      text, SPATE_COMBINING_MOST_HORIZON);
}

static int check_rule(const char *text, struct spate_failure *err)
{
    struct rule rule;
    return read_rule(text, &rule, err);
}

struct settings {
    const char *samples;
    double snr;
    const char *rule;
    struct series setting;
};

static const struct parameter parameters[] = {
    {"--samples", "FILE", "a WAV or .f32 file (default: Gaussian samples)", SETTING(samples)},
    {"--snr", "DB", "Es/N0", "0", SETTING(snr), RANGE(LEVEL, -5, 10)},
    {"--rule", "NAME", "when to ask again", "threshold,bit-lookahead,fixed,crc", SETTING(rule),
     .check = check_rule},
    {"--setting", "X", "its threshold, price, copies or list size (default: a sweep)", NULL,
     SETTING(setting), RANGE(NUMBER, 1e-9, SPATE_COMBINING_MOST_COPIES)},
    {0},
};

enum { AT_SETTING, BITS, ERROR, SDR, BEHIND, QUANTIZER };

static const struct figure figures[] = {
    [AT_SETTING] = {"setting", "threshold, price, copies or list size", .kind = FIGURE_KEY},
    [BITS] = {"bits", "bits sent for each sample", FIGURE_MEAN, .decimals = 2},
    [ERROR] = {"mse", "squared error over the variance", FIGURE_MEAN, .is_log = true},
    [SDR] = {"sdr_db", "signal to distortion (dB)", FIGURE_EXACT, .decimals = 2},
    [BEHIND] = {"behind_db", "below the threshold rule at as many bits (dB)", FIGURE_EXACT,
                .decimals = 2},
    [QUANTIZER] = {"quantizer_mse", "the quantizer's part of the error", .kind = FIGURE_EXACT},
    {0},
};

struct experiment {
    struct lab *lab;
    struct feedback_source source;
    struct spate_repeater combiner;
    struct feedback_point yardstick[YARDSTICK_POINTS]; /* the threshold rule's curve */
    uint32_t measured;
};

static void set_rule(struct spate_repeater *combiner, struct rule *rule, double setting)
{
    if (rule->kind == THRESHOLD) {
        spate_repeater_bound(combiner, setting);
    } else if (rule->kind == PLANNED) {
        rule->goal.price = setting;
        spate_repeater_plan(combiner, rule->goal);
    } else if (rule->kind == FIXED) {
        spate_repeater_fix(combiner, (uint32_t)setting);
    } else {
        rule->packet.list = (uint32_t)setting;
    }
}

/* Returns the bits that it took. Each packet has noise of its own, so rules meet the same luck. */
static uint32_t send_packet(struct experiment *e, const struct rule *rule, uint32_t count,
                            double *error)
{
    double sent[SPATE_CHECKED_MOST_SAMPLES] = {0};
    double heard[SPATE_CHECKED_MOST_SAMPLES] = {0};
    for (uint32_t i = 0; i < count; i++) {
        sent[i] = heard[i] = feedback_source_draw(&e->source, lab_random(e->lab));
    }
    struct spate_random noise = {spate_random_next(lab_random(e->lab))};
    uint32_t bits = rule->kind == CHECKED
                        ? spate_checked_send(&e->combiner, rule->packet, heard, &noise)
                        : spate_repeater_send(&e->combiner, heard, &noise);
    for (uint32_t i = 0; i < count; i++) {
        *error += (sent[i] - heard[i]) * (sent[i] - heard[i]);
    }
    return bits;
}

static struct feedback_point measure(struct experiment *e, struct rule rule, double setting,
                                     bool is_shown)
{
    set_rule(&e->combiner, &rule, setting);
    uint32_t count = rule.kind == CHECKED ? rule.packet.samples : 1;
    double all_bits = 0;
    double all_error = 0;
    double samples = 0;
    while (lab_trial(e->lab)) {
        double bits = 0;
        double error = 0;
        for (uint32_t i = 0; i < FEEDBACK_TRIAL_SAMPLES; i += count) {
            bits += send_packet(e, &rule, count, &error);
        }
        if (is_shown) {
            lab_add(e->lab, BITS, bits / FEEDBACK_TRIAL_SAMPLES);
            lab_add(e->lab, ERROR, error / FEEDBACK_TRIAL_SAMPLES);
        }
        all_bits += bits;
        all_error += error;
        samples += FEEDBACK_TRIAL_SAMPLES;
    }
    return (struct feedback_point){all_bits / samples, feedback_sdr_db(all_error / samples)};
}

/* Measures the yardstick as far as these bits. Returns the dB there, or NAN. */
static double read_yardstick(struct experiment *e, double bits)
{
    while (e->measured < YARDSTICK_POINTS &&
           (e->measured == 0 || e->yardstick[e->measured - 1].bits < bits)) {
        double threshold = e->measured == 0 ? INFINITY : 4 * pow(0.6, e->measured);
        e->yardstick[e->measured++] = measure(e, rules[0], threshold, false);
    }
    return feedback_sdr_at(e->yardstick, e->measured, bits);
}

static void show(struct experiment *e, struct rule rule, double setting)
{
    lab_at(e->lab, AT_SETTING, setting);
    struct feedback_point point = measure(e, rule, setting, true);
    if (isnan(point.bits)) { /* interrupted before any trial */
        return;
    }
    lab_add(e->lab, SDR, point.sdr_db);
    lab_add(e->lab, QUANTIZER, spate_splits_error(&e->source.splits, SPATE_COMBINING_BITS));
    double behind = rule.kind == THRESHOLD ? 0 : read_yardstick(e, point.bits) - point.sdr_db;
    if (!isnan(behind)) {
        lab_add(e->lab, BEHIND, behind);
    }
}

static struct series usual_settings(const struct rule *rule)
{
    if (rule->kind == THRESHOLD) {
        return (struct series){10, {2, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 3e-3, 1e-3, 1e-4}};
    }
    if (rule->kind == PLANNED) {
        return (struct series){10, {0.5, 0.12, 0.07, 0.04, 0.02, 0.01, 5e-3, 2e-3, 5e-4, 1e-4}};
    }
    return rule->kind == FIXED ? (struct series){5, {1, 2, 3, 4, 5}}
                               : (struct series){rule->packet.check_bits + 1, {1, 2, 4, 8}};
}

static int check_settings(const struct rule *rule, const struct series *series,
                          struct spate_failure *err)
{
    bool is_list = rule->kind == CHECKED;
    uint32_t most = is_list ? SPATE_CHECKED_MOST_LIST : SPATE_COMBINING_MOST_COPIES;
    for (uint32_t i = 0; i < series->count && (is_list || rule->kind == FIXED); i++) {
        if (series->each[i] != floor(series->each[i]) || series->each[i] > most) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "--setting %g is no %s for --rule %s; give a whole number up to %u",
                              series->each[i], is_list ? "list size" : "number of copies",
                              rule->name, most);
        }
    }
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct rule rule;
    if (read_rule(settings->rule, &rule, err) < 0 ||
        check_settings(&rule, &settings->setting, err) < 0) {
        return err->code;
    }
    struct experiment *e = calloc(1, sizeof *e);
    if (e == NULL) {
        return spate_fail_memory(err);
    }
    e->lab = lab;
    int status = feedback_source_open(&e->source, settings->samples, err);
    if (status == 0) {
        spate_repeater_init(&e->combiner, &e->source.splits, spate_slicer_best(settings->snr));
        struct series series =
            settings->setting.count > 0 ? settings->setting : usual_settings(&rule);
        for (uint32_t i = 0; i < series.count; i++) {
            show(e, rule, series.each[i]);
        }
        free(e->source.values);
    }
    free(e);
    return status;
}

const struct scheme combining_sim = {
    .use = USE_SIM,
    .name = "combining",
    .summary = "samples that are repeated until the receiver is content",
    .details = "A sample is four bits, sent over the channel of `spate design slicer`. The\n"
               "receiver combines up to 32 copies. A trial is 1000 samples. The rules:\n"
               "  threshold      asks while the expected squared error is above the setting\n"
               "  horizon:3      the best for a price of each bit, with at most 3 copies\n"
               "  lookahead:1    the same, always planning 1 copy ahead\n"
               "  bit-horizon:3, bit-lookahead:1   count wrong bits in place of the error\n"
               "  fixed          so many copies, with no feedback\n"
               "  crc:4/7        asks until one of a list of readings passes a CRC; a packet\n"
               "                 has 4, 8 or 16 bits, and 1 to 3 more of CRC\n"
               "  crc-mean:4/7   the same, but takes the mean given the samples' own bits\n",
    .examples = "  spate sim combining --plot rules.svg\n"
                "  spate sim combining --snr 3 --rule horizon:4,crc:4/5,crc-mean:16/19\n"
                "  spate sim combining --samples speech.wav --rule threshold --setting 0.01\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 100,
    .x = "bits",
    .y = "sdr_db",
    .run = run,
};
