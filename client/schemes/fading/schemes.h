/* The rows for hybrid ARQ on block fading, and the options that they share. */
#ifndef SPATE_SCHEMES_FADING_SCHEMES_H
#define SPATE_SCHEMES_FADING_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/fading/slot.h"

extern const struct scheme fading_sim, remedies_sim, gating_sim, crowd_sim, prefetch_sim;
extern const struct scheme fading_design, irregular_design, crowd_design, endless_crowd_design,
    prefetch_design;

/* Each is the whole of a parameter, bound to a field of the file's settings. */
#define FADING_SNR(field, preset) \
    "--snr", "DB", "mean Es/N0 (dB)", preset, SETTING(field), RANGE(LEVEL, -10, 40)
#define FADING_RATE(field, preset) \
    "--rate", "R", "rate of the whole word", preset, SETTING(field), RANGE(NUMBER, 0.05, 0.9)
#define FADING_BURSTS(field)                                   \
    "--bursts", "N", "bursts in a word", "10", SETTING(field), \
        RANGE(COUNT, 1, SPATE_FADING_MAX_BURSTS)
#define FADING_LENGTH(field) \
    "--length", "BITS", "bits in a word", "10000", SETTING(field), RANGE(COUNT, 2000, 65536)

#endif
