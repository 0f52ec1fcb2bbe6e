/* spate sim rcm: the bursts of `spate encode rcm`, with no preamble or header. */
#include <string.h>

#include "client/schemes/rcm/schemes.h"
#include "codec/radio/air.h"
#include "codec/rcm/burst.h"

struct settings {
    double snr, ones, shortfall;
    uint32_t size;
};

static const struct parameter parameters[] = {
    {"--snr", "DB", "Es/N0 that the burst is sized for", "0-30:5", SETTING(snr),
     RANGE(LEVEL, SPATE_RCM_LEAST_SNR, SPATE_RCM_MOST_SNR)},
    {"--bias", "SHARE", "source bits that are 1", "50%", SETTING(ones), RANGE(SHARE, 1e-4, 0.9999)},
    {"--size", "SIZE", "of the source", "8K", SETTING(size), RANGE(SIZE, 1, SPATE_RCM_MOST_BYTES)},
    {"--shortfall", "DB", "by which the channel is worse than that", "0", SETTING(shortfall),
     RANGE(LEVEL, 0, 10)},
    {0},
};

enum { RATE, GAP, FAILURES };

static const struct figure figures[] = {
    [RATE] = {"bits_per_sample", "source bits in a sample", FIGURE_MEAN, .decimals = 2},
    [GAP] = {"gap_db", "--snr less the limit for those (dB)", FIGURE_MEAN, .decimals = 1},
    [FAILURES] = {"failures", "bursts that do not decode", FIGURE_PROPORTION, .decimals = 1,
                  .is_share = true},
    {0},
};

/* False when memory is short. `work` is the codec's, which resets it. */
static bool try_burst(struct lab *lab, const struct settings *settings, struct spate_arena *own,
                      struct spate_arena *work)
{
    spate_arena_reset(own);
    uint8_t *source = spate_arena_take_filled(own, 2, settings->size, 0);
    if (source == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < 8 * settings->size; i++) {
        source[i / 8] |= (uint8_t)((spate_random_unit(lab_random(lab)) < settings->ones) << i % 8);
    }
    struct spate_rcm_plan plan;
    if (!spate_rcm_plan(&plan, work, source, settings->size, settings->snr)) {
        return false;
    }
    float complex *samples = spate_arena_take(own, plan.samples, sizeof *samples);
    if (samples == NULL || !spate_rcm_encode(&plan, work, source, samples)) {
        return false;
    }
    struct spate_rcm_heard heard = {
        samples, plan.samples, .noise = spate_power_of_db(settings->shortfall - settings->snr)};
    spate_add_noise(samples, plan.samples, heard.noise, lab_random(lab));
    uint8_t *copy = source + settings->size;
    enum spate_rcm_outcome outcome = spate_rcm_decode(&plan, work, &heard, copy);

    double rate = 8.0 * settings->size / plan.samples;
    lab_add(lab, RATE, rate);
    lab_add(lab, GAP, settings->snr - rcm_limit_db(rate, settings->ones));
    lab_count(lab, FAILURES, outcome != SPATE_RCM_DONE || memcmp(source, copy, settings->size) != 0,
              1);
    return outcome != SPATE_RCM_NO_MEMORY;
}

static int run(struct lab *lab, const void *settings, struct spate_failure *err)
{
    struct spate_arena own = {0};
    struct spate_arena work = {0};
    bool has_memory = true;
    while (has_memory && lab_trial(lab)) {
        has_memory = try_burst(lab, settings, &own, &work);
    }
    spate_arena_free(&own);
    spate_arena_free(&work);
    return has_memory ? 0 : spate_fail_memory(err);
}

const struct scheme rcm_sim = {
    .use = USE_SIM,
    .name = "rcm",
    .summary = "what `spate encode rcm` carries in a sample, and how surely",
    .details = "A trial sizes a burst as the encoder does, adds Gaussian noise, and decodes it.\n"
               "The preamble, header and pilots are left out. rcm-block has the published\n"
               "codes, and the Gaussian decoder.\n",
    .examples = "  spate sim rcm --bias 50,10,1% --plot rates.svg\n"
                "  spate sim rcm --snr 20 --shortfall 0-2:0.5 --trials 20\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .trials = 2,
    .x = "snr",
    .y = "bits_per_sample",
    .run = run,
};
