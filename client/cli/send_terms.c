#include "client/cli/send_terms.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/option.h"
#include "daemon/jobs/limits.h"
#include "proto/link/fit.h"

enum { LONGEST_TEXT = 64 };

static const struct option LOSS = {"--loss", RANGE(SHARE, 0, SPATE_HEAVIEST_LOSS)};
static const struct option BUDGET_BYTES = {"--budget", RANGE(SIZE, 1, SPATE_MAX_BUDGET_BYTES)};
static const struct option BUDGET_BPP = {"--budget", RANGE(NUMBER, 1e-6, SPATE_MOST_BPP)};
static const struct option BER = {"--ber", RANGE(SHARE, 0, SPATE_LINK_MOST_BER)};
static const struct option SNR = {"--snr",
                                  RANGE(LEVEL, SPATE_LINK_LEAST_SNR_DB, SPATE_LINK_MOST_SNR_DB)};

/* Not a sign, of the number or of its exponent. */
static const char *find_dash(const char *text)
{
    for (const char *dash = strchr(text, '-'); dash; dash = strchr(dash + 1, '-')) {
        if (dash > text + strspn(text, " ") && tolower((unsigned char)dash[-1]) != 'e') {
            return dash;
        }
    }
    return NULL;
}

/* In "5-40%", one sign serves both ends. */
static int read_least_loss(const char *text, const char *dash, double *loss,
                           struct spate_failure *err)
{
    char least[LONGEST_TEXT + 2];
    bool shares_sign = strchr(dash, '%') && !memchr(text, '%', (size_t)(dash - text));
    (void)snprintf(least, sizeof least, "%.*s%s", (int)fmin((double)(dash - text), LONGEST_TEXT),
                   text, shares_sign ? "%" : "");
    return option_read_number(&LOSS, least, loss, err);
}

int read_losses(const char *text, struct spate_send_options *options, struct spate_failure *err)
{
    if (text == NULL) {
        return 0;
    }
    const char *dash = find_dash(text);
    double least = 0;
    if (option_read_number(&LOSS, dash ? dash + 1 : text, &options->loss, err) < 0 ||
        (dash && read_least_loss(text, dash, &least, err) < 0)) {
        return err->code;
    }
    if (least > options->loss) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--loss '%.80s' runs backwards; put the lower first, as in 0-40%%", text);
    }
    options->loss_range = dash ? options->loss - least : 0;
    options->flags |= options->loss == 0 ? SPATE_SEND_LOSS : 0;
    return 0;
}

int read_noise(const char *ber, const char *snr, struct spate_send_options *options,
               struct spate_failure *err)
{
    options->flags |= (ber ? SPATE_SEND_BER : 0) | (snr ? SPATE_SEND_SNR : 0);
    if (ber && option_read_number(&BER, ber, &options->ber, err) < 0) {
        return err->code;
    }
    return snr ? option_read_number(&SNR, snr, &options->snr_db, err) : 0;
}

/* Where `text` ends in this unit, or NULL. */
static const char *find_unit(const char *text, const char *unit)
{
    const char *found = strcasestr(text, unit);
    const char *after = found ? found + strlen(unit) : NULL;
    return after && after[strspn(after, " ")] == '\0' ? found : NULL;
}

int read_budget(const char *text, struct spate_send_options *options, struct spate_failure *err)
{
    if (text == NULL) {
        return 0;
    }
    const char *per_pixel = find_unit(text, "bpp");
    const char *per_sample = find_unit(text, "bit/sample");
    per_sample = per_sample ? per_sample : find_unit(text, "bits/sample");
    bool has_samples = (options->flags & SPATE_SEND_SAMPLES) != 0;
    const char *unit = has_samples ? per_sample : per_pixel;
    if (!unit && (per_pixel || per_sample || find_unit(text, "bps"))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--budget '%.80s' has the wrong unit; give a size, or as in %s", text,
                          has_samples ? "2bit/sample" : "0.5bpp");
    }
    if (unit) {
        char number[LONGEST_TEXT + 1];
        (void)snprintf(number, sizeof number, "%.*s",
                       (int)fmin((double)(unit - text), LONGEST_TEXT), text);
        return option_read_number(&BUDGET_BPP, number, &options->budget_bpp, err);
    }
    double bytes = 0;
    int result = option_read_number(&BUDGET_BYTES, text, &bytes, err);
    options->budget_bytes = (uint64_t)round(bytes);
    return result;
}
