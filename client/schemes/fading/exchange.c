#include "client/schemes/fading/exchange.h"

#include <stdlib.h>

#include "client/schemes/fading/degrees.h"

int exchange_open(struct exchange *exchange, const struct exchange_settings *settings,
                  struct spate_failure *err)
{
    *exchange = (struct exchange){.settings = *settings};
    if (settings->code == BURST_SPATE) {
        exchange->product = product_word_new(settings->length, settings->rate, settings->bursts);
        if (exchange->product == NULL) {
            return spate_fail_memory(err);
        }
        exchange->settings.rate = product_word_rate(exchange->product);
        return 0;
    }
    exchange->tunnel = malloc(sizeof *exchange->tunnel);
    if (exchange->tunnel == NULL) {
        return spate_fail_memory(err);
    }
    int status = choose_irregular_degrees(settings->rate, &exchange->irregular, err);
    if (status == 0) {
        spate_tunnel_chart(exchange->tunnel, &exchange->irregular);
    }
    return status;
}

void exchange_close(struct exchange *exchange)
{
    product_word_free(exchange->product);
    spate_faded_word_end(&exchange->word);
    free(exchange->tunnel);
}

bool exchange_send(struct exchange *exchange, struct spate_random random)
{
    const struct exchange_settings *settings = &exchange->settings;
    struct spate_fading fading = spate_fading_at(SPATE_INPUT_BINARY, settings->snr);
    for (uint32_t burst = 0; burst < settings->bursts; burst++) {
        exchange->snrs[burst] = spate_slot_draw_snr(fading, &random);
    }
    exchange->tried = 0;
    switch (settings->code) {
    case BURST_EVOLUTION:
        return true;
    case BURST_SPATE:
        product_word_draw(exchange->product, exchange->snrs, &random);
        return true;
    default:
        spate_faded_word_end(&exchange->word);
        return spate_faded_word_draw(&exchange->word, &exchange->irregular, settings->length,
                                     settings->code == BURST_ARRANGED ? SPATE_WIRING_ARRANGED
                                                                      : SPATE_WIRING_RANDOM,
                                     exchange->snrs, settings->bursts, &random);
    }
}

static double bits_a_slot(const struct exchange *exchange)
{
    return exchange->settings.rate * exchange->settings.bursts;
}

uint32_t exchange_ideal_at(const struct exchange *exchange)
{
    /* Strong slots round to a whole bit, but never bring one. */
    double lack = bits_a_slot(exchange) + 1e-9;
    for (uint32_t burst = 0; burst < exchange->settings.bursts; burst++) {
        lack -= spate_slot_information(SPATE_INPUT_BINARY, exchange->snrs[burst]);
        if (lack < 0) {
            return burst + 1;
        }
    }
    return 0;
}

uint32_t exchange_opens_at(const struct exchange *exchange, double margin_db)
{
    return exchange->product != NULL ? product_word_opens_at(exchange->product, margin_db)
                                     : spate_tunnel_opens_at(exchange->tunnel, exchange->snrs,
                                                             exchange->settings.bursts, margin_db);
}

struct spate_faded_try exchange_try(struct exchange *exchange, uint32_t arrived)
{
    uint32_t mark = 1U << (arrived - 1);
    if ((exchange->tried & mark) == 0) {
        exchange->tried |= mark;
        exchange->tries[arrived - 1] = exchange->product != NULL
                                           ? product_word_try(exchange->product, arrived)
                                           : spate_faded_word_try(&exchange->word, arrived);
    }
    return exchange->tries[arrived - 1];
}

static void add_word(struct exchange_account *account, uint32_t slots, double delivered)
{
    samples_add(&account->words, 1);
    samples_add(&account->slots, slots);
    samples_add(&account->delivered, delivered);
}

uint32_t exchange_follow(struct exchange *exchange, uint32_t first, double tolerance,
                         struct exchange_account *account)
{
    uint32_t slots = first > 0 ? first - 1 : exchange->settings.bursts;
    uint32_t decodings = 0;
    uint32_t iterations = 0;
    double wrong = 1;
    while (slots < exchange->settings.bursts && wrong > tolerance) {
        struct spate_faded_try attempt = exchange_try(exchange, ++slots);
        decodings++;
        iterations += attempt.iterations;
        wrong = attempt.wrong;
    }
    add_word(account, slots, tolerance > 0 ? 1 - wrong : wrong == 0);
    samples_add(&account->decodings, decodings);
    samples_add(&account->iterations, iterations);
    return decodings;
}

void exchange_assume(const struct exchange *exchange, uint32_t bursts,
                     struct exchange_account *account)
{
    add_word(account, bursts > 0 ? bursts : exchange->settings.bursts, bursts > 0);
}

struct samples exchange_throughput(const struct exchange *exchange,
                                   const struct exchange_account *account)
{
    struct samples bits = account->delivered;
    for (uint32_t i = 0; i < MOST_BATCHES; i++) {
        bits.batches[i] *= bits_a_slot(exchange);
    }
    return samples_over(&bits, &account->slots);
}
