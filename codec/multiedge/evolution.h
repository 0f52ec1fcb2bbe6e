/* How belief propagation fares on an ensemble's endlessly long codes, class by class. */
#ifndef SPATE_CODEC_MULTIEDGE_EVOLUTION_H
#define SPATE_CODEC_MULTIEDGE_EVOLUTION_H

#include "codec/multiedge/ensemble.h"
#include "codec/multiedge/noise.h"

#define SPATE_UNTIL_SETTLED 20000U

/* Sets what each class's nodes still lack after so many iterations: 1 less their information, which
 * on erasures is the share that stays lost. */
void spate_evolve(const struct spate_ensemble *ensemble, struct spate_noise noise,
                  uint32_t iterations, double doubt[SPATE_MAX_CLASSES]);

/* The two halves of an iteration. From the information that each class has of its checks, the first
 * sets the strength of what its messages lack. The second gives the information that a check with
 * these edges then returns to a class. */
void spate_evolve_nodes(const struct spate_ensemble *ensemble, struct spate_noise noise,
                        const double heard[SPATE_MAX_CLASSES], double lack[SPATE_MAX_CLASSES]);
double spate_evolve_check(const uint32_t edges[SPATE_MAX_CLASSES], struct spate_noise noise,
                          const double lack[SPATE_MAX_CLASSES], uint32_t to);

/* The highest loss from which every class recovers. */
double spate_erasure_threshold(const struct spate_ensemble *ensemble);

/* The factor by which nodes of degree 2 multiply the last few errors. Those die out only at a loss
 * below its inverse, or where it is below exp(1 / (2 variance)). */
double spate_instability(const struct spate_ensemble *ensemble);

/* The Eb/N0 in dB that this asks for; minus infinity if any will do. */
double spate_stable_db(const struct spate_ensemble *ensemble, double rate);

#endif
