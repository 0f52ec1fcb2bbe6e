/* One word of a joint code, with the memory to encode it and to decode it by sum-product. */
#ifndef SPATE_CODEC_JOINT_WORD_H
#define SPATE_CODEC_JOINT_WORD_H

#include "codec/joint/code.h"

struct spate_joint_word {
    uint32_t sources;
    uint32_t first_sent;
    uint32_t nodes;
    uint8_t *bits; /* one for each node */
    double *llrs;  /* likewise: ln(P(0) / P(1)), from the prior and the channel together */

    struct spate_matrix *matrix;
    struct spate_beliefs *beliefs;
};

/* False when memory is short. End it in either case. */
bool spate_joint_word_start(struct spate_joint_word *word, const struct spate_joint_code *code,
                            uint64_t seed);
void spate_joint_word_end(struct spate_joint_word *word);

/* From the sources' `bits`, sets the rest. */
void spate_joint_word_encode(struct spate_joint_word *word);

/* From `llrs`, sets the sources' `bits` to the best guess. Returns the iterations after which all
 * checks held, or 0 if the most were too few. */
uint32_t spate_joint_word_decode(struct spate_joint_word *word, uint32_t most_iterations);

#endif
