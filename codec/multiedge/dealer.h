/* Deals checks to one node after another, like cards, so that the checks fill evenly. It passes
 * over a card that would close a cycle of four edges, if a better one lies near. Integers only. */
#ifndef SPATE_CODEC_MULTIEDGE_DEALER_H
#define SPATE_CODEC_MULTIEDGE_DEALER_H

#include <stdbool.h>

#include "codec/random.h"

#define SPATE_DEALER_LOOKS 16U
#define SPATE_DEALER_MAX_HAND 64U

/* A deck that is down to its spare cards is used again from the start. */
struct spate_deck {
    uint32_t *cards;
    uint32_t size;
    uint32_t spare;
    uint32_t left;
};

struct spate_dealer {
    struct spate_random random;
    uint32_t checks;
    uint8_t *pairs; /* a bit for two checks that share a node; in a large graph, pairs share bits */
    uint32_t held;  /* set to 0 for each node */
    uint32_t hand[SPATE_DEALER_MAX_HAND];
};

/* False when memory is short. */
bool spate_dealer_start(struct spate_dealer *dealer, uint32_t checks, struct spate_random random);
void spate_dealer_end(struct spate_dealer *dealer);

/* Notes that two checks share a node which was not dealt. */
void spate_dealer_pair(struct spate_dealer *dealer, uint32_t one, uint32_t other);

/* Adds a card to the hand, unless it holds all that were in sight. That cannot happen while it
 * takes no more than SPATE_DEALER_LOOKS, nor than there are, from a deck of distinct cards. */
void spate_deal(struct spate_dealer *dealer, struct spate_deck *deck);

#endif
