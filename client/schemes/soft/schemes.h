/* The rows for quantizers of soft values, and what they share. */
#ifndef SPATE_SCHEMES_SOFT_SCHEMES_H
#define SPATE_SCHEMES_SOFT_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/soft/quantizer.h"

extern const struct scheme quantizer_design, quantizer_sim;

struct quantizer_choice {
    uint32_t criterion;
    uint32_t spacing;
};

extern const char *const quantizer_criteria[], *const quantizer_spacings[];

/* For a `struct settings` with a `choice`. */
/* clang-format off */
#define QUANTIZER_PARAMETERS(criteria)                                                             \
    {"--criterion", "NAME", "what it is best at", criteria, SETTING(choice.criterion),             \
     .choices = quantizer_criteria},                                                               \
    {"--spacing", "NAME", "its edges", "uniform", SETTING(choice.spacing),                         \
     .choices = quantizer_spacings}
/* clang-format on */

#define QUANTIZER_BITS_RANGE RANGE(COUNT, 1, SPATE_QUANTIZER_MAX_BITS)

struct spate_quantizer quantizer_chosen(struct quantizer_choice choice, unsigned bits,
                                        double snr_db);

#endif
