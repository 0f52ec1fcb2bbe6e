/* Finds the shortest plan that a block can rely on, by density evolution. */
#ifndef SPATE_CODEC_JOINT_PLANNER_H
#define SPATE_CODEC_JOINT_PLANNER_H

#include "codec/joint/channel.h"
#include "codec/joint/plan.h"

#define SPATE_JOINT_MOST_BER 0.2
#define SPATE_JOINT_LEAST_SNR_DB (-5)

#define SPATE_JOINT_FORM(form) (1U << (form))

struct spate_joint_goal {
    uint32_t bytes;                     /* from 1 to SPATE_JOINT_MOST_BLOCK */
    double bias;                        /* from 0 to 0.5 */
    struct spate_joint_channel channel; /* flips or Gaussian, within the limits above */
    unsigned forms;                     /* a set of SPATE_JOINT_FORM */
};

/* If none of the forms will do, it is systematic. It has no basis, and is not inverted. */
struct spate_joint_plan spate_joint_plan_for(struct spate_joint_goal goal);

#endif
