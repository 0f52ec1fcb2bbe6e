/* The standard normal distribution. */
#ifndef SPATE_CODEC_SOFT_GAUSSIAN_H
#define SPATE_CODEC_SOFT_GAUSSIAN_H

#include "codec/random.h"

/* An exact draw, tails included. Nearly all cost one random number and one product. */
double spate_random_gaussian(struct spate_random *random);

/* With a mean of 1: the power of a complex Gaussian, and so the gain under Rayleigh fading. */
double spate_random_exponential(struct spate_random *random);

double spate_gaussian_density(double x);

/* The chance of a draw above x, known as Q(x). */
double spate_gaussian_tail(double x);

#endif
