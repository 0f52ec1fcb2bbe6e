/* Finds the SNR and the scale of a modem's soft values from the values themselves. They are taken
 * to be BPSK under Gaussian noise, times any gain, and clipped at 127. */
#ifndef SPATE_CODEC_SOFT_ESTIMATE_H
#define SPATE_CODEC_SOFT_ESTIMATE_H

#include <stddef.h>
#include <stdint.h>

/* How often each size of value was seen. All zero is empty. */
struct spate_soft_census {
    uint64_t blind[128];
    uint64_t right[128], wrong[128]; /* where the bit that was sent is known */
};

void spate_soft_observe(struct spate_soft_census *census, const int8_t *values, size_t count);

/* `sent` holds the bits, the first in the top of its first byte. Below -5 dB a known bit is worth
 * many blind ones, so give those of whatever has been decoded. */
void spate_soft_observe_known(struct spate_soft_census *census, const int8_t *values,
                              const uint8_t *sent, size_t count);

struct spate_soft_estimate {
    double snr_db;        /* within the quantizers' range; the lowest if there is no signal */
    double nats_per_step; /* a value times this is its LLR; always finite and above 0 */
};

/* The likeliest, at a cost that does not grow with the number of values. If nine in ten have one
 * size, they are hard decisions: known bits give their weight, and the SNR is that of the same
 * capacity. With no known bits they look flawless. */
struct spate_soft_estimate spate_soft_estimate_of(const struct spate_soft_census *census);

/* What the values tell of their bits on average, from 0 to 1, if they are LLRs on this scale. This
 * holds under fading too. */
double spate_soft_information(const struct spate_soft_census *census, double nats_per_step);

#endif
