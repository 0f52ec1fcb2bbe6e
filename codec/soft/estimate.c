#include "codec/soft/estimate.h"

#include <math.h>
#include <stdlib.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "codec/soft/quantizer.h"

static int size_of(int8_t value)
{
    return value == INT8_MIN ? SPATE_SOFT_MAX : abs(value);
}

void spate_soft_observe(struct spate_soft_census *census, const int8_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        census->blind[size_of(values[i])]++;
    }
}

void spate_soft_observe_known(struct spate_soft_census *census, const int8_t *values,
                              const uint8_t *sent, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        int bit = sent[i / 8] >> (7 - i % 8) & 1;
        uint64_t *tally = (values[i] < 0) == bit ? census->right : census->wrong;
        tally[size_of(values[i])]++;
    }
}

static double seen(const struct spate_soft_census *census, int size)
{
    return (double)(census->blind[size] + census->right[size] + census->wrong[size]);
}

/* Of the values' sizes, with the clipped ones put back where they are thought to have been. */
struct sample {
    const struct spate_soft_census *census;
    double count;
    double unclipped_energy;
    double clipped_mean, clipped_square;
};

struct fit {
    double amplitude, variance;
};

/* The mean of each value times what was sent, as far as this fit tells what was sent. */
static double correlation(const struct sample *sample, struct fit fit)
{
    const struct spate_soft_census *census = sample->census;
    double decay = exp(-2 * fit.amplitude / fit.variance);
    double odds = 1;
    double sum = 0;
    for (int size = 1; size <= SPATE_SOFT_MAX; size++) {
        odds = odds > 1e-20 ? odds * decay : 0;
        double agreeing = (double)census->blind[size] * (1 - odds) / (1 + odds) +
                          (double)census->right[size] - (double)census->wrong[size];
        sum += agreeing * (size < SPATE_SOFT_MAX ? size : sample->clipped_mean);
    }
    return sum / sample->count;
}

/* At the likeliest fit, signal and noise share the power, and the amplitude is the correlation. */
static struct fit likeliest(const struct sample *sample)
{
    double energy =
        sample->unclipped_energy + seen(sample->census, SPATE_SOFT_MAX) * sample->clipped_square;
    double power = energy / sample->count;
    double low = spate_bpsk_sigma(SPATE_QUANTIZER_MAX_SNR_DB);
    double high = spate_bpsk_sigma(SPATE_QUANTIZER_MIN_SNR_DB);
    struct fit fit;
    for (unsigned i = 0; i < 14; i++) {
        double sigma = sqrt(low * high);
        fit.amplitude = sqrt(power / (1 + sigma * sigma));
        fit.variance = power - fit.amplitude * fit.amplitude;
        if (correlation(sample, fit) > fit.amplitude) {
            high = sigma;
        } else {
            low = sigma;
        }
    }
    return fit;
}

/* Sets the clipped values' moments to those of the fit's tail. */
static void unclip(struct sample *sample, struct fit fit)
{
    const double clip = SPATE_SOFT_MAX - 0.5;
    double deviation = sqrt(fit.variance);
    double z = fmin((clip - fit.amplitude) / deviation, 8);
    double hazard = spate_gaussian_density(z) / spate_gaussian_tail(z);
    sample->clipped_mean = clip + deviation * (hazard - z);
    sample->clipped_square = sample->clipped_mean * sample->clipped_mean +
                             fit.variance * (1 + z * hazard - hazard * hazard);
}

struct spate_soft_estimate spate_soft_estimate_of(const struct spate_soft_census *census)
{
    double clipped = seen(census, SPATE_SOFT_MAX);
    struct sample sample = {census, clipped, 0, SPATE_SOFT_MAX, SPATE_SOFT_MAX * SPATE_SOFT_MAX};
    for (int size = 0; size < SPATE_SOFT_MAX; size++) {
        sample.count += seen(census, size);
        sample.unclipped_energy += seen(census, size) * size * size;
    }
    if (sample.unclipped_energy + clipped == 0) {
        return (struct spate_soft_estimate){SPATE_QUANTIZER_MIN_SNR_DB, 1};
    }

    /* Each round mends about the share that is not clipped. With next to none, there is no
     * bell to go by: those are hard decisions, or as good as. */
    double share = clipped / sample.count;
    unsigned rounds = share > 1e-3 && share < 0.9 ? (unsigned)(2 / pow(1 - share, 1.5)) : 0;
    struct fit fit = likeliest(&sample);
    for (unsigned i = 0; i < rounds; i++) {
        unclip(&sample, fit);
        fit = likeliest(&sample);
    }
    return (struct spate_soft_estimate){
        .snr_db = 10 * log10(fit.amplitude * fit.amplitude / (2 * fit.variance)),
        .nats_per_step = 2 * fit.amplitude / fit.variance,
    };
}

double spate_soft_information(const struct spate_soft_census *census, double nats_per_step)
{
    double count = 0;
    double sum = 0;
    for (int size = 0; size <= SPATE_SOFT_MAX; size++) {
        count += seen(census, size);
        sum += seen(census, size) * spate_flip_capacity(1 / (1 + exp(size * nats_per_step)));
    }
    return count > 0 ? sum / count : 0;
}
