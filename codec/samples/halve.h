/* Halves the rate of interleaved samples, and doubles it again.
 *
 * A half stands for the straight lines that fit the whole best, in a basis that is orthogonal. So
 * the mean squared error of a half that is coded is the sum of what halving and coding each lose,
 * but for a few frames at the ends. */
#ifndef SPATE_CODEC_SAMPLES_HALVE_H
#define SPATE_CODEC_SAMPLES_HALVE_H

#include <stddef.h>
#include <stdint.h>

/* What is left of 1 or more frames, after so many halvings. */
static inline size_t spate_halved_frames(size_t frames, uint32_t halvings)
{
    return ((frames - 1) >> halvings) + 1;
}

/* Returns the mean squared error of the half, were it doubled. */
double spate_samples_halve(const float *whole, size_t frames, uint32_t channels, float *half);

/* In place: `values` begins with the half, and has room for the `frames` of the whole. */
void spate_samples_double(float *values, size_t frames, uint32_t channels);

#endif
