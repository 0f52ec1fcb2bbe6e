/* Hybrid ARQ to many receivers that fade independently, with ideal codes. The sender stays with a
 * word until all but a share of them have it, and gives up on those. */
#ifndef SPATE_CODEC_FADING_CROWD_H
#define SPATE_CODEC_FADING_CROWD_H

#include <stdbool.h>

#include "codec/fading/slot.h"

#define SPATE_CROWD_MAX_SLOTS 10000U  /* that a word may take */
#define SPATE_CROWD_MAX_COMBINED 250U /* slots of mean information that a word may hold */

struct spate_crowd {
    struct spate_fading fading;
    bool
        combines; /* each slot brings new parity; otherwise it repeats the word, and stands alone */
    double give_up; /* below 1 */
};

/* Sets the mean slots for a word of `rate` bits for each symbol of a slot, or infinity if that is
 * past the limits. False when memory is short, here and below. */
bool spate_crowd_delay(const struct spate_crowd *crowd, uint32_t receivers, double rate,
                       double *slots);

/* The slots that one word takes, by drawing every receiver's fades. */
uint32_t spate_crowd_play(const struct spate_crowd *crowd, uint32_t receivers, double rate,
                          struct spate_random *random);

struct spate_crowd_plan {
    uint32_t slots;
    double rate; /* the bound on those that take so many */
};

/* To endlessly many receivers every word takes the same time. Finds the delay in this range that
 * has the highest throughput. */
bool spate_crowd_best(const struct spate_crowd *crowd, uint32_t least_slots, uint32_t most_slots,
                      struct spate_crowd_plan *plan);

/* Sets the share given up below which no finite delay reaches the ergodic capacity. */
bool spate_crowd_turning_share(struct spate_fading fading, double *share);

#endif
