/* The kinds of file that can be previewed. Each is coded as layers, every one of which improves on
 * those before, and nothing else on a preview's way depends on the kind. */
#ifndef SPATE_PROTO_PREVIEW_MEDIUM_H
#define SPATE_PROTO_PREVIEW_MEDIUM_H

#include <stdatomic.h>

#include "codec/protect/plan.h"
#include "proto/error.h"

#define SPATE_MEDIUM_SIGNATURE_BYTES 16U

/* These numbers are in the control protocol, and a stream begins with one more than them. */
enum spate_medium_id { SPATE_MEDIUM_PICTURE = 0, SPATE_MEDIUM_SAMPLES = 1, SPATE_MEDIA };

/* Of the file that a receiver writes. */
enum spate_preview_format {
    SPATE_PREVIEW_PNG,
    SPATE_PREVIEW_WAV,
    SPATE_PREVIEW_F32,
    SPATE_PREVIEW_FORMATS
};

/* A picture has the first two, and a recording the last. */
struct spate_dimensions {
    uint32_t width;
    uint32_t height;
    uint64_t samples; /* in all channels */
};

/* What an edition takes to code. A point is a pixel or a sample. */
struct spate_effort {
    uint64_t most_points; /* an original with more is scaled down */
    bool is_too_slow;     /* to wait for, so a small edition should go first */
    uint64_t seconds;     /* for a second edition, on a slow machine */
};

struct spate_layer_order {
    const uint8_t *file;
    size_t length;
    uint64_t most_points;
    const uint32_t *targets; /* rising: where layers had best end */
    uint32_t count;
    const atomic_bool *interrupted; /* may be NULL */
};

struct spate_layered {
    enum spate_medium_id medium;
    uint32_t original_size; /* in the medium's own terms */
    uint8_t *bytes;         /* use free */
    struct spate_curve curve;
};

struct spate_rendering {
    uint8_t *file; /* use free */
    size_t length;
    enum spate_preview_format format;
    struct spate_dimensions dimensions;
};

/* The first three that can fail return SPATE_FAULT_FILE with a cause that follows the file's name,
 * SPATE_FAULT_MEMORY or SPATE_FAULT_CANCELLED. */
struct spate_medium {
    /* From a file's first bytes, of which it needs no more than the number above. */
    int (*recognize)(const uint8_t *start, size_t length, struct spate_failure *err);
    int (*count_points)(const uint8_t *file, size_t length, uint64_t *points,
                        struct spate_failure *err);
    /* Slow. A picture's *dimensions are those that it is coded at. */
    int (*encode)(const struct spate_layer_order *layering, struct spate_layered *layered,
                  struct spate_dimensions *dimensions, struct spate_failure *err);

    /* `bytes` is 0 if the original follows. */
    struct spate_effort (*effort)(uint64_t points, uint64_t bytes, uint32_t edition);

    /* Slow. Takes any bytes that claim to be the first `count` layers. Returns 0,
     * SPATE_FAULT_PROTOCOL, SPATE_FAULT_MEMORY or SPATE_FAULT_CANCELLED. */
    int (*render)(const uint8_t *layers, size_t length, uint32_t count, uint32_t original_size,
                  const atomic_bool *interrupted, struct spate_rendering *rendering);
};

extern const struct spate_medium spate_picture_medium, spate_samples_medium;

static inline const struct spate_medium *spate_medium_of(enum spate_medium_id id)
{
    return id == SPATE_MEDIUM_SAMPLES ? &spate_samples_medium : &spate_picture_medium;
}

#endif
