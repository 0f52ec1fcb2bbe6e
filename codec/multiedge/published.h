/* The codes of Beltrao Neto (2012): 4096 nodes at rate 1/2, in classes of 410, 1638 and 2048. */
#ifndef SPATE_CODEC_MULTIEDGE_PUBLISHED_H
#define SPATE_CODEC_MULTIEDGE_PUBLISHED_H

#include "codec/multiedge/ensemble.h"

#define SPATE_PUBLISHED_RATE 0.5
#define SPATE_PUBLISHED_CHECKS 2040U /* that their edges fill, at 9 each */

enum spate_published {
    SPATE_CODE_I,
    SPATE_CODE_II,
    SPATE_CODE_III, /* as printed, though its shares disagree on the number of checks */
    SPATE_CODE_IV,

    /* These profiles are not in the thesis. */
    SPATE_CODE_III_MENDED, /* with (6,3,0) for (5,4,0), the shares agree */
    SPATE_CODE_V,          /* what the optimiser makes of the limits that the thesis gives */

    /* Every check of these has two parity edges or more, as a staircase needs. */
    SPATE_CODE_MIXED,
    SPATE_CODE_ISOLATED,
    SPATE_PUBLISHED_CODES
};

/* The nodes that they all share, without checks. */
void spate_published_nodes(struct spate_ensemble *ensemble);
void spate_published_code(struct spate_ensemble *ensemble, enum spate_published code);

#endif
