#include "codec/soft/estimate.h"

#include <math.h>
#include <stdlib.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"
#include "codec/soft/quantizer.h"

#define NEARLY_ALL 0.9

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

/* Sums over values: of each times what was sent, and of their squares. */
struct moments {
    double correlation, energy;
};

struct sample {
    const struct spate_soft_census *census;
    double count;
    double unclipped_energy;
    struct moments clipped; /* with those values put back where they are thought to have been */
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
    double sum = sample->clipped.correlation;
    for (int size = 1; size < SPATE_SOFT_MAX; size++) {
        odds = odds > 1e-20 ? odds * decay : 0;
        sum += size * ((double)census->blind[size] * (1 - odds) / (1 + odds) +
                       (double)census->right[size] - (double)census->wrong[size]);
    }
    return sum / sample->count;
}

/* At the likeliest fit, signal and noise share the power, and the amplitude is the correlation. */
static struct fit likeliest(const struct sample *sample)
{
    double power = (sample->unclipped_energy + sample->clipped.energy) / sample->count;
    double low = spate_bpsk_sigma(SPATE_QUANTIZER_MAX_SNR_DB);
    double high = spate_bpsk_sigma(SPATE_QUANTIZER_MIN_SNR_DB);
    struct fit fit;
    for (unsigned i = 0; i < 16; i++) {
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

/* What lies beyond the clip, of a bell about `centre`. */
struct tail {
    double chance, mean, square;
};

static struct tail tail_of(double centre, double variance)
{
    const double clip = SPATE_SOFT_MAX - 0.5;
    double z = fmin((clip - centre) / sqrt(variance), 30); /* or the chance would underflow */
    double chance = spate_gaussian_tail(z);
    double hazard = spate_gaussian_density(z) / chance;
    double mean = clip + sqrt(variance) * (hazard - z);
    return (struct tail){chance, mean, mean * mean + variance * (1 + hazard * (z - hazard))};
}

static struct moments unclip(const struct spate_soft_census *census, struct fit fit)
{
    struct tail near = tail_of(fit.amplitude, fit.variance);
    struct tail far = tail_of(-fit.amplitude, fit.variance);
    double wrong = (double)census->wrong[SPATE_SOFT_MAX] +
                   (double)census->blind[SPATE_SOFT_MAX] * far.chance / (near.chance + far.chance);
    double right = seen(census, SPATE_SOFT_MAX) - wrong;
    return (struct moments){
        .correlation = right * near.mean - wrong * far.mean,
        .energy = right * near.square + wrong * far.square,
    };
}

/* The size that nearly all values but the zeros have, or 0 if there is none. */
static int usual_size(const struct spate_soft_census *census)
{
    int commonest = 1;
    double count = 0;
    for (int size = 1; size <= SPATE_SOFT_MAX; size++) {
        count += seen(census, size);
        commonest = seen(census, size) > seen(census, commonest) ? size : commonest;
    }
    return seen(census, commonest) > NEARLY_ALL * count ? commonest : 0;
}

/* Hard decisions show nothing of the noise, so only the known bits tell how far to trust them. */
static struct spate_soft_estimate weigh_decisions(const struct spate_soft_census *census, int size)
{
    double wrong = (double)census->wrong[size] + 0.5;
    double ber = fmin(wrong / ((double)census->right[size] + wrong + 0.5), 0.45);
    double snr_db = spate_bpsk_snr_db(spate_flip_capacity(ber));
    return (struct spate_soft_estimate){
        .snr_db = fmin(fmax(snr_db, SPATE_QUANTIZER_MIN_SNR_DB), SPATE_QUANTIZER_MAX_SNR_DB),
        .nats_per_step = log((1 - ber) / ber) / size,
    };
}

struct spate_soft_estimate spate_soft_estimate_of(const struct spate_soft_census *census)
{
    int usual = usual_size(census);
    if (usual != 0 && census->right[usual] + census->wrong[usual] > 0) {
        return weigh_decisions(census, usual);
    }
    double clipped = seen(census, SPATE_SOFT_MAX);
    struct sample sample = {
        .census = census,
        .count = clipped,
        .clipped = {clipped * SPATE_SOFT_MAX, clipped * SPATE_SOFT_MAX * SPATE_SOFT_MAX},
    };
    for (int size = 0; size < SPATE_SOFT_MAX; size++) {
        sample.count += seen(census, size);
        sample.unclipped_energy += seen(census, size) * size * size;
    }
    if (sample.unclipped_energy + clipped == 0) {
        return (struct spate_soft_estimate){SPATE_QUANTIZER_MIN_SNR_DB, 1};
    }

    /* The more is clipped, the less a round mends. */
    double share = clipped / sample.count;
    unsigned rounds =
        share > 0 && share < NEARLY_ALL ? (unsigned)fmin(3 / pow(1 - share, 3), 60) : 0;
    struct fit fit = likeliest(&sample);
    for (unsigned i = 0; i < rounds; i++) {
        sample.clipped = unclip(census, fit);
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
