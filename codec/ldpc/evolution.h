/* Density evolution on a protograph, in the fast decoder's order of rows. Each message is taken to
 * be Gaussian, and is known by its strength, as in codec/multiedge/noise.h. */
#ifndef SPATE_CODEC_LDPC_EVOLUTION_H
#define SPATE_CODEC_LDPC_EVOLUTION_H

#include "codec/ldpc/protograph.h"

#define SPATE_PROTO_OCTAVES 26
#define SPATE_PROTO_OCTAVE_STEPS 16

/* A table from the strength of what is known to that of what is not. */
struct spate_proto_evolver {
    float complements[SPATE_PROTO_OCTAVES * SPATE_PROTO_OCTAVE_STEPS + 2];
};

void spate_proto_evolver_init(struct spate_proto_evolver *evolver);

float spate_proto_strength(double information);

/* The iterations, with a fraction, until every source is sure, given the channel's strength in each
 * column. Returns INFINITY if that takes more than the most. */
double spate_proto_evolve(const struct spate_proto_evolver *evolver,
                          const struct spate_protograph *graph, uint32_t rows,
                          const float *strengths, uint32_t most_iterations);

/* The same when so many columns are sent, all with this information. */
double spate_proto_evolve_prefix(const struct spate_proto_evolver *evolver,
                                 const struct spate_protograph *graph, uint32_t sent,
                                 double information, uint32_t most_iterations);

/* The least information at which that succeeds, or 1. */
double spate_proto_threshold(const struct spate_proto_evolver *evolver,
                             const struct spate_protograph *graph, uint32_t sent,
                             uint32_t most_iterations);

#endif
