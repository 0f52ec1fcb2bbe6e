/* A sender and a receiver that pass words over block fading, with any of the codes. Each word can
 * be followed under several rules of the receiver's, and is decoded only once from any set of
 * bursts. */
#ifndef SPATE_SCHEMES_FADING_EXCHANGE_H
#define SPATE_SCHEMES_FADING_EXCHANGE_H

#include "client/schemes/fading/product.h"
#include "client/schemes/fading/samples.h"
#include "codec/fading/slot.h"
#include "codec/fading/tunnel.h"

enum burst_code { BURST_SPATE, BURST_RANDOM, BURST_ARRANGED, BURST_EVOLUTION };

#define BURST_CODE_NAMES \
    [BURST_SPATE] = "spate", [BURST_RANDOM] = "random", [BURST_ARRANGED] = "arranged"

struct exchange_settings {
    uint32_t code;
    double snr;
    double rate;
    uint32_t bursts;
    uint32_t length;
};

struct exchange {
    struct exchange_settings settings; /* with the rate that the code really has */
    struct product_word *product;      /* or else the next three */
    struct spate_irregular irregular;
    struct spate_tunnel *tunnel;
    struct spate_faded_word word;

    double snrs[SPATE_FADING_MAX_BURSTS];
    uint32_t tried; /* a bit for each of these */
    struct spate_faded_try tries[SPATE_FADING_MAX_BURSTS];
};

/* Close it in any case. */
int exchange_open(struct exchange *exchange, const struct exchange_settings *settings,
                  struct spate_failure *err);
void exchange_close(struct exchange *exchange);

/* The fades of the next word depend on `random` alone. False when memory is short. */
bool exchange_send(struct exchange *exchange, struct spate_random random);

/* The fewest bursts that would do for an ideal code, and that pass the code's gate; 0 if none. */
uint32_t exchange_ideal_at(const struct exchange *exchange);
uint32_t exchange_opens_at(const struct exchange *exchange, double margin_db);

struct spate_faded_try exchange_try(struct exchange *exchange, uint32_t arrived);

/* What words cost and brought under one rule. */
struct exchange_account {
    struct samples words, slots, delivered, decodings, iterations;
};

/* Decodes after each burst from `first` on, or never with 0. With a tolerance, it ends the word
 * once no more than that share of subpackets is wrong, and later words carry those. Returns how
 * many decodings it ran. */
uint32_t exchange_follow(struct exchange *exchange, uint32_t first, double tolerance,
                         struct exchange_account *account);

/* For a code that is taken to decode after so many bursts, or never with 0. */
void exchange_assume(const struct exchange *exchange, uint32_t bursts,
                     struct exchange_account *account);

/* In bits a symbol. */
struct samples exchange_throughput(const struct exchange *exchange,
                                   const struct exchange_account *account);

#endif
