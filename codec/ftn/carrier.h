/* Carries bytes in frames of faster-than-Nyquist signal, and gives soft values for an outer code.
 * docs/ftn.md specifies it. */
#ifndef SPATE_CODEC_FTN_CARRIER_H
#define SPATE_CODEC_FTN_CARRIER_H

#include "codec/ftn/equalizer.h"

#define SPATE_FTN_GEARS 3U
#define SPATE_FTN_CHECK 48U /* bits in a parity check; a ring is one square of them */
#define SPATE_FTN_RING (SPATE_FTN_CHECK * SPATE_FTN_CHECK)
#define SPATE_FTN_FRAME_BITS (8 * SPATE_FTN_FRAME_BYTES) /* of data, in both rings */
#define SPATE_FTN_FRAME_BYTES 564U

struct spate_ftn_carrier {
    struct spate_ftn_modem modem; /* its `samples` are those of a frame */
    struct spate_ftn_equalizer equalizer;
    uint8_t data[SPATE_FTN_FRAME_BITS], bits[2 * SPATE_FTN_RING];
    float heard[2 * SPATE_FTN_RING], values[SPATE_FTN_FRAME_BITS];
};

/* A higher gear sends faster. This is the one that carries most at an SNR. */
uint32_t spate_ftn_gear_for(double snr_db);

/* These three return NULL or false when memory is short. */
struct spate_ftn_carrier *spate_ftn_carrier_new(struct spate_arena *arena, uint32_t gear);

bool spate_ftn_send(struct spate_ftn_carrier *carrier, const uint8_t *bytes, uint32_t frames,
                    float complex *samples);

/* Writes eight values to a byte, as codec/ldpc/ldpc.h has them. They are 0 for bits in the frames
 * after `heard_frames`. */
bool spate_ftn_hear(struct spate_ftn_carrier *carrier, const float complex *samples, double noise,
                    uint32_t frames, uint32_t heard_frames, int8_t *soft);

/* What a soft value tells of its bit, from 0 to 1, as measured on a few seeded frames. */
double spate_ftn_information(struct spate_ftn_carrier *carrier, double snr_db);

#endif
