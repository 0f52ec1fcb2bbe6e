/* Raised-cosine pulses that are sent faster than Nyquist's rate. docs/ftn.md has the model.
 *
 * Throughout this folder, time is counted in the intervals at which the pulses would not interfere.
 * A bit takes a byte, 0 is sent as +1, and a soft value is ln(P(0) / P(1)). */
#ifndef SPATE_CODEC_FTN_PULSE_H
#define SPATE_CODEC_FTN_PULSE_H

#include <stdint.h>

struct spate_ftn_pulse {
    double spacing; /* from one symbol to the next: 1 is Nyquist's, and less is faster */
    double rolloff; /* the band is 1 + rolloff wide */
};

/* The shape that is sent, a root raised cosine of energy 1. */
double spate_ftn_shape(double rolloff, double time);

/* What a matched filter hears of a symbol that is so many away. It is 1 for the symbol itself. */
double spate_ftn_overlap(struct spate_ftn_pulse pulse, int distance);

/* The power of the interference from symbols that are more than `memory` away. */
double spate_ftn_residual(struct spate_ftn_pulse pulse, uint32_t memory);

/* Binary symbols per second and hertz, which is also the count for each complex sample. */
double spate_ftn_efficiency(struct spate_ftn_pulse pulse);

#endif
