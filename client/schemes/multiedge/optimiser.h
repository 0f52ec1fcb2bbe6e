/* Chooses how the checks of a multi-edge LDPC code mix its classes, by linear programming. It is
 * here and not in codec/ so that only the command links GLPK. */
#ifndef SPATE_SCHEMES_MULTIEDGE_OPTIMISER_H
#define SPATE_SCHEMES_MULTIEDGE_OPTIMISER_H

#include <stdbool.h>

#include "codec/multiedge/ensemble.h"
#include "codec/multiedge/noise.h"

#define SPATE_PROFILE_MAX_DEGREE 24U

struct spate_profile_goal {
    enum spate_profile_form {
        /* From the last class to the first, each has as few edges on a check as it can. Many checks
         * then have no parity, so the code cannot be encoded. */
        SPATE_PROFILE_THESIS,
        /* A check for each parity, and two parity edges or more on each: room for a staircase. */
        SPATE_PROFILE_MIXED,
        /* The same, but the source classes share as few checks as they can. */
        SPATE_PROFILE_ISOLATED,
    } form;

    uint32_t degree; /* of the checks, in the first form; in the others it follows from the nodes */

    /* most[j][i] limits the edges into class i of a check whose last class is j, for j from 1. */
    uint32_t most[SPATE_MAX_CLASSES][SPATE_MAX_CLASSES];

    bool must_converge; /* information must grow at every level, under this noise */
    struct spate_noise noise;
};

/* Gives checks to an ensemble that has only nodes. False if no profile meets the goal. */
bool spate_optimise_profile(struct spate_ensemble *ensemble, const struct spate_profile_goal *goal);

#endif
