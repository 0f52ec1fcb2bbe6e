/* A seeded model of a link that damages bits. The first bit of a byte is its most significant. */
#ifndef SPATE_PROTO_DAMAGE_H
#define SPATE_PROTO_DAMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codec/random.h"

/* A soft value is its LLR times this, rounded, and clipped at 127. */
#define SPATE_DAMAGE_STEPS_PER_NAT 8

/* The limit on an SNR, above and below 0 dB. */
#define SPATE_DAMAGE_MAX_SNR_DB 60

enum spate_damage_kind {
    SPATE_DAMAGE_FLIPS,    /* bit errors, alone or in bursts */
    SPATE_DAMAGE_GAUSSIAN, /* BPSK under white Gaussian noise */
    SPATE_DAMAGE_FADING,   /* the same, with a Rayleigh gain for each block */
};

/* All zero is a perfect link. Error rates are 0 to 0.5. */
struct spate_damage_settings {
    enum spate_damage_kind kind;

    double ber;         /* outside bursts */
    double burst_ber;   /* in them: Gilbert and Elliott's bad state */
    double burst_share; /* of all bits, below 1; with 0 there are no bursts */
    double burst_bits;  /* their mean length, 1 or more */

    double snr_db;        /* Es/N0; its mean, under fading */
    uint64_t fading_bits; /* in a block; with 0, each run of bytes is one */
};

struct spate_damage {
    struct spate_damage_settings settings;
    struct spate_random random;
    uint64_t bits, flips; /* so far; a soft value is a flip if the noise changed its sign */

    /* A spell is a run of bits with one error rate: a burst, the gap after it, or a fade. */
    uint64_t spell_left;
    bool in_burst;
    double llr_mean; /* under noise */
    double hazard;   /* -ln(1 - the error rate) */
    uint64_t until_flip;
};

void spate_damage_init(struct spate_damage *damage, const struct spate_damage_settings *settings,
                       uint64_t seed);

/* Flips bits in place. A burst or a block goes on from one call to the next, so it does not matter
 * how a stream is cut into runs, unless each run is a block. */
void spate_damage_hard(struct spate_damage *damage, uint8_t *bytes, size_t length);

/* Writes 8 * length soft values, positive for 0. They are true LLRs for a receiver that knows each
 * gain, but not where the bursts are. */
void spate_damage_soft(struct spate_damage *damage, const uint8_t *bytes, size_t length,
                       int8_t *values);

/* The long-run share of bits that are flipped. */
double spate_damage_ber(const struct spate_damage_settings *settings);

/* In bits per bit, over a long run, for a receiver that knows each gain and each burst. */
double spate_damage_capacity(const struct spate_damage_settings *settings, bool soft);

#endif
