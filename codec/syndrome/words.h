/* A block is read as little-endian words, with zeros after its end. A word's bits are its lanes. */
#ifndef SPATE_CODEC_SYNDROME_WORDS_H
#define SPATE_CODEC_SYNDROME_WORDS_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

#include "codec/random.h"

#define SPATE_WORD_LANES 64U

static inline uint32_t spate_words_in(uint32_t bytes)
{
    return (bytes + 7) / 8;
}

static inline uint64_t spate_word_at(const uint8_t *block, uint32_t bytes, uint32_t index)
{
    uint64_t word = 0;
    size_t at = 8 * (size_t)index;
    if (at + 8 <= bytes) {
        memcpy(&word, block + at, 8);
    } else if (at < bytes) {
        memcpy(&word, block + at, bytes - at);
    }
    return le64toh(word);
}

static inline void spate_word_put(uint8_t *block, uint32_t bytes, uint32_t index, uint64_t word)
{
    word = htole64(word);
    size_t at = 8 * (size_t)index;
    if (at + 8 <= bytes) {
        memcpy(block + at, &word, 8);
    } else if (at < bytes) {
        memcpy(block + at, &word, bytes - at);
    }
}

/* Lane i of the result is lane i + shift of the word, modulo 64. */
static inline uint64_t spate_word_turn(uint64_t word, unsigned shift)
{
    return word >> (shift & 63) | word << (-shift & 63);
}

static inline unsigned spate_word_weight(uint64_t word)
{
    return (unsigned)__builtin_popcountll(word);
}

/* One of so many words, and a turn for it, from one random number. */
struct spate_pick {
    uint32_t index;
    uint16_t shift;
};

static inline struct spate_pick spate_pick_below(struct spate_random *random, uint32_t bound)
{
    uint64_t number = spate_random_next(random);
    return (struct spate_pick){(uint32_t)((number >> 32) * bound >> 32), number % SPATE_WORD_LANES};
}

#endif
