/* Viterbi detectors that work on a matched filter's output, by Ungerboeck's metric, and give plain
 * bits. A state of their trellis is the last few symbols, with the newest lowest. */
#ifndef SPATE_CODEC_FTN_HARD_H
#define SPATE_CODEC_FTN_HARD_H

#include "codec/ftn/modem.h"
#include "codec/trellis/trellis.h"

#define SPATE_FTN_MOST_MEMORY 7U

/* Every sequence, remembering from 1 to SPATE_FTN_MOST_MEMORY symbols. */
void spate_ftn_plain_trellis(struct spate_trellis *trellis, uint32_t memory);

/* A code of rate 2/3 that never sends 010. A step sends an extra bit and then its two inputs. */
void spate_ftn_constrained_trellis(struct spate_trellis *trellis);

/* Both take the two rings of a modem, each a whole number of steps and at least 64 symbols. */
void spate_ftn_trellis_encode(const struct spate_trellis *trellis, uint32_t ring,
                              const uint8_t *data, uint8_t *bits);

/* With feedback, which is for a plain trellis, each path also allows for those of its own symbols
 * that the state has forgotten. */
void spate_ftn_detect(const struct spate_ftn_modem *modem, const struct spate_trellis *trellis,
                      bool has_feedback, const float *heard, uint8_t *data);

#endif
