/* Belief propagation for a code of rate-compatible modulation. Each node's news is used at once,
 * which takes about half the rounds of updating all together. */
#ifndef SPATE_CODEC_RCM_DECODER_H
#define SPATE_CODEC_RCM_DECODER_H

#include "codec/rcm/code.h"

#define SPATE_RCM_MOST_ROUNDS 200U

enum spate_rcm_method { SPATE_RCM_EXACT, SPATE_RCM_GAUSSIAN };

/* It lasts as long as the arena and the code. NULL when memory is short. */
struct spate_rcm_decoder *spate_rcm_decoder_new(struct spate_arena *arena,
                                                const struct spate_rcm_code *code,
                                                enum spate_rcm_method method);

/* Begins a word, of which nothing is heard yet. `noise` is its power in a complex sample. */
void spate_rcm_begin(struct spate_rcm_decoder *decoder, double noise);

/* Takes in the first `count` symbols. More may follow between rounds. */
void spate_rcm_hear(struct spate_rcm_decoder *decoder, const float *symbols, uint32_t count);

/* Runs one round, and updates the guess at the source bits. Returns how many changed. */
uint32_t spate_rcm_round(struct spate_rcm_decoder *decoder, uint8_t *bits);

/* Runs rounds until the guess has stood for five, or is beyond doubt. Returns their number. */
uint32_t spate_rcm_settle(struct spate_rcm_decoder *decoder, uint8_t *bits);

/* How many bits it expects to have wrong. It proves nothing, so verify them. */
double spate_rcm_doubt(const struct spate_rcm_decoder *decoder);

#endif
