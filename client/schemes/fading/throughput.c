/* The row that sets codes beside the bounds on block fading. */
#include <math.h>

#include "client/schemes/fading/exchange.h"
#include "client/schemes/fading/schemes.h"
#include "codec/fading/renewal.h"

enum { BOUND = BURST_EVOLUTION + 1, ARQ };

static const char *const codes[] = {
    BURST_CODE_NAMES, [BURST_EVOLUTION] = "evolution", [BOUND] = "bound", [ARQ] = "arq", NULL,
};

struct settings {
    struct exchange_settings link;
};

enum { THROUGHPUT, DELAY, EFFICIENCY };

static int compute(struct lab *lab, const struct exchange_settings *link, struct spate_failure *err)
{
    struct spate_renewal renewal;
    if (!spate_renewal_bound(spate_fading_at(SPATE_INPUT_BINARY, link->snr),
                             link->code == ARQ ? SPATE_RETRY_ONE_SLOT : SPATE_RETRY_INCREMENTS,
                             link->bursts, link->rate, &renewal)) {
        return spate_fail_memory(err);
    }
    lab_add(lab, THROUGHPUT, renewal.throughput);
    if (isfinite(renewal.delay)) {
        lab_add(lab, DELAY, renewal.delay);
    }
    return 0;
}

static int simulate(struct lab *lab, struct exchange *exchange, struct spate_failure *err)
{
    struct exchange_account real = {0};
    struct exchange_account ideal = {0};
    while (lab_trial(lab)) {
        if (!exchange_send(exchange, *lab_random(lab))) {
            return spate_fail_memory(err);
        }
        exchange_assume(exchange, exchange_ideal_at(exchange), &ideal);
        if (exchange->settings.code == BURST_EVOLUTION) {
            exchange_assume(exchange, exchange_opens_at(exchange, 0), &real);
        } else {
            exchange_follow(exchange, exchange_ideal_at(exchange), 0, &real);
        }
    }
    struct samples throughput = exchange_throughput(exchange, &real);
    struct samples bound = exchange_throughput(exchange, &ideal);
    samples_report(lab, THROUGHPUT, &throughput);
    samples_report_over(lab, DELAY, &real.slots, &real.delivered);
    samples_report_over(lab, EFFICIENCY, &throughput, &bound);
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    if (settings->link.code >= BOUND) {
        return compute(lab, &settings->link, err);
    }
    struct exchange exchange;
    int status = exchange_open(&exchange, &settings->link, err);
    if (status == 0) {
        status = simulate(lab, &exchange, err);
    }
    exchange_close(&exchange);
    return status;
}

const struct scheme fading_sim = {
    .use = USE_SIM,
    .name = "fading",
    .summary = "throughput and delay of LDPC increments on block fading",
    .details = "Sends a word burst by burst, each with a Rayleigh fade of its own, until it is\n"
               "decoded or all are sent. Feedback is instant and free, and no header is counted.\n"
               "\n"
               "  spate      Spate's own code and fast decoder\n"
               "  random     that of spate design fading-code, on a new graph each time\n"
               "  arranged   the same, with no short cycle among its bits of degree 2\n"
               "  evolution  the same at endless length, by the Gaussian approximation\n"
               "             (which flatters it, so that it may pass the bound)\n"
               "  bound      an ideal code, computed\n"
               "  arq        plain ARQ with an ideal code of this rate in each slot, computed\n",
    .examples = "  spate sim fading --plot throughput.svg\n"
                "  spate sim fading --snr 10 --x throughput --y delay --plot delay.svg\n"
                "  spate sim fading --code random,arranged --rate 0.3 --length 5000,10000\n",
    .parameters =
        (const struct parameter[]){
            {"--code", "NAME", "code", "bound,spate,arq", SETTING(link.code), .choices = codes},
            {FADING_SNR(link.snr, "3")},
            {FADING_RATE(link.rate, "0.1-0.8:0.05")},
            {FADING_BURSTS(link.bursts)},
            {FADING_LENGTH(link.length)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_MEAN,
                            .decimals = 3},
            [DELAY] = {"delay", "slots for each word delivered", .kind = FIGURE_MEAN,
                       .decimals = 2},
            [EFFICIENCY] = {"of_bound", "share of the bound, on the same fades",
                            .kind = FIGURE_MEAN, .decimals = 1, .is_share = true},
            {0},
        },
    .trials = 200,
    .x = "rate",
    .y = "throughput",
    .run = run,
};
