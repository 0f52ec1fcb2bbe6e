/* Belief propagation on both senders' codes at once. The two bits at a place are one node, and so
 * are the two projections that share a value. */
#ifndef SPATE_CODEC_ADDING_DECODER_H
#define SPATE_CODEC_ADDING_DECODER_H

#include "codec/adding/code.h"

#define SPATE_ADDING_ROUNDS 100U

struct spate_adding_heard {
    const float complex *samples; /* the mean of the two senders', with noise */
    double noise;                 /* its power in a sample */
    double differ;                /* the chance that the two bits at a place do */
    uint32_t unlike;              /* places at the start, where they are independent */
    bool is_gaussian;             /* take the rest of a projection as Gaussian, which is faster */
};

/* It lasts as long as the arena and the code. NULL when memory is short. */
struct spate_adding_decoder *spate_adding_decoder_new(struct spate_arena *arena,
                                                      const struct spate_adding_code *code);

/* Leaves its best guess at each sender's bits, and returns the rounds that it took. */
uint32_t spate_adding_decode(struct spate_adding_decoder *decoder,
                             const struct spate_adding_heard *heard, uint8_t *const bits[2]);

/* Half of the parities should cancel, so their power tells how the senders arrived: about 0 if
 * alike, and 1 if one was heard alone. For gains a and b it is |a - b|^2 / |a + b|^2. */
double spate_adding_imbalance(struct spate_adding_shape shape,
                              const struct spate_adding_heard *heard);

#endif
