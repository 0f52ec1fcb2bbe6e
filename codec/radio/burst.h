/* A burst of samples that a receiver can find and align: a preamble, and then groups of the payload
 * with a pilot in the middle of each. docs/radio.md specifies it. */
#ifndef SPATE_CODEC_RADIO_BURST_H
#define SPATE_CODEC_RADIO_BURST_H

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

#include "codec/arena.h"

#define SPATE_PREAMBLE_SAMPLES 1024U
#define SPATE_GROUP_SAMPLES 64U
#define SPATE_PILOT_PLACE 32U

/* Of a burst with so many samples of payload. */
size_t spate_burst_length(size_t count);

/* What a preamble, a pilot or padding has at this place in a burst. */
float complex spate_known_sample(size_t place);

void spate_burst_frame(const float complex *payload, size_t count, float complex *burst);

/* Searching. A window tries its first SPATE_SEARCH_STRIDE places. */

#define SPATE_SEARCH_WINDOW 4096U
#define SPATE_SEARCH_STRIDE (SPATE_SEARCH_WINDOW - SPATE_PREAMBLE_SAMPLES - 32U)

struct spate_preamble_sighting {
    size_t start;
    double frequency; /* roughly; in cycles a sample */
};

/* Returns NULL when memory is short. */
struct spate_finder *spate_finder_new(struct spate_arena *arena);

/* Finds the first preamble in a window of finite samples, which may be short. */
bool spate_find_preamble(struct spate_finder *finder, const float complex *window, size_t length,
                         struct spate_preamble_sighting *sighting);

/* Recovering. */

struct spate_burst_reception {
    size_t heard;     /* of the payload; it stops where the samples or the signal do */
    double noise;     /* in a sample of the payload, as codec/radio/air.h has it; above 0 */
    double frequency; /* in cycles a sample */
};

/* Takes a sighted burst, or any start of one that has the preamble, and writes what was heard of
 * the payload as it was sent, but for the noise. Returns false when memory is short. */
bool spate_burst_recover(const float complex *burst, size_t length, double frequency,
                         float complex *payload, size_t count,
                         struct spate_burst_reception *reception);

#endif
