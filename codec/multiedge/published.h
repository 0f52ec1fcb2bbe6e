/* The codes of Beltrao Neto (2012): 4096 nodes at rate 1/2, in classes of 410, 1638 and 2048. */
#ifndef SPATE_CODEC_MULTIEDGE_PUBLISHED_H
#define SPATE_CODEC_MULTIEDGE_PUBLISHED_H

#include "codec/multiedge/ensemble.h"

#define SPATE_PUBLISHED_RATE 0.5
#define SPATE_PUBLISHED_CHECK_DEGREE 9U

enum spate_published {
    SPATE_CODE_I,
    SPATE_CODE_II,
    SPATE_CODE_III, /* as printed, though its shares disagree on the number of checks */
    SPATE_CODE_IV,

    /* These are not in the thesis. The first has (6,3,0) for III's (5,4,0), with which the shares
     * agree. In the others every check has two parity edges, so that they can be encoded. */
    SPATE_CODE_III_MENDED,
    SPATE_CODE_MIXED,
    SPATE_CODE_ISOLATED,
    SPATE_PUBLISHED_CODES
};

/* Such as "IV". */
const char *spate_published_name(enum spate_published code);

/* The nodes that they all share, without checks. */
void spate_published_nodes(struct spate_ensemble *ensemble);
void spate_published_code(struct spate_ensemble *ensemble, enum spate_published code);

#endif
