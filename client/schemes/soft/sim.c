/* spate sim quantizer. */
#include "client/schemes/soft/schemes.h"
#include "client/schemes/soft/trial.h"

/* Not 0: a random irregular matrix leaves a few bits wrong well above its threshold. */
#define TOLERATED_ERRORS 2e-3

enum { EXACT = 0 }; /* as a number of bits */

struct settings {
    uint32_t code;
    struct series bits;
    struct quantizer_choice choice;
    struct series snr;
};

static const char *const codes[] = {
    [SOFT_CODE_SPATE] = "spate",
    [SOFT_CODE_REGULAR] = "regular",
    [SOFT_CODE_IRREGULAR] = "irregular",
    NULL,
};

static const struct parameter parameters[] = {
    {"--code", "NAME", "code", "spate", SETTING(code), .choices = codes},
    {"--bits", "N", "bits kept of each value", "1-4", SETTING(bits), QUANTIZER_BITS_RANGE},
    QUANTIZER_PARAMETERS("information"),
    {"--snr", "DB", "count errors at this Es/N0 instead", NULL, SETTING(snr),
     RANGE(LEVEL, -10, 10)},
    {0},
};

enum { BITS, SNR, NEEDED, LOSS, BER, EXACT_BER };

static const struct figure figures[] = {
    [BITS] = {"bits", "bits kept of each value", .kind = FIGURE_KEY},
    [SNR] = {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    [NEEDED] = {"needed_db", "Es/N0 that a word needs (dB)", FIGURE_MEAN, .decimals = 2},
    [LOSS] = {"loss_db", "more than with no quantizer (dB)", FIGURE_MEAN, .decimals = 2},
    [BER] = {"ber", "bit error rate", FIGURE_MEAN, .is_log = true},
    [EXACT_BER] = {"unquantized_ber", "the same with no quantizer", FIGURE_MEAN, .is_log = true},
    {0},
};

static double errors_at(struct soft_trial *trial, const struct settings *settings, unsigned bits,
                        double snr_db)
{
    if (bits == EXACT) {
        return soft_trial_errors(trial, snr_db, NULL);
    }
    struct spate_quantizer quantizer = quantizer_chosen(settings->choice, bits, snr_db);
    return soft_trial_errors(trial, snr_db, &quantizer);
}

/* By halving, to within 1/64 dB, between -3 dB, which is beyond the capacity, and 5 dB. */
static double snr_needed(struct soft_trial *trial, const struct settings *settings, unsigned bits)
{
    double snr_db = 1;
    double step = 4;
    for (unsigned i = 0; i < 8; i++) {
        step /= 2;
        snr_db += errors_at(trial, settings, bits, snr_db) > TOLERATED_ERRORS ? step : -step;
    }
    return snr_db;
}

static void measure_losses(struct lab *lab, struct soft_trial *trial,
                           const struct settings *settings)
{
    double exact = snr_needed(trial, settings, EXACT);
    for (uint32_t i = 0; i < settings->bits.count; i++) {
        double needed = snr_needed(trial, settings, (unsigned)settings->bits.each[i]);
        lab_at(lab, BITS, settings->bits.each[i]);
        lab_add(lab, NEEDED, needed);
        lab_add(lab, LOSS, needed - exact);
    }
}

static void count_errors(struct lab *lab, struct soft_trial *trial, const struct settings *settings,
                         double snr_db)
{
    double exact = errors_at(trial, settings, EXACT, snr_db);
    lab_at(lab, SNR, snr_db);
    for (uint32_t i = 0; i < settings->bits.count; i++) {
        lab_at(lab, BITS, settings->bits.each[i]);
        lab_add(lab, BER, errors_at(trial, settings, (unsigned)settings->bits.each[i], snr_db));
        lab_add(lab, EXACT_BER, exact);
    }
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct soft_trial *trial = soft_trial_new(settings->code);
    if (trial == NULL) {
        return spate_fail_memory(err);
    }
    while (lab_trial(lab)) {
        soft_trial_draw(trial, lab_random(lab));
        if (settings->snr.count == 0) {
            measure_losses(lab, trial, settings);
        }
        for (uint32_t i = 0; i < settings->snr.count; i++) {
            count_errors(lab, trial, settings, settings->snr.each[i]);
        }
    }
    soft_trial_free(trial);
    return 0;
}

const struct scheme quantizer_sim = {
    .use = USE_SIM,
    .name = "quantizer",
    .summary = "what an LDPC code loses by coarse soft values",
    .details = "Sends 10000 bits of a rate-1/2 code as BPSK, and decodes for 50 iterations. A\n"
               "trial turns its noise down until no more than 0.2% of bits stay wrong, with\n"
               "the quantizer and without. The spate code has the link's 8-bit decoder. The\n"
               "regular (3,6) and the irregular one, from Liveris (2004), have the reference\n"
               "decoder, which is much slower.\n",
    .examples = "  spate sim quantizer --criterion all --plot loss.svg\n"
                "  spate sim quantizer --snr -2.5-0:0.1 --x snr --y ber --plot errors.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 50,
    .x = "bits",
    .y = "loss_db",
    .run = run,
};
