/* The rows for the hybrid turbo code, and what they share. */
#ifndef SPATE_SCHEMES_HYBRID_SCHEMES_H
#define SPATE_SCHEMES_HYBRID_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/hybrid/code.h"
#include "proto/channel/damage.h"

/* Plain bits are weighed as if this share were flipped: about the most that the code bears. */
#define HYBRID_MOST_BER 0.2

/* Of `spate decode`. */
#define HYBRID_GLOBAL_ROUNDS 30
#define HYBRID_LOCAL_ROUNDS 2

#define HYBRID_TEXT(number) HYBRID_QUOTE(number)
#define HYBRID_QUOTE(number) #number

extern const struct scheme hybrid_encode, hybrid_sim, hybrid_design, hybrid_local_design,
    hybrid_global_design;

/* A word on its way through a channel. */
struct hybrid_trial {
    struct spate_arena arena;
    struct spate_hybrid hybrid;
    uint8_t payload[SPATE_HYBRID_MOST_PAYLOAD];
    uint8_t coded[SPATE_HYBRID_EXPANSION * SPATE_HYBRID_MOST_PAYLOAD];
    int8_t values[8 * SPATE_HYBRID_EXPANSION * SPATE_HYBRID_MOST_PAYLOAD];
};

/* NULL when memory is short. */
struct hybrid_trial *hybrid_trial_new(uint32_t payload_bytes);
void hybrid_trial_free(struct hybrid_trial *trial);

/* Draws a payload, and fills in the values that are heard of it. */
void hybrid_trial_send(struct hybrid_trial *trial, const struct spate_damage_settings *channel,
                       struct spate_random *random);

/* From Es/N0, for a code that sends so many bits for each. */
double hybrid_ebn0_db(double snr_db, double expansion);

#endif
