/* Chooses the degrees of a linked code for Gaussian noise: first its channel code, as if that stood
 * alone, then the source code that suits it. It follows mutual information along each type of edge.
 */
#ifndef SPATE_SCHEMES_JOINT_LINKED_OPTIMISER_H
#define SPATE_SCHEMES_JOINT_LINKED_OPTIMISER_H

#include "codec/joint/profile.h"

struct linked_goal {
    double bias;
    double snr_db;
    uint32_t source_check_degree, channel_check_degree; /* with 0, the best of several */
    uint32_t most_degree;
    bool is_separate; /* no links, and a source code that takes its syndromes to be certain */
};

/* Source bits for each bit sent. */
double linked_rate(const struct spate_linked_profile *profile);

/* Finds the highest rate. False if no code meets the goal. */
bool linked_optimise(struct spate_linked_profile *profile, const struct linked_goal *goal);

#endif
