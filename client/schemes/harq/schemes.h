/* The rows for increments on links that damage bits. */
#ifndef SPATE_SCHEMES_HARQ_SCHEMES_H
#define SPATE_SCHEMES_HARQ_SCHEMES_H

#include "client/lab/scheme.h"

extern const struct scheme priced_design, priced_sim, rounds_design, rounds_sim, adaptive_design,
    adaptive_sim;

#endif
