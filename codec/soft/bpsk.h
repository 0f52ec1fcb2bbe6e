/* Bits sent as +1 for 0 and -1 for 1 under Gaussian noise. An SNR is Es/N0: per bit on the channel,
 * not per bit of information. A soft value is a log-likelihood ratio (LLR), positive for 0. */
#ifndef SPATE_CODEC_SOFT_BPSK_H
#define SPATE_CODEC_SOFT_BPSK_H

#include <stdint.h>

#define SPATE_SOFT_MAX 127

/* The noise's standard deviation. What is received as y has the LLR 2 y / sigma^2. */
double spate_bpsk_sigma(double snr_db);

/* Of hard decisions. */
double spate_bpsk_ber(double snr_db);

/* In bits per bit, with soft values. It is integrated, to 1e-6, which takes some microseconds. */
double spate_bpsk_capacity(double snr_db);

/* The inverse of that, from -40 to 20 dB. */
double spate_bpsk_snr_db(double capacity);

/* 1 - H(ber): that of a channel which flips bits independently. */
double spate_flip_capacity(double ber);

/* H(share): of a bit that is a one, or differs from a copy, with this chance. */
double spate_binary_entropy(double share);

/* The nearest soft value. It is never -128, so that it can be negated. */
static inline int8_t spate_soft_round(double value)
{
    value = value < SPATE_SOFT_MAX ? value : SPATE_SOFT_MAX;
    value = value > -SPATE_SOFT_MAX ? value : -SPATE_SOFT_MAX;
    return (int8_t)((int)(value + SPATE_SOFT_MAX + 0.5) - SPATE_SOFT_MAX);
}

#endif
