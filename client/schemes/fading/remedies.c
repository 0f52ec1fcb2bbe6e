/* The row for what a finite irregular code loses on block fading, and two ways to win it back. */
#include <stdlib.h>

#include "client/schemes/fading/exchange.h"
#include "client/schemes/fading/schemes.h"

struct settings {
    struct exchange_settings link;
    struct series tolerances;
};

enum { CODE, TOLERANCE, THROUGHPUT, WON_BACK, MIDDLING };

struct accounts {
    struct exchange_account ideal;
    struct exchange_account plain; /* random graphs, without the outer repeat */
    struct exchange_account tolerant[];
};

static void report(struct lab *lab, const struct exchange *exchange,
                   const struct series *tolerances, const struct accounts *accounts)
{
    struct samples ideal = exchange_throughput(exchange, &accounts->ideal);
    struct samples plain = exchange_throughput(exchange, &accounts->plain);
    struct samples loss = samples_less(&ideal, &plain);
    for (uint32_t i = 0; i < tolerances->count; i++) {
        struct samples throughput = exchange_throughput(exchange, &accounts->tolerant[i]);
        struct samples gain = samples_less(&throughput, &plain);
        lab_at(lab, TOLERANCE, tolerances->each[i]);
        samples_report(lab, THROUGHPUT, &throughput);
        samples_report_over(lab, WON_BACK, &gain, &loss);
    }
}

/* Every code meets the same fades, and random graphs must go first. */
static int study(struct lab *lab, struct exchange *exchange, const struct series *tolerances,
                 struct accounts *accounts, struct spate_failure *err)
{
    bool is_plain = exchange->settings.code == BURST_RANDOM;
    uint64_t middling = 0;
    uint64_t decodable = 0;
    for (uint32_t i = 0; i < tolerances->count; i++) {
        accounts->tolerant[i] = (struct exchange_account){0};
    }
    while (lab_trial(lab)) {
        if (!exchange_send(exchange, *lab_random(lab))) {
            return spate_fail_memory(err);
        }
        uint32_t first = exchange_ideal_at(exchange);
        if (is_plain) {
            exchange_assume(exchange, first, &accounts->ideal);
            exchange_follow(exchange, first, 0, &accounts->plain);
        }
        for (uint32_t i = 0; i < tolerances->count; i++) {
            exchange_follow(exchange, first, tolerances->each[i], &accounts->tolerant[i]);
        }
        if (first > 0) {
            double wrong = exchange_try(exchange, first).wrong;
            middling += wrong >= 0.1 && wrong <= 0.9;
            decodable++;
        }
    }
    /* After Ctrl-C, these are no longer paired with the random graphs' trials. */
    if (accounts->tolerant[0].words.trials == accounts->plain.words.trials) {
        lab_at_name(lab, CODE, is_plain ? "random" : "arranged");
        report(lab, exchange, tolerances, accounts);
        lab_at(lab, TOLERANCE, tolerances->each[0]);
        lab_count(lab, MIDDLING, middling, decodable);
    }
    return 0;
}

static int run(struct lab *lab, const void *values, struct spate_failure *err)
{
    const struct settings *settings = values;
    const struct series *tolerances = &settings->tolerances;
    struct accounts *accounts =
        calloc(1, sizeof *accounts + tolerances->count * sizeof accounts->tolerant[0]);
    if (accounts == NULL) {
        return spate_fail_memory(err);
    }
    struct exchange_settings link = settings->link;
    link.code = BURST_RANDOM;
    struct exchange exchange;
    int status = exchange_open(&exchange, &link, err);
    for (uint32_t code = BURST_RANDOM; status == 0 && code <= BURST_ARRANGED; code++) {
        exchange.settings.code = code;
        status = study(lab, &exchange, tolerances, accounts, err);
    }
    struct samples ideal = exchange_throughput(&exchange, &accounts->ideal);
    lab_at_name(lab, CODE, "ideal");
    for (uint32_t i = 0; i < tolerances->count; i++) {
        lab_at(lab, TOLERANCE, tolerances->each[i]);
        samples_report(lab, THROUGHPUT, &ideal);
    }
    exchange_close(&exchange);
    free(accounts);
    return status;
}

const struct scheme remedies_sim = {
    .use = USE_SIM,
    .name = "fading-remedies",
    .summary = "what arranged graphs and an outer repeat win back",
    .details = "Runs the random and arranged codes of spate sim fading, and an ideal one, on the\n"
               "same fades. With a tolerance, a word ends once no more than that share of its\n"
               "48-bit subpackets is wrong, and later words carry those. Finding them is taken\n"
               "to be free. The loss is from the ideal code to random graphs with no tolerance.\n"
               "Middling words have 10 to 90% wrong when the ideal code first decodes.\n",
    .examples = "  spate sim fading-remedies --length 5000\n"
                "  spate sim fading-remedies --tolerance 0-90%:10% --plot remedies.svg\n",
    .parameters =
        (const struct parameter[]){
            {FADING_SNR(link.snr, "10")},
            {FADING_RATE(link.rate, "0.3")},
            {FADING_BURSTS(link.bursts)},
            {FADING_LENGTH(link.length)},
            {"--tolerance", "LIST", "share of subpackets left to the outer repeat", "0,10%",
             SETTING(tolerances), RANGE(SHARE, 0, 0.95)},
            {0},
        },
    .settings_bytes = sizeof(struct settings),
    .figures =
        (const struct figure[]){
            [CODE] = {"code", "code", .kind = FIGURE_KEY},
            [TOLERANCE] = {"tolerance", "share of subpackets left to the outer repeat",
                           .kind = FIGURE_KEY, .is_share = true},
            [THROUGHPUT] = {"throughput", "throughput (bits a symbol)", .kind = FIGURE_MEAN,
                            .decimals = 3},
            [WON_BACK] = {"won_back", "share of the loss won back", .kind = FIGURE_MEAN,
                          .decimals = 1, .is_share = true},
            [MIDDLING] = {"middling", "share of words that are middling", .kind = FIGURE_PROPORTION,
                          .decimals = 1, .is_share = true},
            {0},
        },
    .trials = 100,
    .x = "tolerance",
    .y = "throughput",
    .run = run,
};
