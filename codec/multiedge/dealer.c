#include "codec/multiedge/dealer.h"

#include <stdlib.h>

enum { PAIR_BITS = 1 << 22 };

enum fit { CLEAN, SHORT_CYCLE, HELD };

bool spate_dealer_start(struct spate_dealer *dealer, uint32_t checks, struct spate_random random)
{
    uint64_t bits = (uint64_t)checks * checks;
    *dealer = (struct spate_dealer){.random = random, .checks = checks};
    dealer->pairs = calloc((bits < PAIR_BITS ? bits : PAIR_BITS) / 8 + 1, 1);
    return dealer->pairs != NULL;
}

void spate_dealer_end(struct spate_dealer *dealer)
{
    free(dealer->pairs);
}

static uint32_t pair_bit(const struct spate_dealer *dealer, uint32_t one, uint32_t other)
{
    uint64_t low = one < other ? one : other;
    uint64_t high = one < other ? other : one;
    return (uint32_t)((low * dealer->checks + high) % PAIR_BITS);
}

void spate_dealer_pair(struct spate_dealer *dealer, uint32_t one, uint32_t other)
{
    uint32_t bit = pair_bit(dealer, one, other);
    dealer->pairs[bit / 8] |= (uint8_t)(1U << bit % 8);
}

static enum fit fit_of(const struct spate_dealer *dealer, uint32_t card)
{
    enum fit fit = CLEAN;
    for (uint32_t i = 0; i < dealer->held; i++) {
        if (dealer->hand[i] == card) {
            return HELD;
        }
        uint32_t bit = pair_bit(dealer, dealer->hand[i], card);
        if (dealer->pairs[bit / 8] >> bit % 8 & 1) {
            fit = SHORT_CYCLE;
        }
    }
    return fit;
}

void spate_deal(struct spate_dealer *dealer, struct spate_deck *deck)
{
    if (deck->left <= deck->spare) {
        deck->left = deck->size;
    }
    uint32_t place = spate_random_below(&dealer->random, deck->left);
    uint32_t chosen = place;
    enum fit best = HELD;
    for (uint32_t look = 0; look < SPATE_DEALER_LOOKS && look < deck->left && best != CLEAN;
         look++) {
        enum fit fit = fit_of(dealer, deck->cards[place]);
        if (fit < best) {
            best = fit;
            chosen = place;
        }
        place = place + 1 < deck->left ? place + 1 : 0;
    }

    uint32_t card = deck->cards[chosen];
    deck->cards[chosen] = deck->cards[--deck->left];
    deck->cards[deck->left] = card;
    if (best != HELD) {
        for (uint32_t i = 0; i < dealer->held; i++) {
            spate_dealer_pair(dealer, dealer->hand[i], card);
        }
        dealer->hand[dealer->held++] = card;
    }
}
