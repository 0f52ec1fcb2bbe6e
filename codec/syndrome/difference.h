/* How a block differs from the one or two old copies that a decoder holds. */
#ifndef SPATE_CODEC_SYNDROME_DIFFERENCE_H
#define SPATE_CODEC_SYNDROME_DIFFERENCE_H

#include <stdint.h>

/* With one copy, all but `flips` may be left 0. */
struct spate_difference {
    double flips;    /* the share of wrong bits, among those on which the copies agree */
    double clumped;  /* the share of those that come from bytes replaced whole */
    double disputed; /* the share of bits on which two copies disagree */
    double blame;    /* the share of those that the first copy has wrong */
};

/* Bits for each bit of the block, with fewer than which no code can mend it. */
double spate_difference_entropy(const struct spate_difference *difference);

/* The same figures, counted by one who has the block too. `other` may be NULL. */
struct spate_difference spate_difference_count(const uint8_t *block, const uint8_t *copy,
                                               const uint8_t *other, uint32_t bytes);

#endif
