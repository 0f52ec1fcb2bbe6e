/* What both ends of a broadcast derive from its terms. */
#ifndef SPATE_CODEC_LAYERED_FORMAT_H
#define SPATE_CODEC_LAYERED_FORMAT_H

#include "codec/layered/broadcast.h"

/* Only the means and layers that exist are sent, and then a check. */
struct spate_broadcast_guide {
    float scale; /* of the uncoded samples */
    float means[SPATE_MAX_CHANNELS];
    struct spate_qam_layer layers[SPATE_BROADCAST_MOST_LAYERS];
};

struct spate_qam_layer spate_guide_layer(const struct spate_broadcast_terms *terms);

/* A burst's part of the recording. */
struct spate_excerpt {
    size_t first; /* value */
    uint32_t frames;
    uint32_t analog_frames; /* evenly spaced among those, as by spate_is_kept */
    uint32_t body;          /* samples */
};

struct spate_excerpt spate_excerpt_of(const struct spate_broadcast_terms *terms, uint32_t index,
                                      uint32_t samples);

/* Where each sample of the body is sent. The two below leave the arena `failed` when memory is
 * short. */
uint32_t *spate_body_order(struct spate_arena *arena, uint32_t body);

/* A rotation that spreads each value over all, so that they are even and close to Gaussian. */
void spate_spread(struct spate_arena *arena, float *values, uint32_t count, bool undoes);

#endif
