#include "codec/multiedge/noise.h"

#include <math.h>

#include "codec/multiedge/information.h"

struct spate_noise spate_noise_erasures(double loss)
{
    return (struct spate_noise){SPATE_NOISE_ERASURES, loss};
}

struct spate_noise spate_noise_gaussian(double eb_n0_db, double rate)
{
    return (struct spate_noise){SPATE_NOISE_GAUSSIAN, 1 / (2 * rate * pow(10, eb_n0_db / 10))};
}

double spate_noise_strength(struct spate_noise noise)
{
    return noise.kind == SPATE_NOISE_GAUSSIAN ? 4 / noise.level
                                              : spate_strength_of(noise, 1 - noise.level);
}

double spate_strength_of(struct spate_noise noise, double information)
{
    if (noise.kind == SPATE_NOISE_ERASURES) {
        return -log(fmax(1 - information, 0x1p-53));
    }
    double sigma = spate_llr_sigma(information);
    return sigma * sigma;
}

double spate_information_of(struct spate_noise noise, double strength)
{
    strength = fmax(strength, 0); /* a sum less one of its terms may round to below zero */
    return noise.kind == SPATE_NOISE_ERASURES ? -expm1(-strength)
                                              : spate_llr_information(sqrt(strength));
}
