/* The rows for multi-edge LDPC codes, and what they share. */
#ifndef SPATE_SCHEMES_MULTIEDGE_SCHEMES_H
#define SPATE_SCHEMES_MULTIEDGE_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/multiedge/ensemble.h"

extern const struct scheme staircase_sim, profile_design, codes_design, edges_design, noise_sim;

/* "1", "2" and so on, and "parity" for the last. */
const char *class_name(uint32_t index, uint32_t classes);

#endif
