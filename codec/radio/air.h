/* A seeded model of what lies between two radios, on complex samples. Noise is its power in a
 * sample, both parts together, so a signal of power 1 has an Es/N0 of 1 / noise. */
#ifndef SPATE_CODEC_RADIO_AIR_H
#define SPATE_CODEC_RADIO_AIR_H

#include <complex.h>
#include <math.h>
#include <stddef.h>

#include "codec/random.h"

struct spate_air {
    double complex fade; /* of the signal alone */
    double frequency;    /* its offset, in cycles a sample */
    double noise;
    double gain; /* of signal and noise alike */
    struct spate_random random;
    uint64_t passed; /* samples */
};

void spate_air_pass(struct spate_air *air, float complex *samples, size_t count);

void spate_add_noise(float complex *samples, size_t count, double noise,
                     struct spate_random *random);

static inline double spate_power_of_db(double db)
{
    return pow(10, db / 10);
}

static inline double spate_power_of(double complex value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

static inline double complex spate_turn(double cycles)
{
    return cexp(2 * M_PI * I * cycles);
}

#endif
