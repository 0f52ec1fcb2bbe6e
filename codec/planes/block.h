/* Multilevel turbo compression of a block of quantized values. docs/multilevel.md specifies it.
 *
 * A body is the side information under the LDPC code, then each plane's turbo code. The first is
 * guarded for half of the channel's capacity, so that it is still there when planes fail. */
#ifndef SPATE_CODEC_PLANES_BLOCK_H
#define SPATE_CODEC_PLANES_BLOCK_H

#include <float.h>
#include <math.h>

#include "codec/joint/channel.h"
#include "codec/planes/plane.h"

#define SPATE_MOST_SIDE_BYTES 4096U

/* A hint is a number that goes with each so many indices, and is guarded as the model is. */
#define SPATE_HINT_SPAN 64U
#define SPATE_LEAST_HINT (-8)
#define SPATE_MOST_HINT 7

/* Index i stands for offset + gain * indices[i]. */
struct spate_quantized {
    uint32_t count; /* from 1 to SPATE_MOST_INDICES */
    int8_t *indices;
    float offset, gain;
    const int8_t *hints; /* or NULL */
};

/* That value, held within the finite floats. */
static inline float spate_level(float offset, float gain, double index)
{
    return (float)fmax(-FLT_MAX, fmin(offset + gain * index, FLT_MAX));
}

struct spate_planes_side {
    float offset, gain;
    bool has_hints;
    int8_t hints[SPATE_MOST_INDICES / SPATE_HINT_SPAN];
    struct spate_index_model model;
    struct spate_plane_code codes[SPATE_MOST_PLANES];
    uint32_t sums[SPATE_MOST_PLANES][SPATE_BCH_MOST_SUMS];
};

/* What a decoder must be told apart from the body. */
struct spate_planes_frame {
    uint32_t count;
    uint32_t side_bytes, guarded_bytes; /* before and after the LDPC code */
    uint32_t body_bytes;
};

struct spate_planes_packed {
    struct spate_planes_frame frame;
    uint8_t *source; /* the indices, then the side information */
    uint8_t *body;
};

/* Each call below resets the arena, and leaves its results there. False when memory is short. */

/* Chooses the codes for the model in `side`, by decoding each through a worse channel than this. */
bool spate_planes_size(struct spate_arena *arena, struct spate_planes_side *side,
                       const int8_t *indices, struct spate_joint_channel channel);

/* Takes the model and the codes from `side`, and fills in the rest. */
bool spate_planes_pack(struct spate_arena *arena, struct spate_planes_side *side,
                       const struct spate_quantized *block, struct spate_joint_channel channel,
                       struct spate_planes_packed *packed);

struct spate_planes_unpacked {
    bool has_side;         /* if not, all else is zeros */
    uint32_t right_planes; /* before the first that failed, or SPATE_MOST_PLANES */
    uint8_t *source;
    float *values; /* the mean of each, given all that was heard */
    const int8_t *hints;
};

bool spate_planes_frame_is_sound(struct spate_planes_frame frame);

/* Takes the body's soft values, as codec/ldpc/ldpc.h has them, and a sound frame. */
bool spate_planes_unpack(struct spate_arena *arena, struct spate_planes_frame frame,
                         const int8_t *llrs, struct spate_planes_unpacked *unpacked);

/* The share of flipped bits at which a channel has this capacity. */
double spate_planes_ber_at(double capacity);

#endif
