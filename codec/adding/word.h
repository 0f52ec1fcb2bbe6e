/* A sender's bytes as the bits that it codes. Belief propagation leaves a few of those wrong, so
 * they form a BCH codeword, and they are scrambled, since the code needs as many ones as zeros. */
#ifndef SPATE_CODEC_ADDING_WORD_H
#define SPATE_CODEC_ADDING_WORD_H

#include "codec/planes/bch.h"

#define SPATE_ADDING_WORD_BYTES 8192U
#define SPATE_ADDING_MENDS 16U /* wrong bits in a word */

/* A word starts with BCH parity and a checksum, in which like files are unlike. */
#define SPATE_ADDING_HEAD_BITS (SPATE_ADDING_MENDS * SPATE_BCH_SUM_BITS + 64)

uint32_t spate_adding_word_bits(uint32_t bytes);

void spate_adding_wrap(const uint8_t *data, uint32_t bytes, uint64_t checksum, uint8_t *bits);

/* Spoils `bits`. Returns the checksum, by which the caller must verify `data`. */
uint64_t spate_adding_unwrap(const struct spate_bch *bch, uint8_t *bits, uint8_t *data,
                             uint32_t bytes);

#endif
