#include "codec/layered/promise.h"

#include <math.h>

/* exp(x) E1(x), by its series or its continued fraction. */
static double scaled_exponential_integral(double x)
{
    const double euler = 0.5772156649015329;
    double sum = 0;
    if (x < 2) {
        double term = -1;
        for (int k = 1; k <= 20; k++) {
            term *= -x / k;
            sum += term / k;
        }
        return exp(x) * (sum - euler - log(x));
    }
    for (int k = 24; k > 0; k--) {
        sum = k / (1 + k / (x + sum));
    }
    return 1 / (x + sum);
}

/* The integral of exp(-a) / (1 + a snr), from this fade up. */
static double error_above(double fade, double snr)
{
    return exp(-fade) * scaled_exponential_integral(fade + 1 / snr) / snr;
}

static double first_fade(const struct spate_promise *promise)
{
    return promise->count > 0 ? promise->fades[0] : promise->deepest;
}

double spate_promise_at(const struct spate_promise *promise, double fade)
{
    if (fade < promise->deepest) {
        return 1;
    }
    double digital = 1;
    for (uint32_t i = 0; i < promise->count && fade >= promise->fades[i]; i++) {
        digital = promise->errors[i];
    }
    double heard = fade >= first_fade(promise) ? promise->analog_snr : promise->snr;
    double analog = 1 - fade * promise->analog_snr / (1 + fade * heard);
    return digital + promise->analog_share * (analog - digital);
}

double spate_promise_mean(const struct spate_promise *promise)
{
    double digital = 1;
    for (uint32_t i = 0; i < promise->count; i++) {
        double before = i > 0 ? promise->errors[i - 1] : 1;
        digital -= (before - promise->errors[i]) * exp(-promise->fades[i]);
    }
    if (promise->analog_share == 0) {
        return digital;
    }
    /* Below the first layer's fade, that layer is noise. */
    double first = first_fade(promise);
    double jammed = exp(-promise->deepest) - error_above(promise->deepest, promise->snr) -
                    exp(-first) + error_above(first, promise->snr);
    double analog = -expm1(-first) - jammed * promise->analog_snr / promise->snr +
                    error_above(first, promise->analog_snr);
    return digital + promise->analog_share * (analog - digital);
}
