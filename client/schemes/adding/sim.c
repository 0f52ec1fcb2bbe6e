/* spate sim rcm-pair. */
#include <math.h>

#include "client/schemes/adding/schemes.h"
#include "codec/adding/decoder.h"
#include "codec/radio/air.h"

#define STEP_DB 0.1
#define MOST_STEPS 320

enum { EXACT, GAUSSIAN };

struct settings {
    uint32_t length, symbols, parities, degree;
    double differ, target;
    uint32_t decoder;
    struct series snr;
};

static const char *const decoders[] = {[EXACT] = "exact", [GAUSSIAN] = "gaussian", NULL};

static const struct parameter parameters[] = {
    {"--length", "N", "bits of each sender, a multiple of 16", "10000", SETTING(length),
     RANGE(COUNT, 16, SPATE_ADDING_MOST_BITS)},
    {"--symbols", "N", "sums and parities that each sends as well", "20000", SETTING(symbols),
     RANGE(COUNT, 1, 4 * SPATE_ADDING_MOST_BITS)},
    {"--parities", "N", "those that are parities", "15000", SETTING(parities),
     RANGE(COUNT, 1, 2 * SPATE_ADDING_MOST_BITS)},
    {"--degree", "N", "parities that a bit is in", "25", SETTING(degree),
     RANGE(COUNT, 1, SPATE_ADDING_MOST_DEGREE)},
    {"--differ", "SHARE", "bits in which the senders differ", "1%", SETTING(differ),
     RANGE(SHARE, 1e-6, 0.5)},
    {"--decoder", "NAME", "of the sums", "exact", SETTING(decoder), .choices = decoders},
    {"--snr", "DB", "Es/N0 of both (default: the least that meets --target)", NULL, SETTING(snr),
     RANGE(LEVEL, -15, 40)},
    {"--target", "SHARE", "wrong bits to stay under", "1e-4", SETTING(target),
     RANGE(SHARE, 1e-9, 0.1)},
    {0},
};

enum { SNR, RATE, LIMIT, SOURCE_LIMIT, NEEDED, GAP, ERRORS, ROUNDS };

static const struct figure figures[] = {
    [SNR] = {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    [RATE] = {"rate", "bits of joint entropy in a sample", FIGURE_EXACT, .decimals = 2},
    [LIMIT] = {"limit_db", "limit of separate coding, as Es/N0 (dB)", FIGURE_EXACT, .decimals = 2},
    [SOURCE_LIMIT] = {"bit_limit_db", "the same for a source bit (dB)", FIGURE_EXACT,
                      .decimals = 2},
    [NEEDED] = {"needed_db", "least Es/N0 that meets the target (dB)", FIGURE_EXACT, .decimals = 2},
    [GAP] = {"gap_db", "Es/N0 above the limit (dB)", FIGURE_EXACT, .decimals = 2},
    [ERRORS] = {"errors", "source bits that come out wrong", FIGURE_MEAN, .is_log = true},
    [ROUNDS] = {"rounds_run", "rounds of decoding", FIGURE_MEAN, .decimals = 1},
    {0},
};

struct bench {
    const struct settings *settings;
    struct spate_adding_code code;
    struct spate_adding_decoder *decoder;
    uint8_t *sent[2], *decoded[2];
    float complex *samples[2];
};

/* Returns the share of bits that come out wrong. */
static double try_block(struct bench *bench, double snr_db, struct spate_random *random,
                        uint32_t *rounds)
{
    const struct settings *settings = bench->settings;
    uint32_t bits = bench->code.shape.bits;
    uint32_t count = spate_adding_samples(bench->code.shape);
    for (uint32_t i = 0; i < bits; i++) {
        bench->sent[0][i] = spate_random_next(random) & 1;
        bench->sent[1][i] = bench->sent[0][i] ^ (spate_random_unit(random) < settings->differ);
    }
    for (unsigned sender = 0; sender < 2; sender++) {
        spate_adding_encode(&bench->code, sender, bench->sent[sender], bench->samples[sender]);
    }
    for (uint32_t i = 0; i < count; i++) {
        bench->samples[0][i] = (bench->samples[0][i] + bench->samples[1][i]) / 2;
    }
    /* The mean of the two signals has half the power of their sum at an Es of 1. */
    struct spate_adding_heard heard = {bench->samples[0], spate_power_of_db(-snr_db) / 2,
                                       settings->differ,
                                       .is_gaussian = settings->decoder == GAUSSIAN};
    spate_add_noise(bench->samples[0], count, heard.noise, random);
    *rounds = spate_adding_decode(bench->decoder, &heard, bench->decoded);
    uint32_t wrong = 0;
    for (uint32_t i = 0; i < bits; i++) {
        wrong += (uint32_t)(bench->sent[0][i] ^ bench->decoded[0][i]) +
                 (uint32_t)(bench->sent[1][i] ^ bench->decoded[1][i]);
    }
    return wrong / (2.0 * bits);
}

static bool will_do(struct lab *lab, struct bench *bench, double snr_db)
{
    double excess = 0;
    uint32_t rounds;
    while (lab_trial(lab)) {
        excess += try_block(bench, snr_db, lab_random(lab), &rounds) - bench->settings->target;
    }
    return excess < -1e-12;
}

/* Signals that are alike add to twice their power, so a design can beat the limit by up to 3 dB. */
static void search(struct lab *lab, struct bench *bench, double limit_db)
{
    int fails = -30;
    int passes = 20;
    for (; !will_do(lab, bench, limit_db + STEP_DB * passes); passes *= 2) {
        if (passes >= MOST_STEPS) {
            lab_note(lab, "A design without a gap failed at every SNR: give it more --parities.");
            return;
        }
        fails = passes;
    }
    while (passes - fails > 1) {
        int middle = passes - (passes - fails + 2) / 3; /* since failures take longer */
        *(will_do(lab, bench, limit_db + STEP_DB * middle) ? &passes : &fails) = middle;
    }
    lab_add(lab, NEEDED, limit_db + STEP_DB * passes);
    lab_add(lab, GAP, STEP_DB * passes);
}

static void measure(struct lab *lab, struct bench *bench)
{
    const struct settings *settings = bench->settings;
    double limit_db = spate_adding_limit_db(bench->code.shape, settings->differ);
    if (settings->snr.count == 0) {
        double bits_in_sample =
            2.0 * bench->code.shape.bits / spate_adding_samples(bench->code.shape);
        lab_add(lab, RATE, log2(1 + spate_power_of_db(limit_db)));
        lab_add(lab, LIMIT, limit_db);
        lab_add(lab, SOURCE_LIMIT, limit_db - 10 * log10(bits_in_sample));
        search(lab, bench, limit_db);
    }
    for (uint32_t i = 0; i < settings->snr.count; i++) {
        lab_at(lab, SNR, settings->snr.each[i]);
        lab_add(lab, GAP, settings->snr.each[i] - limit_db);
        for (uint32_t rounds; lab_trial(lab);) {
            lab_add(lab, ERRORS, try_block(bench, settings->snr.each[i], lab_random(lab), &rounds));
            lab_add(lab, ROUNDS, rounds);
        }
    }
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct bench bench = {.settings = settings};
    struct spate_adding_shape shape = {settings->length, settings->symbols - settings->parities,
                                       settings->parities, settings->degree};
    if (settings->symbols < settings->parities || !spate_adding_is_sound(shape)) {
        return spate_fail(
            err, SPATE_FAULT_INVALID,
            "these make no code; --length must be a multiple of 16, --parities at least --degree "
            "and at most --symbols, and neither sums nor parities over twice --length");
    }
    struct spate_arena arena = {0};
    for (unsigned sender = 0; sender < 2; sender++) {
        bench.sent[sender] = spate_arena_take(&arena, shape.bits, 1);
        bench.decoded[sender] = spate_arena_take(&arena, shape.bits, 1);
        bench.samples[sender] =
            spate_arena_take(&arena, spate_adding_samples(shape), sizeof(float complex));
    }
    if (spate_adding_draw(&bench.code, &arena, shape) &&
        (bench.decoder = spate_adding_decoder_new(&arena, &bench.code)) != NULL) {
        measure(lab, &bench);
    }
    spate_arena_free(&arena);
    return bench.decoder != NULL ? 0 : spate_fail_memory(err);
}

const struct scheme adding_sim = {
    .use = USE_SIM,
    .name = "rcm-pair",
    .summary = "two senders of like bits whose signals add, decoded jointly",
    .details = "A trial is one block from each sender, without the BCH code that files have.\n"
               "With no --snr, it searches in steps of 0.1 dB from the limit for the least\n"
               "Es/N0 at which all the trials together meet --target.\n",
    .examples = "  spate sim rcm-pair --decoder exact,gaussian --trials 1\n"
                "  spate sim rcm-pair --snr -1.2,-0.9,-0.6,-0.3 --plot errors.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 2,
    .x = "snr",
    .y = "errors",
    .run = run,
};
