/* The least rates at which random bits can be sent with a share `distortion` of them wrong, to one
 * who has a copy with a share `differ` wrong. Shares are up to a half. */
#ifndef SPATE_CODEC_COSET_LIMITS_H
#define SPATE_CODEC_COSET_LIMITS_H

/* The share of bits that two independent rounds of flips leave wrong. */
static inline double spate_flips_in_turn(double first, double second)
{
    return first * (1 - second) + second * (1 - first);
}

/* Of any code: the bound of Wyner and Ziv. */
double spate_wyner_ziv_limit(double differ, double distortion);

/* The distortion past which that bound is a straight line, met by leaving some bits unsent. */
double spate_wyner_ziv_knee(double differ);

/* Of mending some bits exactly, and leaving the rest as the copy has them. */
double spate_time_sharing_rate(double differ, double distortion);

/* Of the two parallel forms in Liveris (2004), which quantize only some of the bits. In the first
 * that share follows from the rate. In the second it is free, but at least twice the distortion. */
double spate_tied_parallel_rate(double differ, double distortion);
double spate_free_parallel_rate(double differ, double distortion, double quantized);

#endif
