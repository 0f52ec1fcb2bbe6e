#include "proto/rate/increment.h"

#include <math.h>

static const double FEW_PACKETS = 64;
static const double UNMEASURED_LOSS = 0.02;
static const double HEAVIEST_LOSS = 0.95;

/* The losses met before `needed` symbols arrive are negative binomial, widened here by burstiness
 * and by doubt about the loss itself. One more symbol is wasted if the losses are at most n, and
 * saves a round trip if they are n + 1: so stop where cdf(n) passes price * pmf(n + 1). That is the
 * one-step form of Chande's dynamic program. Only the ratio of the two is kept, as both underflow.
 */
uint32_t spate_increment_surplus(uint32_t needed, const struct spate_tally *path, double price)
{
    double loss = fmin(spate_tally_loss(path), HEAVIEST_LOSS);
    if (path->packets < FEW_PACKETS) {
        loss = fmax(loss, UNMEASURED_LOSS);
    }
    if (loss < 1e-9 || needed == 0) {
        return 0;
    }
    double mean = needed * loss / (1 - loss);
    double doubt = 1 + (needed + mean) / fmax(path->packets, FEW_PACKETS);
    double dispersion = spate_tally_burstiness(path) * doubt / (1 - loss);
    double shape = mean / (dispersion - 1);
    double tail = 1 - 1 / dispersion;

    double cdf_over_pmf = 1;
    for (uint32_t n = 0;; n++) {
        double cdf_over_next = cdf_over_pmf * (n + 1) / ((n + shape) * tail);
        if (cdf_over_next > price || !isfinite(price)) {
            return n;
        }
        cdf_over_pmf = cdf_over_next + 1;
    }
}

uint32_t spate_increment_safe_surplus(uint32_t needed, double loss, double burstiness, double risk)
{
    double mean = needed * loss / (1 - loss);
    double dispersion = burstiness / (1 - loss);
    double shape = mean / (dispersion - 1);
    double tail = 1 - 1 / dispersion;

    double log_pmf = -shape * log(dispersion);
    for (uint32_t n = 0;; n++) {
        /* Past the mode, what is left is less than a geometric series. */
        double ratio = (n + shape) * tail / (n + 1);
        double steepest = fmax(ratio, tail);
        if (steepest < 1 && exp(log_pmf) * ratio / (1 - steepest) < risk) {
            return n;
        }
        log_pmf += log(ratio);
    }
}
