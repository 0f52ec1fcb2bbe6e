/* Belief propagation on one matrix, with a number on each edge. Both functions set a row of `means`
 * after each iteration, with a value for each class, and return false when memory is short. */
#ifndef SPATE_CODEC_MULTIEDGE_PROPAGATION_H
#define SPATE_CODEC_MULTIEDGE_PROPAGATION_H

#include <stdbool.h>

#include "codec/multiedge/matrix.h"
#include "codec/multiedge/noise.h"
#include "codec/random.h"

/* The numbers are information, and the means are of 1 less each node's. Unlike spate_evolve, this
 * tells the matrices of one ensemble apart. */
bool spate_evolve_edges(const struct spate_matrix *matrix, struct spate_noise noise,
                        uint32_t iterations, double means[][SPATE_MAX_CLASSES]);

/* The decoder of codec/ldpc/beliefs.h, given the all-zero word under Gaussian noise of this
 * variance. The means are bit error rates. It stops changing once its bits satisfy every check. */
bool spate_decode_zeros(const struct spate_matrix *matrix, double variance,
                        struct spate_random *random, uint32_t iterations,
                        double means[][SPATE_MAX_CLASSES]);

#endif
