/* Chooses the degrees of an IRA code whose source bits and parities meet different channels. */
#ifndef SPATE_SCHEMES_JOINT_IRA_OPTIMISER_H
#define SPATE_SCHEMES_JOINT_IRA_OPTIMISER_H

#include "codec/joint/evolution.h"
#include "codec/joint/profile.h"

struct ira_goal {
    /* On a channel that flips, the code is to bear the highest bias, and the task's is ignored. On
     * the others it is to bear the lowest SNR; one for fading is designed as if there were none. */
    struct spate_joint_task task;
    double expansion;
    bool is_systematic;
    uint32_t check_degree; /* with 0, density evolution picks among several */
    uint32_t most_degree;

    /* Liveris's shortcut: flips count as the Gaussian noise of the same Bhattacharyya bound. */
    bool is_all_gaussian;
};

/* The highest bias or the lowest SNR at which the task is met, as above, or NAN. */
double ira_threshold(const struct spate_ira_profile *profile, struct spate_joint_task task);

/* False if no code meets the goal. */
bool ira_optimise(struct spate_ira_profile *profile, const struct ira_goal *goal);

#endif
