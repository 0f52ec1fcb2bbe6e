/* Density evolution: how the decoder fares on an endless code with a joint code's proportions. It
 * follows whole densities, since the messages of a sparse source are far from Gaussian. */
#ifndef SPATE_CODEC_JOINT_EVOLUTION_H
#define SPATE_CODEC_JOINT_EVOLUTION_H

#include "codec/joint/channel.h"
#include "codec/joint/code.h"

struct spate_joint_task {
    double bias; /* the share of source bits that are not what the decoder expects */
    struct spate_joint_channel channel;
    uint32_t iterations;
    double errors; /* the share of source bits that may stay wrong */
};

bool spate_joint_converges(const struct spate_density_grid *grid,
                           const struct spate_joint_code *code, struct spate_joint_task task);

/* The worst level of the task's channel at which it converges, to 0.005 dB or 0.1% of the error
 * rate. NAN if even 20 dB, or one error in a million, is too noisy. */
double spate_joint_threshold(const struct spate_joint_code *code, struct spate_joint_task task);

/* The same for the highest bias. */
double spate_joint_most_bias(const struct spate_joint_code *code, struct spate_joint_task task);

#endif
