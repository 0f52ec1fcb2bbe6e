/* One word of an irregular code, on a graph of its own, as the reference decoder fares with it
 * burst by burst. The word is all zeros, which is fair since an undecided bit counts as wrong. */
#ifndef SPATE_CODEC_FADING_WORD_H
#define SPATE_CODEC_FADING_WORD_H

#include <stdbool.h>

#include "codec/fading/irregular.h"

#define SPATE_FADED_ITERATIONS 200U
#define SPATE_SUBPACKET_BITS 48U

struct spate_faded_word {
    struct spate_matrix *matrix;
    struct spate_beliefs *beliefs;
    uint32_t bursts;
    double *llrs; /* of all the bursts, and then room for a copy */
};

/* There is an SNR for each burst, and the payload fills a subpacket at least. False when memory is
 * short; end it in any case. */
bool spate_faded_word_draw(struct spate_faded_word *word, const struct spate_irregular *code,
                           uint32_t bits, enum spate_wiring wiring, const double *snrs,
                           uint32_t bursts, struct spate_random *random);
void spate_faded_word_end(struct spate_faded_word *word);

struct spate_faded_try {
    uint32_t iterations;
    double wrong; /* the share of the payload's subpackets */
};

/* Decodes from the first bursts, until the checks hold or the decisions stop changing. */
struct spate_faded_try spate_faded_word_try(struct spate_faded_word *word, uint32_t arrived);

#endif
