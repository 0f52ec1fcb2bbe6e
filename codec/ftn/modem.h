/* Between binary symbols on I and Q, and the samples of their waveform. There are just enough
 * samples for its band, so white noise on them is as white noise on the air.
 *
 * Each of I and Q is a ring: the pulses at its end run on into its start. So it has no tails, and
 * every symbol meets the same interference. */
#ifndef SPATE_CODEC_FTN_MODEM_H
#define SPATE_CODEC_FTN_MODEM_H

#include <complex.h>

#include "codec/arena.h"
#include "codec/ftn/pulse.h"

#define SPATE_FTN_ROLLOFF 0.1
#define SPATE_FTN_TAPS 96
#define SPATE_FTN_MOST_PACE 250U

/* So many symbols, on each of I and Q, take so many samples. */
struct spate_ftn_pace {
    uint32_t symbols, samples;
};

/* The pace nearest to a spacing, and the pulse that a pace has. */
struct spate_ftn_pace spate_ftn_pace_of(double spacing);
struct spate_ftn_pulse spate_ftn_pulse_of(struct spate_ftn_pace pace);

/* It makes `phases` values from every `stride`. */
struct spate_ftn_filter {
    uint32_t phases, stride;
    float (*taps)[SPATE_FTN_TAPS];
};

struct spate_ftn_modem {
    struct spate_ftn_pulse pulse;
    uint32_t ring;    /* symbols on I, and as many on Q, which follow them in every array */
    uint32_t samples; /* complex ones */
    double energy;    /* of a symbol, when random ones give the samples a power of 1 */
    struct spate_ftn_filter shaping, matched;
    float *symbol_ring, *sample_ring;
};

/* `ring` is a multiple of pace.symbols, and not 0. Returns false when memory is short. */
bool spate_ftn_modem_init(struct spate_ftn_modem *modem, struct spate_arena *arena,
                          struct spate_ftn_pace pace, uint32_t ring);

void spate_ftn_modulate(struct spate_ftn_modem *modem, const uint8_t *bits, float complex *samples);

/* Writes what the matched filter hears at each symbol: +1 or -1, interference, and coloured noise.
 */
void spate_ftn_match(struct spate_ftn_modem *modem, const float complex *samples, float *heard);

/* Writes what a ring's symbols hear of those that are more than `memory` away. */
void spate_ftn_far_interference(const struct spate_ftn_modem *modem, uint32_t memory,
                                const float *symbols, float *interference);

#endif
