/* Receivers that give soft values. Their Viterbi detector remembers four symbols, and what it hears
 * of the farther ones is estimated from its own output and cancelled.
 *
 * They take what spate_ftn_match wrote, and `snr`, a symbol's Es/N0 as a ratio of at most 100. */
#ifndef SPATE_CODEC_FTN_EQUALIZER_H
#define SPATE_CODEC_FTN_EQUALIZER_H

#include "codec/ftn/modem.h"

#define SPATE_FTN_MEMORY 4U

struct spate_ftn_equalizer {
    const struct spate_ftn_modem *modem;
    float *values, *priors, *cleaned, *means; /* for one ring */
    struct spate_ftn_window *window;
};

/* Returns false when memory is short. */
bool spate_ftn_equalizer_init(struct spate_ftn_equalizer *equalizer, struct spate_arena *arena,
                              const struct spate_ftn_modem *modem);

/* Detects once and cancels once. Writes a value for each symbol. */
void spate_ftn_cancel(struct spate_ftn_equalizer *equalizer, const float *heard, double snr,
                      float *values);

/* The turbo equalizer's code. A ring is cut into squares of `length` rows of `length` symbols,
 * whose last row makes each column even. Symbols that are left over carry data with no check. */

/* The bits of data in both rings. */
uint32_t spate_ftn_data_bits(uint32_t ring, uint32_t length);
void spate_ftn_add_parity(uint32_t ring, uint32_t length, const uint8_t *data, uint8_t *bits);

/* The detector and the checks take turns. Writes a value for each bit of data. */
void spate_ftn_turbo(struct spate_ftn_equalizer *equalizer, const float *heard, double snr,
                     uint32_t length, uint32_t rounds, float *values);

#endif
