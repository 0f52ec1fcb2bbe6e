/* SplitMix64: a small seeded generator that gives the same numbers on every CPU. Not for keys. */
#ifndef SPATE_CODEC_RANDOM_H
#define SPATE_CODEC_RANDOM_H

#include <stddef.h>
#include <stdint.h>

struct spate_random {
    uint64_t state;
};

static inline uint64_t spate_random_next(struct spate_random *random)
{
    random->state += 0x9e3779b97f4a7c15U;
    uint64_t z = random->state;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

/* Each is the low byte of a number of its own. */
static inline void spate_random_bytes(struct spate_random *random, uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (uint8_t)spate_random_next(random);
    }
}

/* 0 to bound - 1. */
static inline uint32_t spate_random_below(struct spate_random *random, uint32_t bound)
{
    return (uint32_t)(((spate_random_next(random) >> 32) * bound) >> 32);
}

/* At least 0 and less than 1. */
static inline double spate_random_unit(struct spate_random *random)
{
    return (double)(spate_random_next(random) >> 11) * 0x1p-53;
}

#endif
