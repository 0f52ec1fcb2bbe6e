/* What a symbol tells each of its bits, given what is otherwise known of the others. All values in
 * and out are ln(P(0) / P(1)), and each lane is a node of its own. */
#ifndef SPATE_CODEC_RCM_NODES_H
#define SPATE_CODEC_RCM_NODES_H

#include "codec/rcm/graph.h"
#include "codec/rcm/lanes.h"

#define SPATE_RCM_MOST_EDGES (2 * SPATE_RCM_MOST_PAIRS)
#define SPATE_RCM_MOST_VALUES 81U /* that a sum can have */

/* The edges of every sum, from the lightest up, since that keeps partial sums narrow. Those at odd
 * places are subtracted. */
struct spate_rcm_node {
    uint32_t edges;
    uint32_t values; /* centered on zero */
    uint8_t weights[SPATE_RCM_MOST_EDGES];
};

struct spate_rcm_node spate_rcm_node_of(const struct spate_rcm_weights *weights);

/* Fills in the likelihood of each value. What was heard is in units of a weight. */
void spate_rcm_weigh(const struct spate_rcm_node *node, spate_lanes heard, spate_lanes variance,
                     spate_lanes *likelihoods);
void spate_rcm_exact_node(const struct spate_rcm_node *node, const spate_lanes *likelihoods,
                          const spate_lanes *in, spate_lanes *out);

/* Takes the other bits' sum for more Gaussian noise. */
void spate_rcm_gaussian_node(const struct spate_rcm_node *node, spate_lanes heard,
                             spate_lanes variance, const spate_lanes *in, spate_lanes *out);

/* P(0) - P(1) */
spate_lanes spate_rcm_leaning(spate_lanes llr);
void spate_rcm_parity_node(uint32_t edges, spate_lanes leaning, const spate_lanes *in,
                           spate_lanes *out);

#endif
