/* The rows for layered broadcast over a fading channel, and what they share. */
#ifndef SPATE_SCHEMES_LAYERED_SCHEMES_H
#define SPATE_SCHEMES_LAYERED_SCHEMES_H

#include <math.h>

#include "client/lab/scheme.h"
#include "codec/layered/broadcast.h"

#define LAYERED_SNR_HELP "the mean Es/N0 under Rayleigh fading"
#define LAYERED_SNR_RANGE RANGE(LEVEL, 0, 40)
#define LAYERED_RATIO_HELP "source samples for each channel sample"
#define LAYERED_RATIO_RANGE RANGE(NUMBER, 0.1, SPATE_BROADCAST_MOST_RATIO)
#define LAYERED_ACTUAL_HELP "show the quality at these actual SNRs, in place of the mean"
#define LAYERED_ACTUAL_RANGE RANGE(LEVEL, -20, 60)

extern const struct scheme layered_encode, layered_sim, layered_design;

/* By enum spate_broadcast_method, and then NULL. */
extern const char *const layered_methods[];

static inline double layered_quality_db(double error)
{
    return 10 * log10(1 / fmax(error, 1e-10));
}

/* The actual SNR from which a layer decodes. */
static inline double layered_threshold_db(const struct spate_promise *promise, uint32_t layer)
{
    return 10 * log10(promise->snr * promise->fades[layer]);
}

#endif
