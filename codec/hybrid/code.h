/* The hybrid turbo code of Beltrao Neto (2012), of rate 1/5: two branches side by side, each an
 * outer and an inner code in series. docs/hybrid-turbo.md has its format. */
#ifndef SPATE_CODEC_HYBRID_CODE_H
#define SPATE_CODEC_HYBRID_CODE_H

#include "codec/trellis/turbo.h"

#define SPATE_HYBRID_EXPANSION 5U
#define SPATE_HYBRID_LEAST_PAYLOAD 256U /* a shorter one is padded with zeros */
#define SPATE_HYBRID_MOST_PAYLOAD 8192U
#define SPATE_HYBRID_STEPS_PER_NAT 8 /* of the soft values that it hears */

/* Part 2 * branch + this. */
enum { SPATE_HYBRID_OUTER, SPATE_HYBRID_INNER };

/* It points into itself, so it must not be moved. */
struct spate_hybrid {
    uint32_t payload_bytes, steps;
    struct spate_trellis outer, inner;
    struct spate_turbo code;
    struct spate_turbo_decoder decoder;
    uint8_t *word; /* as last encoded or decoded */
    uint8_t *spare;
    uint32_t passes; /* since it last heard */

    /* If set, it is called after each visit to a part. */
    void (*watch)(void *watcher, uint32_t part);
    void *watcher;
};

/* A global round is a pass in each branch, and a pass is some local rounds. */
struct spate_hybrid_rounds {
    uint32_t global, local;
};

uint32_t spate_hybrid_coded_bytes(uint32_t payload_bytes);

/* Returns false when memory is short. */
bool spate_hybrid_init(struct spate_hybrid *hybrid, struct spate_arena *arena,
                       uint32_t payload_bytes);

void spate_hybrid_encode(struct spate_hybrid *hybrid, const uint8_t *payload, uint8_t *coded);

/* Starts the decoder on eight soft values for each coded byte. */
void spate_hybrid_hear(struct spate_hybrid *hybrid, const int8_t *values);

/* Runs so many local rounds in the branch whose turn it is. */
void spate_hybrid_pass(struct spate_hybrid *hybrid, uint32_t local_rounds);

/* Hears, and runs passes until the likeliest bits form a codeword. Returns whether they did, and
 * writes their payload in any case. */
bool spate_hybrid_decode(struct spate_hybrid *hybrid, const int8_t *values,
                         struct spate_hybrid_rounds most, uint8_t *payload);

#endif
