/* Mends a block of bytes with a trellis's syndrome. Such codes often leave a few bits wrong, so a
 * *sweep* of LDPC syndromes follows, which finds those. docs/cosets.md specifies the body. */
#ifndef SPATE_CODEC_COSET_MENDER_H
#define SPATE_CODEC_COSET_MENDER_H

#include "codec/coset/former.h"

#define SPATE_COSET_ROUNDS 50U

struct spate_coset_plan {
    struct spate_coset_shape shape; /* of whole bytes */
    uint32_t sweep_bytes;           /* 0, or a prefix of the stream of codec/syndrome */
    uint32_t most_rounds;
    double differ;
};

/* A plan with the form's usual code, and as yet no syndromes. */
struct spate_coset_plan spate_coset_plan(enum spate_coset_form form, uint32_t bytes, double differ);

/* Sizes it for any copy with its share of bits flipped independently. Returns false if the form
 * cannot do that in fewer bytes than the block has. */
bool spate_coset_size(struct spate_coset_plan *plan);

uint32_t spate_coset_body_bytes(const struct spate_coset_plan *plan);

/* It lasts as long as the arena and the plan. These three fail only when memory is short. */
struct spate_coset_mender *spate_coset_mender_new(struct spate_arena *arena,
                                                  const struct spate_coset_plan *plan);
bool spate_coset_encode(struct spate_coset_mender *mender, const uint8_t *block, uint8_t *body);

/* Leaves its best guess in `copy`, which the caller must verify. */
bool spate_coset_mend(struct spate_coset_mender *mender, const uint8_t *body, uint8_t *copy);

#endif
