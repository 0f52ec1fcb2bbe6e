#include "codec/joint/channel.h"

#include <math.h>

#include "codec/soft/bpsk.h"
#include "codec/soft/gaussian.h"

enum { GAINS = 100, NOISE_STEPS = 60 };

double spate_joint_llr(double share)
{
    return log(fmax(1 - share, 1e-9) / fmax(share, 1e-9));
}

/* A term of the mean over a Rayleigh channel's gains, in even steps of their logarithm. */
struct gain {
    double db;
    double weight;
};

static struct gain gain_at(uint32_t index)
{
    const double step = 0.15;
    double power = exp(3 - step * index);
    return (struct gain){10 * log10(power), step * power * exp(-power)};
}

double spate_joint_capacity(struct spate_joint_channel channel)
{
    if (channel.noise != SPATE_JOINT_RAYLEIGH) {
        return channel.noise == SPATE_JOINT_FLIPS ? spate_flip_capacity(channel.level)
                                                  : spate_bpsk_capacity(channel.level);
    }
    double capacity = 0;
    for (uint32_t i = 0; i < GAINS; i++) {
        capacity += gain_at(i).weight * spate_bpsk_capacity(channel.level + gain_at(i).db);
    }
    return capacity;
}

double spate_joint_limit_db(enum spate_joint_noise noise, double capacity)
{
    struct spate_joint_channel channel = {noise, 0};
    double step = 40;
    for (unsigned i = 0; i < 17; i++) {
        step /= 2;
        channel.level += spate_joint_capacity(channel) < capacity ? step : -step;
    }
    return channel.level;
}

static void add_gaussian(const struct spate_density_grid *grid, struct spate_density *density,
                         double snr_db, double weight)
{
    const double step = 0.1;
    double sigma = spate_bpsk_sigma(snr_db);
    for (int i = -NOISE_STEPS; i <= NOISE_STEPS; i++) {
        spate_density_add(grid, density, 2 * (1 + sigma * i * step) / (sigma * sigma),
                          weight * step * spate_gaussian_density(i * step));
    }
}

struct spate_density spate_joint_density(const struct spate_density_grid *grid,
                                         struct spate_joint_channel channel)
{
    struct spate_density density = {0};
    switch (channel.noise) {
    case SPATE_JOINT_FLIPS:
        spate_density_add(grid, &density, spate_joint_llr(channel.level), 1);
        break;
    case SPATE_JOINT_GAUSSIAN:
        add_gaussian(grid, &density, channel.level, 1);
        break;
    case SPATE_JOINT_RAYLEIGH:
        for (uint32_t i = 0; i < GAINS; i++) {
            add_gaussian(grid, &density, channel.level + gain_at(i).db, gain_at(i).weight);
        }
        break;
    }
    return density;
}
