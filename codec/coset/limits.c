#include "codec/coset/limits.h"

#include <math.h>

#include "codec/soft/bpsk.h"

#define NARROWINGS 60

/* Of quantizing every bit, then sending the syndrome of the result. */
static double nested_rate(double differ, double distortion)
{
    return spate_flip_capacity(distortion) -
           spate_flip_capacity(spate_flips_in_turn(differ, distortion));
}

/* It is where a line from (differ, 0) touches that curve, and so has the least slope. */
double spate_wyner_ziv_knee(double differ)
{
    double low = 0;
    double high = differ;
    for (int i = 0; i < NARROWINGS; i++) {
        double left = (2 * low + high) / 3;
        double right = (low + 2 * high) / 3;
        if (nested_rate(differ, left) * (differ - right) <
            nested_rate(differ, right) * (differ - left)) {
            high = right;
        } else {
            low = left;
        }
    }
    return low;
}

double spate_wyner_ziv_limit(double differ, double distortion)
{
    double curved = fmin(distortion, spate_wyner_ziv_knee(differ));
    return nested_rate(differ, curved) * fmax(differ - distortion, 0) / (differ - curved);
}

double spate_time_sharing_rate(double differ, double distortion)
{
    return nested_rate(differ, 0) * fmax(1 - distortion / differ, 0);
}

double spate_tied_parallel_rate(double differ, double distortion)
{
    double low = 0;
    double high = 0.5;
    double rate = 0;
    for (int i = 0; i < NARROWINGS; i++) {
        double within = (low + high) / 2; /* the distortion of the bits that are quantized */
        double nested = nested_rate(differ, within);
        rate = nested / (nested + spate_flip_capacity(differ));
        if ((1 - rate) * within < distortion) {
            low = within;
        } else {
            high = within;
        }
    }
    return rate;
}

double spate_free_parallel_rate(double differ, double distortion, double quantized)
{
    return (1 - quantized) * nested_rate(differ, 0) +
           quantized * nested_rate(differ, distortion / quantized);
}
