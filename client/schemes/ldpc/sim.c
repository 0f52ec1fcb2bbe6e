/* spate sim ldpc. */
#include <math.h>

#include "client/schemes/ldpc/schemes.h"
#include "client/schemes/ldpc/trial.h"
#include "codec/soft/bpsk.h"

enum { BOTH = LDPC_REFERENCE + 1, MOST_SNR_DB = 20 };

struct settings {
    uint32_t payload;
    double rate;
    uint32_t input;
    uint32_t decoder;
    double ber;
    struct series snr;
    double erased;
};

static const char *const inputs[] = {[SPATE_LDPC_HARD] = "hard", [SPATE_LDPC_SOFT] = "soft", NULL};
static const char *const decoders[] = {
    [LDPC_FAST] = "fast",
    [LDPC_REFERENCE] = "reference",
    [BOTH] = "both",
    NULL,
};

static const struct parameter parameters[] = {
    {"--payload", "SIZE", "bytes of information", "1000", SETTING(payload),
     RANGE(SIZE, 1, SPATE_LDPC_MOST_PAYLOAD)},
    {"--rate", "R", "those, over the bytes sent", "0.2-0.9:0.1", SETTING(rate),
     RANGE(NUMBER, 0.2, 0.95)},
    {"--input", "NAME", "bits or soft values", "hard", SETTING(input), .choices = inputs},
    {"--decoder", "NAME", "decoder", "fast", SETTING(decoder), .choices = decoders},
    {"--ber", "SHARE", "count failures at this bit error rate instead", NULL, SETTING(ber),
     RANGE(SHARE, 1e-9, 0.45)},
    {"--snr", "DB", "or at this Es/N0", NULL, SETTING(snr), RANGE(LEVEL, -15, MOST_SNR_DB)},
    {"--erased", "SHARE", "share of the bytes that is lost in one stretch", NULL, SETTING(erased),
     RANGE(SHARE, 0, 0.75)},
    {0},
};

enum { SNR, NEEDED, GAP, EFFICIENCY, LOSS, FAILED, REFERENCE_FAILED, MODEL, GATED, ITERATIONS };

static const struct figure figures[] = {
    [SNR] = {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    [NEEDED] = {"needed_db", "Es/N0 that a word needs (dB)", FIGURE_MEAN, .decimals = 2},
    [GAP] = {"gap_db", "more than at the capacity (dB)", FIGURE_MEAN, .decimals = 2},
    [EFFICIENCY] = {"efficiency", "rate over the capacity there", FIGURE_MEAN, 1, .is_share = true},
    [LOSS] = {"loss_db", "more than the reference needs (dB)", FIGURE_MEAN, .decimals = 2},
    [FAILED] = {"failed", "words that fail", FIGURE_PROPORTION, 2, .is_share = true},
    [REFERENCE_FAILED] = {"reference_failed", "the same with the reference", FIGURE_PROPORTION, 2,
                          .is_share = true},
    [MODEL] = {"model", "the same by the model", FIGURE_EXACT, 2, .is_share = true},
    [GATED] = {"gated", "words that the gate would not try", FIGURE_PROPORTION, 1,
               .is_share = true},
    [ITERATIONS] = {"iterations", "iterations", FIGURE_MEAN, .decimals = 1},
    {0},
};

struct experiment {
    struct lab *lab;
    struct ldpc_setup setup;
    struct ldpc_trial *trial;
    enum ldpc_decoder decoder;
    bool compares; /* with the reference */
};

static double capacity_at(enum spate_ldpc_input input, double snr_db)
{
    return input == SPATE_LDPC_HARD ? spate_flip_capacity(spate_bpsk_ber(snr_db))
                                    : spate_bpsk_capacity(snr_db);
}

static double snr_for(enum spate_ldpc_input input, double capacity)
{
    double snr_db = 0;
    for (int i = 1; i <= 24; i++) {
        snr_db += ldexp(capacity_at(input, snr_db) < capacity ? 25 : -25, -i);
    }
    return snr_db;
}

/* Steps away from a guess, ever further, until the outcome changes. Then it halves, to 0.02 dB. */
static double snr_needed(struct ldpc_trial *trial, enum ldpc_decoder decoder, double guess,
                         double step)
{
    double bad = -INFINITY;
    double good = INFINITY;
    double snr_db = guess;
    while (good - bad > 0.04 && fabs(snr_db) < MOST_SNR_DB) {
        if (ldpc_trial_decode(trial, decoder, snr_db).is_decoded) {
            good = snr_db;
        } else {
            bad = snr_db;
        }
        if (isfinite(good - bad)) {
            snr_db = (good + bad) / 2;
        } else {
            snr_db += isfinite(good) ? -step : step;
            step *= 2;
        }
    }
    return fmin(snr_db, MOST_SNR_DB);
}

static void find_needs(const struct experiment *e)
{
    double rate = (double)e->setup.payload_bytes / (e->setup.coded_bytes - e->setup.erased_bytes);
    double limit = snr_for(e->setup.input, rate);
    while (lab_trial(e->lab)) {
        ldpc_trial_draw(e->trial, lab_random(e->lab));
        double needed = snr_needed(e->trial, e->decoder, limit + 0.5, 0.3);
        lab_add(e->lab, NEEDED, needed);
        lab_add(e->lab, GAP, needed - limit);
        lab_add(e->lab, EFFICIENCY, rate / capacity_at(e->setup.input, needed));
        if (e->compares) {
            lab_add(e->lab, LOSS,
                    needed - snr_needed(e->trial, LDPC_REFERENCE, needed - 0.05, 0.075));
        }
    }
}

static void count_failures(const struct experiment *e, double snr_db)
{
    const struct ldpc_setup *setup = &e->setup;
    double information = capacity_at(setup->input, snr_db);
    if (setup->erased_bytes == 0) {
        lab_add(e->lab, MODEL,
                spate_ldpc_failure(setup->payload_bytes, setup->coded_bytes, information,
                                   setup->input));
    }
    while (lab_trial(e->lab)) {
        ldpc_trial_draw(e->trial, lab_random(e->lab));
        struct spate_ldpc_outcome outcome = ldpc_trial_decode(e->trial, e->decoder, snr_db);
        lab_count(e->lab, FAILED, !outcome.is_decoded, 1);
        lab_add(e->lab, ITERATIONS, outcome.iterations);
        if (setup->erased_bytes > 0) {
            lab_count(e->lab, GATED, !ldpc_trial_passes_gate(e->trial, information), 1);
        }
        if (e->compares) {
            outcome = ldpc_trial_decode(e->trial, LDPC_REFERENCE, snr_db);
            lab_count(e->lab, REFERENCE_FAILED, !outcome.is_decoded, 1);
        }
    }
}

static int check(const struct settings *settings, const struct ldpc_setup *setup,
                 struct spate_failure *err)
{
    if (settings->ber > 0 && settings->snr.count > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--ber and --snr both set the noise; give one");
    }
    uint32_t least = spate_ldpc_least_bytes(setup->payload_bytes);
    if (setup->coded_bytes < least) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a payload of %u bytes is sent in at least %u; give a --rate up to %.3f",
                          setup->payload_bytes, least,
                          floor(1e3 * setup->payload_bytes / least) / 1e3);
    }
    if (setup->coded_bytes - setup->erased_bytes <= setup->payload_bytes) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--erased leaves no more than the payload; lower it, or --rate %g",
                          settings->rate);
    }
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    uint32_t coded_bytes = (uint32_t)lround(settings->payload / settings->rate);
    struct experiment experiment = {
        .lab = lab,
        .setup = {settings->payload, coded_bytes, (uint32_t)lround(settings->erased * coded_bytes),
                  settings->input},
        .decoder = settings->decoder == LDPC_REFERENCE ? LDPC_REFERENCE : LDPC_FAST,
        .compares = settings->decoder == BOTH,
    };
    int result = check(settings, &experiment.setup, err);
    if (result < 0) {
        return result;
    }
    experiment.trial = ldpc_trial_new(&experiment.setup);
    if (experiment.trial == NULL) {
        return spate_fail_memory(err);
    }
    if (settings->ber > 0) {
        count_failures(&experiment, snr_for(SPATE_LDPC_HARD, spate_flip_capacity(settings->ber)));
    } else if (settings->snr.count == 0) {
        find_needs(&experiment);
    }
    for (uint32_t i = 0; i < settings->snr.count; i++) {
        lab_at(lab, SNR, settings->snr.each[i]);
        count_failures(&experiment, settings->snr.each[i]);
    }
    ldpc_trial_free(experiment.trial);
    return 0;
}

const struct scheme ldpc_sim = {
    .use = USE_SIM,
    .name = "ldpc",
    .summary = "how much noise the code of noisy links bears",
    .details = "Bits are sent as +1 and -1 under Gaussian noise. With hard input only the\n"
               "signs are kept, which makes a binary symmetric channel. A trial scales one\n"
               "draw of noise to find the Es/N0 at which its word just decodes; one that\n"
               "never does counts as 20 dB. With --ber or --snr it decodes once instead.\n"
               "The fast decoder is the link's. The reference is sum-product in floating\n"
               "point, and is about a hundred times slower.\n",
    .examples = "  spate sim ldpc --input all --plot gaps.svg\n"
                "  spate sim ldpc --payload 3000 --rate 0.74-0.79:0.01 --ber 3% --trials 200\n"
                "  spate sim ldpc --rate 0.5 --input soft --decoder both --trials 10\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 40,
    .x = "rate",
    .y = "gap_db",
    .run = run,
};
