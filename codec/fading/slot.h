/* Block Rayleigh fading: each slot has a power gain of its own, exponential with mean 1, which the
 * receiver knows. An SNR here is Es/N0 as a plain ratio, and information is in bits a symbol. */
#ifndef SPATE_CODEC_FADING_SLOT_H
#define SPATE_CODEC_FADING_SLOT_H

#include "codec/random.h"

#define SPATE_FADING_MAX_BURSTS 32U /* that a codeword is sent in, one to a slot */

struct spate_fading {
    enum spate_fading_input { SPATE_INPUT_BINARY, SPATE_INPUT_GAUSSIAN } input;
    double snr; /* the mean */
};

struct spate_fading spate_fading_at(enum spate_fading_input input, double snr_db);

/* Each undoes the other. For binary input they are the fit of codec/multiedge/information.h, which
 * is within 0.001 bit. */
double spate_slot_information(enum spate_fading_input input, double snr);
double spate_slot_snr(enum spate_fading_input input, double information);

double spate_slot_draw_snr(struct spate_fading fading, struct spate_random *random);

/* The chance that a slot brings no more than this. */
double spate_slot_outage(struct spate_fading fading, double information);

/* What a slot fails to exceed with that chance. */
double spate_slot_quantile(struct spate_fading fading, double outage);

/* What a slot brings on average. */
double spate_ergodic_capacity(struct spate_fading fading);

#endif
