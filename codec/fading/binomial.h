/* The tail of the binomial distribution, accurate however small it is. */
#ifndef SPATE_CODEC_FADING_BINOMIAL_H
#define SPATE_CODEC_FADING_BINOMIAL_H

#include <stdint.h>

/* The chance of at least so many hits. */
double spate_binomial_tail(uint32_t tries, double chance, uint32_t hits);

/* The fewest hits whose tail is no more than `risk`, which must be below 1. It is also the buffer
 * that a stream needs, if it loses a packet at each try with this chance and never catches up. */
uint32_t spate_binomial_reserve(uint32_t tries, double chance, double risk);

#endif
