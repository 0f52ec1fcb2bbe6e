/* The rows that compute what one receiver can get on block fading, and the code that is tried. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/schemes/fading/degrees.h"
#include "client/schemes/fading/schemes.h"
#include "codec/fading/renewal.h"
#include "codec/fading/tunnel.h"

struct settings {
    uint32_t method;
    double snr;
    double rate;
    uint32_t bursts;
};

static const char *const methods[] = {
    [SPATE_RETRY_INCREMENTS] = "exact",   [SPATE_RETRY_NORMAL] = "normal",
    [SPATE_RETRY_CHERNOFF] = "chernoff",  [SPATE_RETRY_ONE_SLOT] = "arq",
    [SPATE_RETRY_ALL_SLOTS] = "long-arq", NULL,
};

enum { THROUGHPUT, DELAY, VARIANCE };

static int run_bound(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_renewal renewal;
    if (!spate_renewal_bound(spate_fading_at(SPATE_INPUT_BINARY, settings->snr), settings->method,
                             settings->bursts, settings->rate, &renewal)) {
        return spate_fail_memory(err);
    }
    lab_add(lab, THROUGHPUT, renewal.throughput);
    if (isfinite(renewal.delay)) {
        lab_add(lab, DELAY, renewal.delay);
        lab_add(lab, VARIANCE, renewal.variance);
    }
    return 0;
}

const struct scheme fading_design = {
    .use = USE_DESIGN,
    .name = "fading",
    .summary = "what ideal binary codes achieve on block fading",
    .details = "Each slot has a Rayleigh fade of its own. With increments, a word goes burst by\n"
               "burst until the receiver has enough: that is computed exactly, by the normal\n"
               "approximation, or by the Chernoff bound. Plain ARQ repeats a word of one slot,\n"
               "and long-arq one of as many slots as there are bursts.\n",
    .examples = "  spate design fading --snr 3,10 --plot bound.svg\n"
                "  spate design fading --method all --rate 0.3\n",
    .parameters =
        (const struct parameter[]){
            {"--method", "NAME", "method", "exact,arq", SETTING(method), .choices = methods},
            {FADING_SNR(snr, "3")},
            {"--rate", "R", "rate of the whole word", "0.05-0.95:0.05", SETTING(rate),
             RANGE(NUMBER, 0.001, 1)},
            {FADING_BURSTS(bursts)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_EXACT,
                            .decimals = 3},
            [DELAY] = {"delay", "slots for each word delivered", .kind = FIGURE_EXACT,
                       .is_log = true},
            [VARIANCE] = {"variance", "variance of the delay", .kind = FIGURE_EXACT,
                          .is_log = true},
            {0},
        },
    .x = "rate",
    .y = "throughput",
    .run = run_bound,
};

enum { DEGREES, CHECK_DEGREE, PAIRS, THRESHOLD, LIMIT };

static void write_degrees(struct lab *lab, const struct spate_irregular *code)
{
    char text[SPATE_IRREGULAR_MAX_DEGREES * sizeof " 100:0.000"] = "";
    size_t length = 0;
    for (uint32_t i = 0; i < code->count; i++) {
        length += (size_t)snprintf(text + length, sizeof text - length, " %u:%.3f",
                                   code->degrees[i].degree, code->degrees[i].edges);
    }
    lab_write(lab, DEGREES, "%s", text + 1);
}

static int run_code(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct spate_irregular code;
    int status = choose_irregular_degrees(settings->rate, &code, err);
    if (status < 0) {
        return status;
    }
    struct spate_tunnel *tunnel = malloc(sizeof *tunnel);
    if (tunnel == NULL) {
        return spate_fail_memory(err);
    }
    spate_tunnel_chart(tunnel, &code);
    write_degrees(lab, &code);
    lab_add(lab, CHECK_DEGREE, spate_irregular_check_degree(&code));
    lab_add(lab, PAIRS, code.degrees[0].degree == 2 ? spate_irregular_bits(&code, 0) : 0);
    lab_add(lab, THRESHOLD, spate_tunnel_threshold_db(tunnel, 1, 1));
    lab_add(lab, LIMIT, 10 * log10(spate_slot_snr(SPATE_INPUT_BINARY, settings->rate)));
    free(tunnel);
    return 0;
}

const struct scheme irregular_design = {
    .use = USE_DESIGN,
    .name = "fading-code",
    .summary = "degrees of the irregular codes that sim fading tries",
    .details = "A linear programme finds the degrees that converge on the least information,\n"
               "both on erasures and under unfaded noise, by the Gaussian approximation. A bit\n"
               "has at most 100 edges, and 4.83 on average, as in the code of rate 0.3 of Sesia\n"
               "(2005); below that rate it has fewer.\n",
    .examples = "  spate design fading-code --rate 0.3,0.5\n",
    .parameters = (const struct parameter[]){{FADING_RATE(rate, "0.3")}, {0}},
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [DEGREES] = {"degrees", "each degree, with its share of the edges",
                         .kind = FIGURE_EXACT},
            [CHECK_DEGREE] = {"check_degree", "mean degree of a check", .kind = FIGURE_EXACT,
                              .decimals = 2},
            [PAIRS] = {"degree_2", "share of bits with degree 2", .kind = FIGURE_EXACT,
                       .decimals = 1, .is_share = true},
            [THRESHOLD] = {"threshold_db", "least Es/N0 for the code (dB)", .kind = FIGURE_EXACT,
                           .decimals = 2},
            [LIMIT] = {"limit_db", "least Es/N0 for any code (dB)", .kind = FIGURE_EXACT,
                       .decimals = 2},
            {0},
        },
    .x = "rate",
    .y = "threshold_db",
    .run = run_code,
};
