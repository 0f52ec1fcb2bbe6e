/* spate sim hybrid-turbo. */
#include "client/schemes/hybrid/schemes.h"

struct settings {
    uint32_t payload;
    struct series snr, ber;
    struct spate_hybrid_rounds most;
};

static const struct parameter parameters[] = {
    {"--payload", "SIZE", "bytes of information", "1K", SETTING(payload),
     RANGE(SIZE, 1, SPATE_HYBRID_MOST_PAYLOAD)},
    {"--snr", "DB", "Es/N0, with soft values (default: -6.75 to -5.5)", NULL, SETTING(snr),
     RANGE(LEVEL, -15, 20)},
    {"--ber", "SHARE", "or the share of plain bits that are flipped", NULL, SETTING(ber),
     RANGE(SHARE, 0, 0.5)},
    {"--rounds", "N", "most global rounds", HYBRID_TEXT(HYBRID_GLOBAL_ROUNDS), SETTING(most.global),
     RANGE(COUNT, 1, 100)},
    {"--local-rounds", "N", "rounds in each pass of a branch", HYBRID_TEXT(HYBRID_LOCAL_ROUNDS),
     SETTING(most.local), RANGE(COUNT, 1, 20)},
    {0},
};

enum { SNR, BER, EBN0, ERRORS, FAILURES, ROUNDS };

static const struct figure figures[] = {
    [SNR] = {"snr", "Es/N0 (dB)", .kind = FIGURE_KEY},
    [BER] = {"ber", "bits that are flipped", FIGURE_KEY, .is_share = true},
    [EBN0] = {"ebn0_db", "Eb/N0 (dB)", FIGURE_EXACT, .decimals = 2},
    [ERRORS] = {"errors", "source bits that come out wrong", FIGURE_MEAN, .is_log = true},
    [FAILURES] = {"failures", "words with a wrong source bit", FIGURE_PROPORTION, .decimals = 2,
                  .is_share = true},
    [ROUNDS] = {"rounds_run", "global rounds run", FIGURE_MEAN, .decimals = 1},
    {0},
};

static void try_words(struct lab *lab, struct hybrid_trial *trial, struct spate_hybrid_rounds most,
                      struct spate_damage_settings channel)
{
    uint32_t bytes = trial->hybrid.payload_bytes;
    uint8_t *decoded = trial->coded;
    while (lab_trial(lab)) {
        hybrid_trial_send(trial, &channel, lab_random(lab));
        spate_hybrid_decode(&trial->hybrid, trial->values, most, decoded);
        int wrong = 0;
        for (uint32_t i = 0; i < bytes; i++) {
            wrong += __builtin_popcount(decoded[i] ^ trial->payload[i]);
        }
        lab_add(lab, ERRORS, wrong / (8.0 * bytes));
        lab_count(lab, FAILURES, wrong > 0, 1);
        lab_add(lab, ROUNDS, trial->hybrid.passes / 2.0);
    }
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    static const struct series usual = {6, {-6.75, -6.5, -6.25, -6, -5.75, -5.5}};
    const struct settings *settings = values;
    if (settings->ber.count > 0 && settings->snr.count > 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--ber and --snr both set the noise; give one");
    }
    struct hybrid_trial *trial = hybrid_trial_new(settings->payload);
    if (trial == NULL) {
        return spate_fail_memory(err);
    }
    const struct series *snr =
        settings->ber.count + settings->snr.count > 0 ? &settings->snr : &usual;
    double expansion = (double)spate_hybrid_coded_bytes(settings->payload) / settings->payload;
    for (uint32_t i = 0; i < snr->count && lab_progress(lab, 0); i++) {
        lab_at(lab, SNR, snr->each[i]);
        lab_add(lab, EBN0, hybrid_ebn0_db(snr->each[i], expansion));
        try_words(lab, trial, settings->most,
                  (struct spate_damage_settings){SPATE_DAMAGE_GAUSSIAN, .snr_db = snr->each[i]});
    }
    for (uint32_t i = 0; i < settings->ber.count; i++) {
        lab_at(lab, BER, settings->ber.each[i]);
        try_words(lab, trial, settings->most,
                  (struct spate_damage_settings){.ber = settings->ber.each[i]});
    }
    hybrid_trial_free(trial);
    return 0;
}

const struct scheme hybrid_sim = {
    .use = USE_SIM,
    .name = "hybrid-turbo",
    .summary = "error rates of the hybrid turbo code",
    .details = "A trial sends one word of `spate encode hybrid-turbo`, whose decoder has the\n"
               "default rounds. Eb/N0 is 6.99 dB above Es/N0, and more for a payload under\n"
               "256 bytes, which is padded to that.\n",
    .examples = "  spate sim hybrid-turbo --rounds 5,30 --x ebn0_db --plot errors.svg\n"
                "  spate sim hybrid-turbo --ber 17-21%:1% --x ber --plot flips.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 10,
    .x = "snr",
    .y = "errors",
    .run = run,
};
