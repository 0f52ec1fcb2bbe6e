/* spate sim ftn. */
#include <math.h>

#include "client/schemes/ftn/schemes.h"
#include "codec/ftn/distance.h"
#include "codec/ftn/equalizer.h"
#include "codec/ftn/hard.h"
#include "codec/radio/air.h"
#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

#define LEAST_RING 10000U

enum detector { NYQUIST, VITERBI, FEEDBACK, CONSTRAINED, CANCEL, TURBO };

static const char *const detectors[] = {"nyquist", "viterbi", "feedback", "constrained",
                                        "cancel",  "turbo",   NULL};

struct settings {
    uint32_t detector;
    double ebn0_db, spacing;
    uint32_t memory, length, rounds;
};

static const struct parameter parameters[] = {
    {"--detector", "NAME", "the receiver, as listed above", "turbo", SETTING(detector),
     .choices = detectors},
    {"--ebn0", "DB", "Eb/N0, for each bit of data", "4-8:1", SETTING(ebn0_db),
     RANGE(LEVEL, -10, 20)},
    {"--spacing", "T", "between symbols, where Nyquist's is 1", "0.9", SETTING(spacing),
     RANGE(NUMBER, SPATE_FTN_LEAST_SPACING, 1)},
    {"--memory", "N", "symbols that viterbi and feedback remember", "4", SETTING(memory),
     RANGE(COUNT, 1, SPATE_FTN_MOST_MEMORY)},
    {"--length", "N", "bits in a parity check of turbo", "10", SETTING(length),
     RANGE(COUNT, 2, 64)},
    {"--rounds", "N", "turns that turbo takes", "2", SETTING(rounds), RANGE(COUNT, 1, 20)},
    {0},
};

enum { EFFICIENCY, ERRORS, FORMULA, UNCODED, GAIN, EXCESS };

static const struct figure figures[] = {
    [EFFICIENCY] = {"efficiency", "bits per second and hertz", FIGURE_EXACT, .decimals = 2},
    [ERRORS] = {"errors", "bits of data that come out wrong", FIGURE_MEAN, .is_log = true},
    [FORMULA] = {"formula", "as estimated, for viterbi and turbo", FIGURE_EXACT, .is_log = true},
    [UNCODED] = {"uncoded", "with no interference and no code", FIGURE_EXACT, .is_log = true},
    [GAIN] = {"gain_db", "Eb/N0 saved over uncoded, at these errors (dB)", FIGURE_EXACT,
              .decimals = 2},
    [EXCESS] = {"excess_db", "power that Eb/N0 leaves out (dB)", FIGURE_EXACT, .decimals = 2},
    {0},
};

struct trial {
    const struct settings *settings;
    struct spate_trellis trellis;
    struct spate_ftn_modem modem;
    struct spate_ftn_equalizer equalizer;
    uint32_t data_bits;
    double snr; /* a symbol's Es/N0 */
    uint8_t *data, *bits;
    float complex *samples;
    float *heard, *values;
};

static bool prepare(struct trial *trial, struct spate_arena *arena)
{
    const struct settings *settings = trial->settings;
    struct spate_ftn_pace pace =
        spate_ftn_pace_of(settings->detector == NYQUIST ? 1 : settings->spacing);
    if (settings->detector == CONSTRAINED) {
        spate_ftn_constrained_trellis(&trial->trellis);
    } else {
        spate_ftn_plain_trellis(&trial->trellis, settings->memory);
    }
    uint32_t unit = settings->detector == TURBO ? settings->length * settings->length
                                                : trial->trellis.output_bits;
    uint32_t ring = (uint32_t)spate_round_up(LEAST_RING, unit);
    while (ring % pace.symbols != 0) {
        ring += unit;
    }
    trial->data_bits = settings->detector == TURBO ? spate_ftn_data_bits(ring, settings->length)
                                                   : 2 * ring / unit * trial->trellis.input_bits;
    trial->snr = spate_power_of_db(settings->ebn0_db) * trial->data_bits / (2 * ring);
    spate_ftn_modem_init(&trial->modem, arena, pace, ring);
    trial->data = spate_arena_take(arena, ring, 2);
    trial->bits = spate_arena_take(arena, ring, 2);
    trial->samples = spate_arena_take(arena, trial->modem.samples, sizeof *trial->samples);
    trial->heard = spate_arena_take(arena, ring, 2 * sizeof(float));
    trial->values = spate_arena_take(arena, ring, 2 * sizeof(float));
    return spate_ftn_equalizer_init(&trial->equalizer, arena, &trial->modem);
}

/* Returns the power that was sent. */
static double send_data(struct trial *trial, struct spate_random *random)
{
    struct spate_ftn_modem *modem = &trial->modem;
    for (uint32_t i = 0; i < trial->data_bits; i++) {
        trial->data[i] = spate_random_next(random) & 1;
    }
    if (trial->settings->detector == TURBO) {
        spate_ftn_add_parity(modem->ring, trial->settings->length, trial->data, trial->bits);
    } else {
        spate_ftn_trellis_encode(&trial->trellis, modem->ring, trial->data, trial->bits);
    }
    spate_ftn_modulate(modem, trial->bits, trial->samples);
    double power = 0;
    for (uint32_t i = 0; i < modem->samples; i++) {
        power += spate_power_of(trial->samples[i]);
    }
    spate_add_noise(trial->samples, modem->samples, modem->energy / trial->snr, random);
    spate_ftn_match(modem, trial->samples, trial->heard);
    return power / modem->samples;
}

/* Leaves its guess at the data in `bits`. */
static void detect(struct trial *trial)
{
    const struct settings *settings = trial->settings;
    const float *values = trial->values;
    switch (settings->detector) {
    case NYQUIST:
        values = trial->heard;
        break;
    case CANCEL:
        spate_ftn_cancel(&trial->equalizer, trial->heard, trial->snr, trial->values);
        break;
    case TURBO:
        spate_ftn_turbo(&trial->equalizer, trial->heard, trial->snr, settings->length,
                        settings->rounds, trial->values);
        break;
    default:
        spate_ftn_detect(&trial->modem, &trial->trellis, settings->detector == FEEDBACK,
                         trial->heard, trial->bits);
        return;
    }
    for (uint32_t i = 0; i < trial->data_bits; i++) {
        trial->bits[i] = values[i] < 0;
    }
}

/* The Eb/N0 at which plain symbols with no interference err so often. */
static double uncoded_db(double errors)
{
    double low = -60;
    double high = 20;
    while (high - low > 1e-4) {
        double middle = (low + high) / 2;
        *(spate_bpsk_ber(middle) > errors ? &low : &high) = middle;
    }
    return high;
}

static void add_formulas(struct lab *lab, const struct trial *trial)
{
    const struct settings *settings = trial->settings;
    lab_add(lab, EFFICIENCY, (double)trial->data_bits / trial->modem.samples);
    lab_add(lab, UNCODED, spate_bpsk_ber(settings->ebn0_db));
    if (settings->detector == VITERBI) {
        double noise = 0.5 / trial->snr + spate_ftn_residual(trial->modem.pulse, settings->memory);
        lab_add(lab, FORMULA, spate_gaussian_tail(1 / sqrt(noise)));
    } else if (settings->detector == TURBO) {
        double pairs = (settings->length - 1) * spate_gaussian_tail(sqrt(4 * trial->snr));
        lab_add(lab, FORMULA, fmin(pairs, 0.5));
    }
}

static int run(struct lab *lab, const void *settings, struct spate_failure *err)
{
    struct spate_arena arena = {0};
    struct trial trial = {.settings = settings};
    if (!prepare(&trial, &arena)) {
        spate_arena_free(&arena);
        return spate_fail_memory(err);
    }
    add_formulas(lab, &trial);
    double trials = 0;
    double errors = 0;
    double power = 0;
    while (lab_trial(lab)) {
        power += send_data(&trial, lab_random(lab));
        detect(&trial);
        double wrong = 0;
        for (uint32_t i = 0; i < trial.data_bits; i++) {
            wrong += trial.bits[i] != trial.data[i];
        }
        lab_add(lab, ERRORS, wrong / trial.data_bits);
        errors += wrong / trial.data_bits;
        trials++;
    }
    if (errors > 0) {
        lab_add(lab, GAIN, uncoded_db(errors / trials) - trial.settings->ebn0_db);
    }
    if (trials > 0 && trial.settings->detector == CONSTRAINED) {
        lab_add(lab, EXCESS, 10 * log10(power / trials));
    }
    spate_arena_free(&arena);
    return 0;
}

const struct scheme ftn_sim = {
    .use = USE_SIM,
    .name = "ftn",
    .summary = "error rates of signalling faster than Nyquist's rate",
    .details = "A trial sends about 20,000 symbols through the modulator and the matched filter\n"
               "of `spate encode ftn`, with white noise on the samples. The detectors are:\n"
               "  nyquist      signs alone, and always at a spacing of 1, to compare with\n"
               "  viterbi      allows for the interference of the nearest symbols only\n"
               "  feedback     also for the earlier symbols of each path\n"
               "  constrained  4 states, for a code of rate 2/3 that never sends 010\n"
               "  cancel       16 states with soft output, then cancels the farther symbols\n"
               "  turbo        16 states and parity checks take turns, as in `spate decode`\n",
    .examples = "  spate sim ftn --detector nyquist,viterbi,cancel,turbo --plot errors.svg\n"
                "  spate sim ftn --spacing 0.8333 --length 6 --rounds 1,2,5 --ebn0 7\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 20,
    .x = "ebn0",
    .y = "errors",
    .run = run,
};
