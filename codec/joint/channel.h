/* The memoryless channels that joint codes are designed for, and the source's own. */
#ifndef SPATE_CODEC_JOINT_CHANNEL_H
#define SPATE_CODEC_JOINT_CHANNEL_H

#include "codec/joint/density.h"

struct spate_joint_channel {
    enum spate_joint_noise {
        SPATE_JOINT_FLIPS,
        SPATE_JOINT_GAUSSIAN,
        SPATE_JOINT_RAYLEIGH, /* a new gain for each bit, which the receiver knows */
    } noise;
    double level; /* the bit error rate, or Es/N0 in dB */
};

/* ln((1 - share) / share), but finite. */
double spate_joint_llr(double share);

double spate_joint_capacity(struct spate_joint_channel channel);

/* The Es/N0 in dB at which a Gaussian or Rayleigh channel has this capacity. */
double spate_joint_limit_db(enum spate_joint_noise noise, double capacity);

struct spate_density spate_joint_density(const struct spate_density_grid *grid,
                                         struct spate_joint_channel channel);

#endif
