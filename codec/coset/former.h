/* Syndromes of convolutional and turbo codes, after Liveris (2004). A block is taken as a word of
 * the code, and its syndrome names the coset that holds it. A bit takes a byte. */
#ifndef SPATE_CODEC_COSET_FORMER_H
#define SPATE_CODEC_COSET_FORMER_H

#include "codec/trellis/turbo.h"

/* These are in the format. */
enum spate_coset_form { SPATE_COSET_PARALLEL, SPATE_COSET_SERIAL, SPATE_COSET_CONVOLUTIONAL };

struct spate_coset_shape {
    enum spate_coset_form form;
    uint32_t memory; /* of the code that has the parity: 2, 3 or 4 */
    uint32_t bits;
    uint32_t syndrome_bits; /* up to spate_coset_most_bits */
    bool is_even;           /* the puncturing, which at some rates leaves bits unchecked */
};

uint32_t spate_coset_most_bits(enum spate_coset_form form, uint32_t bits);

/* It lasts as long as the arena. Returns NULL when memory is short. */
struct spate_former *spate_former_new(struct spate_arena *arena,
                                      const struct spate_coset_shape *shape);

void spate_former_syndrome(struct spate_former *former, const uint8_t *block, uint8_t *syndrome);

/* Turns a copy with about this share of wrong bits into the best guess at the block. */
void spate_former_decode(struct spate_former *former, const uint8_t *syndrome, double differ,
                         uint32_t most_rounds, uint8_t *copy);

#endif
