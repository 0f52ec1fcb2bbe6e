/* A peer that has the key may still be buggy. Whatever it says, each end stays within its memory
 * and its frame size, returns from polling, claims no delivery, and ends once the peer is silent.
 * These are the dice for such a peer. */
#ifndef SPATE_TESTS_NONSENSE_H
#define SPATE_TESTS_NONSENSE_H

#include <stdlib.h>

#include "codec/random.h"
#include "proto/transfer/offer.h"
#include "proto/wire/seal.h"

enum { FRAMES = 300, MOST_POLLS = 100000 };

static struct spate_random chance;
static uint64_t now_ns;
static uint8_t zeros[2 * SPATE_MESSAGE_MAX];

/* SPATE_SEEDS=10000 makes a longer search. */
static inline uint64_t seed_count(void)
{
    const char *text = getenv("SPATE_SEEDS");
    return text ? strtoull(text, NULL, 10) : 300;
}

static inline uint32_t below(uint32_t bound)
{
    return spate_random_below(&chance, bound);
}

/* Mostly plausible, so that it gets past the first checks. */
static inline uint64_t wild(uint32_t plausible)
{
    uint32_t kind = below(12);
    if (kind > 1) {
        return below(plausible);
    }
    return (kind ? UINT64_MAX : spate_random_next(&chance)) >> below(64);
}

static inline uint32_t wild32(uint32_t plausible)
{
    return (uint32_t)wild(plausible);
}

/* Its fields are as long as they can be, and its frames mostly as short. */
static inline struct spate_offer some_offer(void)
{
    struct spate_offer offer = {.name_bytes = SPATE_MAX_NAME_BYTES, .files = 1, .dscp = 63};
    uint32_t frame_bytes = SPATE_MIN_FRAME_BYTES + below(below(2) ? 4 : 400);
    spate_offer_fit(&offer, frame_bytes + SPATE_SENDER_SEAL_BYTES);
    offer.block_bytes = (1 + below(80)) * offer.symbol_bytes;
    offer.one_way = below(4) == 0;
    offer.stream = below(3) == 0;
    offer.code = offer.one_way || below(2) ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC;
    if (!offer.stream) {
        offer.files = SPATE_MAX_FILES;
        offer.blocks = 1 + below(below(2) ? 4 : 70);
        offer.total_bytes = INT64_MAX;
        offer.hole_bytes = INT64_MAX - (uint64_t)offer.blocks * offer.block_bytes;
    }
    return offer;
}

#endif
