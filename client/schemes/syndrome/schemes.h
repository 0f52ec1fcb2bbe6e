/* Syndromes against an old copy: the rows of sim and of encode. */
#ifndef SPATE_SCHEMES_SYNDROME_SCHEMES_H
#define SPATE_SCHEMES_SYNDROME_SCHEMES_H

#include "client/lab/scheme.h"
#include "codec/syndrome/difference.h"

extern const struct scheme syndrome_sim, syndrome_fixed_sim, syndrome_pair_sim;
extern const struct scheme syndrome_file_scheme, syndrome_pair_file_scheme;

/* Of two copies that each had this share of their bits flipped, with no regard to the other. */
struct spate_difference syndrome_two_copies(double flips);

void syndrome_flip_bits(struct spate_random *random, double flips, uint8_t *bytes, size_t length);

#endif
