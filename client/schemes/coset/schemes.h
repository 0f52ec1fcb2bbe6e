/* Cosets of trellis codes against an old copy, exact and lossy: the rows of sim and of encode. */
#ifndef SPATE_SCHEMES_COSET_SCHEMES_H
#define SPATE_SCHEMES_COSET_SCHEMES_H

#include "client/lab/scheme.h"

#define COSET_CHUNK_BYTES (32U << 10)
#define COSET_MILLION 1000000U /* a header has --differ in so many parts */

extern const struct scheme trellis_syndrome_sim, trellis_syndrome_file_scheme;
extern const struct scheme wyner_ziv_sim, wyner_ziv_limits_sim, wyner_ziv_file_scheme;

extern const char *const coset_forms[], *const coset_quantizers[];

/* Draws a block, and a copy with this share of its bits flipped. */
void coset_draw(struct lab *lab, double differ, uint8_t *block, uint8_t *copy, uint32_t bytes);

/* The share of their bits in which they differ. */
double coset_distance(const uint8_t *block, const uint8_t *copy, uint32_t bytes);

#endif
