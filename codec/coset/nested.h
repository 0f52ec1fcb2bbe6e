/* Lossy coding of bits for one who has a poor copy, by the nested codes of Liveris (2004). A block
 * is quantized to its *likeness*, the nearest word of a convolutional code. The body is the
 * likeness's syndrome under a serial turbo code inside that one. docs/cosets.md specifies it. */
#ifndef SPATE_CODEC_COSET_NESTED_H
#define SPATE_CODEC_COSET_NESTED_H

#include <stdint.h>

#include "codec/arena.h"

#define SPATE_NESTED_LEAST_REPEATS 3U
#define SPATE_NESTED_MOST_REPEATS 8U
#define SPATE_NESTED_ROUNDS 100U

/* These are in the format. They keep 2 bits of every 3, and 3 of every 4. */
enum spate_nested_quantizer { SPATE_NESTED_COARSE, SPATE_NESTED_FINE };

struct spate_nested_shape {
    enum spate_nested_quantizer quantizer;
    uint32_t bytes;   /* at least 1 */
    uint32_t repeats; /* of the outer code; with 0 there is none, and the copy is not used */
};

/* The share of bits in which a long block and its likeness differ, whatever the block holds. */
double spate_nested_distortion(enum spate_nested_quantizer quantizer);

/* The fewest that suit any copy with this share of its bits flipped independently, or else 0. */
uint32_t spate_nested_repeats(enum spate_nested_quantizer quantizer, uint32_t bytes, double differ);

uint32_t spate_nested_body_bytes(const struct spate_nested_shape *shape);

/* It lasts as long as the arena. Returns NULL when memory is short. */
struct spate_nested *spate_nested_new(struct spate_arena *arena,
                                      const struct spate_nested_shape *shape);

/* Turns the block into its likeness. Returns how many bits that changed. */
uint32_t spate_nested_encode(struct spate_nested *nested, uint8_t *block, uint8_t *body);

/* Turns a copy of the block into the best guess at the likeness. */
void spate_nested_decode(struct spate_nested *nested, const uint8_t *body, double differ,
                         uint32_t most_rounds, uint8_t *copy);

#endif
