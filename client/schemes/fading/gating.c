/* The row for the work that is saved by decoding only when density evolution gives it a chance. */
#include <stdlib.h>

#include "client/schemes/fading/exchange.h"
#include "client/schemes/fading/schemes.h"

struct settings {
    struct exchange_settings link;
    struct series margins;
};

enum { MARGIN, THROUGHPUT, KEPT, DECODINGS, ITERATIONS, WORK, MODEL };

struct gated {
    struct exchange_account account;
    struct samples model; /* in decodings of the most iterations */
};

/* What one test of the gate costs, in such decodings. */
static double test_cost(const struct exchange *exchange)
{
    const struct exchange_settings *link = &exchange->settings;
    return spate_tunnel_test_cost(&exchange->irregular, link->bursts) /
           spate_tunnel_iteration_cost(&exchange->irregular, link->length) / SPATE_FADED_ITERATIONS;
}

static void report(struct lab *lab, const struct exchange *exchange,
                   const struct exchange_account *ungated, const struct gated *gated)
{
    const struct exchange_account *account = &gated->account;
    struct samples throughput = exchange_throughput(exchange, account);
    struct samples ungated_throughput = exchange_throughput(exchange, ungated);
    samples_report(lab, THROUGHPUT, &throughput);
    samples_report_over(lab, KEPT, &throughput, &ungated_throughput);
    samples_report_over(lab, DECODINGS, &account->decodings, &account->words);
    samples_report_over(lab, ITERATIONS, &account->iterations, &account->words);
    samples_report_over(lab, WORK, &account->iterations, &ungated->iterations);
    samples_report_over(lab, MODEL, &gated->model, &ungated->decodings);
}

static int simulate(struct lab *lab, struct exchange *exchange, const struct series *margins,
                    struct gated *gated, struct spate_failure *err)
{
    struct exchange_account ungated = {0};
    while (lab_trial(lab)) {
        if (!exchange_send(exchange, *lab_random(lab))) {
            return spate_fail_memory(err);
        }
        exchange_follow(exchange, 1, 0, &ungated);
        for (uint32_t i = 0; i < margins->count; i++) {
            uint32_t opens = exchange_opens_at(exchange, margins->each[i]);
            uint32_t decodings = exchange_follow(exchange, opens, 0, &gated[i].account);
            if (exchange->product == NULL) {
                uint32_t tests = opens > 0 ? opens : exchange->settings.bursts;
                samples_add(&gated[i].model, decodings + tests * test_cost(exchange));
            }
        }
    }
    for (uint32_t i = 0; i < margins->count; i++) {
        lab_at(lab, MARGIN, margins->each[i]);
        report(lab, exchange, &ungated, &gated[i]);
    }
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    struct gated *gated = calloc(settings->margins.count, sizeof *gated);
    if (gated == NULL) {
        return spate_fail_memory(err);
    }
    struct exchange exchange;
    int status = exchange_open(&exchange, &settings->link, err);
    if (status == 0) {
        status = simulate(lab, &exchange, &settings->margins, gated, err);
    }
    exchange_close(&exchange);
    free(gated);
    return status;
}

const struct scheme gating_sim = {
    .use = USE_SIM,
    .name = "fading-gate",
    .summary = "work saved by skipping decodings that cannot succeed",
    .details = "As spate sim fading, but the receiver decodes only once density evolution\n"
               "converges on the SNRs less a margin. Spate's code has the gate that its links\n"
               "use. Shares are of a receiver that decodes after every burst. Work is counted in\n"
               "iterations really run. The model of Sesia (2005) charges instead for the tests,\n"
               "and 200 iterations for every decoding.\n",
    .examples = "  spate sim fading-gate --plot work.svg\n"
                "  spate sim fading-gate --code random --length 5000 --trials 50\n",
    .parameters =
        (const struct parameter[]){
            {"--code", "NAME", "code", "spate", SETTING(link.code),
             .choices = (const char *const[]){BURST_CODE_NAMES, NULL}},
            {FADING_SNR(link.snr, "3")},
            {FADING_RATE(link.rate, "0.3")},
            {FADING_BURSTS(link.bursts)},
            {FADING_LENGTH(link.length)},
            {"--margin", "LIST", "margin (dB)", "0-3:0.5", SETTING(margins), RANGE(LEVEL, -10, 10)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [MARGIN] = {"margin", "margin (dB)", .kind = FIGURE_KEY},
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_MEAN,
                            .decimals = 3},
            [KEPT] = {"kept", "share of the throughput", .kind = FIGURE_MEAN, .decimals = 1,
                      .is_share = true},
            [DECODINGS] = {"decodings", "decodings a word", .kind = FIGURE_MEAN, .decimals = 2},
            [ITERATIONS] = {"iterations", "iterations a word", .kind = FIGURE_MEAN, .decimals = 1},
            [WORK] = {"work", "share of the work", .kind = FIGURE_MEAN, .decimals = 1,
                      .is_share = true},
            [MODEL] = {"model", "share of the work, by the model", .kind = FIGURE_MEAN,
                       .decimals = 1, .is_share = true},
            {0},
        },
    .trials = 100,
    .x = "margin",
    .y = "work",
    .run = run,
};
