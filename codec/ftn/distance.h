/* How near two waveforms can come, which bounds what the best detector can do at a high SNR. */
#ifndef SPATE_CODEC_FTN_DISTANCE_H
#define SPATE_CODEC_FTN_DISTANCE_H

#include <stdbool.h>

#include "codec/ftn/pulse.h"

#define SPATE_FTN_LEAST_SPACING 0.5
#define SPATE_FTN_LONGEST_ERROR 16U

/* The error patterns that are searched. */
struct spate_ftn_errors {
    uint32_t length;
    bool is_constrained; /* no sequence holds 010, so no pattern holds +-+ or -+- */
};

struct spate_ftn_nearest {
    double distance;                           /* squared, and 1 for a single wrong symbol */
    char pattern[SPATE_FTN_LONGEST_ERROR + 1]; /* such as "+-0+-" */
};

struct spate_ftn_nearest spate_ftn_find_nearest(struct spate_ftn_pulse pulse,
                                                struct spate_ftn_errors errors);

/* The spacing at which the distance first falls below 1, or 0 if it is under the least. */
double spate_ftn_knee(double rolloff, struct spate_ftn_errors errors);

/* The most bits that a symbol can carry in sequences with no 010. */
double spate_ftn_constraint_capacity(void);

#endif
