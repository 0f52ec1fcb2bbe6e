/* The rows for rate-compatible modulation, and what they share. */
#ifndef SPATE_SCHEMES_RCM_SCHEMES_H
#define SPATE_SCHEMES_RCM_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/rcm/graph.h"

extern const struct scheme rcm_encode, rcm_sim, rcm_block_sim, rcm_cost_design;

/* The choices of --weights, and what they stand for. */
extern const char *const rcm_weight_names[];
extern const struct spate_rcm_weights *const rcm_weight_sets[];

/* The least Es/N0 for so many source bits in a sample, with this share of ones. */
double rcm_limit_db(double bits, double ones);

#endif
