/* A recording as a waveform in layers, for receivers whose fades the sender does not know.
 *
 * Each burst stands alone, with an excerpt of the frames. It has a guide, and then a body of layers
 * that carry the stream of codec/mtq, and perhaps uncoded samples. docs/broadcast.md specifies it.
 */
#ifndef SPATE_CODEC_LAYERED_BROADCAST_H
#define SPATE_CODEC_LAYERED_BROADCAST_H

#include <complex.h>

#include "codec/layered/budget.h"
#include "codec/layered/qam.h"
#include "codec/mtq/mtq.h"

#define SPATE_BROADCAST_MOST_BODY (1U << 18) /* samples */
#define SPATE_BROADCAST_MOST_RATIO 16

/* What a decoder must be told apart from the samples. */
struct __attribute__((packed)) spate_broadcast_terms {
    uint8_t format, channels;
    uint32_t rate, frames;
    uint16_t bursts;
    uint8_t method, layers;
    uint16_t coded_guide_bytes;
};

struct spate_broadcast_plan {
    struct spate_broadcast_terms terms;
    uint32_t samples; /* in each burst, with its guide */
    struct spate_qam_layer layers[SPATE_BROADCAST_MOST_LAYERS];
    struct spate_promise
        promise; /* for Gaussian samples; the terms must outlast its deepest fade */
};

/* For a mean SNR of 0 to 40 dB, and from 0.1 to the most source samples for each of a body's. It
 * reads no values. */
void spate_broadcast_plan(const struct spate_samples *recording, enum spate_broadcast_method method,
                          double snr_db, double ratio, struct spate_broadcast_plan *plan);

/* Whether a burst of so many samples can have these terms. */
bool spate_broadcast_is_sound(const struct spate_broadcast_terms *terms, uint32_t index,
                              uint32_t samples);

struct spate_broadcast_burst {
    uint32_t index;
    float complex *samples;
    uint32_t count;
    uint32_t heard; /* for a decoder, as is the noise */
    double noise;

    /* Results. A part that was not decoded has a check of 0. */
    uint32_t checks[1 + SPATE_BROADCAST_MOST_LAYERS]; /* of the guide, and of each layer */
    bool has_guide;
    uint32_t layers;
};

/* Both return 0 or a spate_samples_result. The first fills the samples, with a power of 1. */
int spate_broadcast_encode(const struct spate_broadcast_plan *plan,
                           const struct spate_samples *recording, struct spate_mtq_watch watch,
                           struct spate_broadcast_burst *burst);

/* Takes sound terms and any samples. With the guide, it writes the burst's excerpt of `values`,
 * which are those of the whole recording. */
int spate_broadcast_decode(const struct spate_broadcast_terms *terms,
                           struct spate_broadcast_burst *burst, struct spate_mtq_watch watch,
                           float *values);

#endif
