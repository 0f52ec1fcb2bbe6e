#include "codec/fading/slot.h"

#include <math.h>

#include "codec/multiedge/information.h"
#include "codec/soft/gaussian.h"

/* A binary slot often brings all but nothing of a whole bit, so a rate of 0.3 in 10 bursts must not
 * round to just under 3 bits. */
static const double WHOLE_BIT = 1 - 1e-9;

struct spate_fading spate_fading_at(enum spate_fading_input input, double snr_db)
{
    return (struct spate_fading){input, pow(10, snr_db / 10)};
}

double spate_slot_information(enum spate_fading_input input, double snr)
{
    return input == SPATE_INPUT_BINARY ? spate_llr_information(sqrt(8 * snr)) : log2(1 + snr);
}

double spate_slot_snr(enum spate_fading_input input, double information)
{
    return input == SPATE_INPUT_BINARY ? pow(spate_llr_sigma(information), 2) / 8
                                       : exp2(information) - 1;
}

double spate_slot_draw_snr(struct spate_fading fading, struct spate_random *random)
{
    return fading.snr * spate_random_exponential(random);
}

double spate_slot_outage(struct spate_fading fading, double information)
{
    if (information <= 0) {
        return 0;
    }
    if (fading.input == SPATE_INPUT_BINARY && information >= WHOLE_BIT) {
        return 1;
    }
    return -expm1(-spate_slot_snr(fading.input, information) / fading.snr);
}

double spate_slot_quantile(struct spate_fading fading, double outage)
{
    return spate_slot_information(fading.input, -fading.snr * log1p(-outage));
}

/* Over the log of the gain the integrand is smooth, and dies out at both ends. */
double spate_ergodic_capacity(struct spate_fading fading)
{
    enum { STEPS_PER_UNIT = 4, LOWEST = -24, HIGHEST = 4 };
    double sum = 0;
    for (int step = LOWEST * STEPS_PER_UNIT; step <= HIGHEST * STEPS_PER_UNIT; step++) {
        double gain = exp((double)step / STEPS_PER_UNIT);
        sum += gain * exp(-gain) * spate_slot_information(fading.input, fading.snr * gain);
    }
    return sum / STEPS_PER_UNIT;
}
