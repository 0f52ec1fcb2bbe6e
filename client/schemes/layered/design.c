/* spate design broadcast. */
#include "client/schemes/layered/schemes.h"
#include "codec/layered/ideal.h"
#include "codec/radio/air.h"

struct settings {
    uint32_t method, law;
    double snr_db, ratio;
    struct series actual;
};

static const char *const laws[] = {"real", "complex", "mixed", NULL};

static const struct parameter parameters[] = {
    {"--method", "NAME", "how layers share the channel", "all", SETTING(method),
     .choices = layered_methods + SPATE_BROADCAST_SINGLE},
    {"--snr", "DB", LAYERED_SNR_HELP, "20", SETTING(snr_db), LAYERED_SNR_RANGE},
    {"--ratio", "N", LAYERED_RATIO_HELP, "3", SETTING(ratio), LAYERED_RATIO_RANGE},
    {"--source", "NAME", "what a source sample is", "real", SETTING(law), .choices = laws},
    {"--actual", "DB", LAYERED_ACTUAL_HELP, NULL, SETTING(actual), LAYERED_ACTUAL_RANGE},
    {0},
};

enum { ACTUAL, RSNR, DISTORTION, LIMIT, LAYERS, BITS, FIRST, LAST };

static const struct figure figures[] = {
    {"actual", "actual SNR (dB)", .kind = FIGURE_KEY},
    {"rsnr_db", "reconstruction SNR (dB)", FIGURE_EXACT, .decimals = 2},
    {"distortion", "mean squared error over the variance", FIGURE_EXACT, .is_log = true},
    {"limit_db", "the limit, were the actual SNR known (dB)", FIGURE_EXACT, .decimals = 2},
    {"layers", "digital layers", .kind = FIGURE_EXACT},
    {"bits", "in all of them, for each sample that they carry", FIGURE_EXACT, .decimals = 3},
    {"first_db", "the actual SNR that the first needs (dB)", FIGURE_EXACT, .decimals = 2},
    {"last_db", "and the last (dB)", FIGURE_EXACT, .decimals = 2},
    {0},
};

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    struct spate_ideal_setting setting = {settings->law, settings->snr_db, settings->ratio};
    struct spate_promise promise;
    double bits =
        spate_ideal_broadcast(&setting, SPATE_BROADCAST_SINGLE + settings->method, &promise);
    for (uint32_t i = 0; i < settings->actual.count; i++) {
        double fade = spate_power_of_db(settings->actual.each[i] - settings->snr_db);
        lab_at(lab, ACTUAL, settings->actual.each[i]);
        lab_add(lab, RSNR, layered_quality_db(spate_promise_at(&promise, fade)));
        lab_add(lab, LIMIT, layered_quality_db(spate_ideal_limit(&setting, fade)));
    }
    if (settings->actual.count > 0) {
        return 0;
    }
    lab_add(lab, RSNR, layered_quality_db(spate_promise_mean(&promise)));
    lab_add(lab, DISTORTION, spate_promise_mean(&promise));
    lab_add(lab, LAYERS, promise.count);
    if (promise.count > 0) {
        lab_add(lab, BITS, bits);
        lab_add(lab, FIRST, layered_threshold_db(&promise, 0));
        lab_add(lab, LAST, layered_threshold_db(&promise, promise.count - 1));
    }
    return 0;
}

const struct scheme layered_design = {
    .use = USE_DESIGN,
    .name = "broadcast",
    .summary = "the best layers for Gaussian samples under slow fading, with ideal codes",
    .details = "Finds the least mean distortion for each method of `spate encode broadcast`.\n"
               "Time sharing and superposition have layers of 1/20 bit a sample. A real source\n"
               "gains 6 dB a bit, and two of its samples go uncoded in one of the channel's. A\n"
               "complex one gains 3 dB, and one goes in one. A mixed one, as Sesia (2005) prints\n"
               "it, gains 6 dB, yet one goes in one.\n",
    .examples = "  spate design broadcast --snr 0-40 --plot mean.svg\n"
                "  spate design broadcast --actual 0-30:0.5 --x actual --plot fades.svg\n",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .x = "snr",
    .y = "rsnr_db",
    .run = run,
};
