/* The distribution of the information that a receiver has after some slots. An ideal code decodes
 * as soon as that exceeds what the word holds. */
#ifndef SPATE_CODEC_FADING_ACCRUAL_H
#define SPATE_CODEC_FADING_ACCRUAL_H

#include <stdbool.h>

#include "codec/fading/slot.h"

/* chances[i] is of first + i steps. */
struct spate_lattice {
    uint32_t first;
    uint32_t count;
    double *chances;
};

struct spate_accrual {
    struct spate_fading fading;
    uint32_t slots;
    double step;
    struct spate_lattice one;
    struct spate_lattice earlier; /* all slots but the last, which is taken exactly */
};

/* Starts at one slot. Both return false when memory is short; end it in any case. */
bool spate_accrual_start(struct spate_accrual *accrual, struct spate_fading fading);
bool spate_accrual_add_slot(struct spate_accrual *accrual);
void spate_accrual_end(struct spate_accrual *accrual);

/* The chance of having no more than this: exactly, as if the sum were normal, and at most. */
double spate_accrual_outage(const struct spate_accrual *accrual, double information);
double spate_accrual_normal(const struct spate_accrual *accrual, double information);
double spate_accrual_chernoff(const struct spate_accrual *accrual, double information);

/* Undoes spate_accrual_outage. */
double spate_accrual_quantile(const struct spate_accrual *accrual, double outage);

#endif
