/* A tail-biting convolutional code of 64 states for one 64-bit word. It has three streams of 64
 * bits. Any two make a code, and more strength comes from repeating them. */
#ifndef SPATE_PROTO_LINK_LABEL_CODE_H
#define SPATE_PROTO_LINK_LABEL_CODE_H

#include <stdint.h>

#define SPATE_LABEL_CODE_STREAMS 3U
#define SPATE_LABEL_CODE_BITS 64U

/* The first bit is the highest, here and below. The complement of a word has the complement of each
 * of its streams. */
uint64_t spate_label_encode(uint64_t word, unsigned stream);

/* Soft values, positive for 0. The three of a step add up to at most 1024 in size. */
struct spate_label_input {
    int16_t values[SPATE_LABEL_CODE_STREAMS][SPATE_LABEL_CODE_BITS];
};

uint64_t spate_label_decode(const struct spate_label_input *input);

#endif
