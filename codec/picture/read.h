/* Reads a PNG, a JPEG or a PNM, which it knows by their contents. */
#ifndef SPATE_CODEC_PICTURE_READ_H
#define SPATE_CODEC_PICTURE_READ_H

#include <stdatomic.h>
#include <stdbool.h>

#include "codec/picture/raster.h"

#define SPATE_PICTURE_SIGNATURE_BYTES 16U
#define SPATE_JPEG_MAX_SCANS 100

struct spate_picture {
    uint32_t width; /* of the original, the right way up */
    uint32_t height;
    struct spate_raster raster;
    double scaling_error; /* about the mean squared error of the raster, scaled back up */
    char trouble[128];    /* after a failure, what was wrong, or empty */
};

/* From a file's first bytes, of which it needs no more than the number above. */
bool spate_picture_is_known(const uint8_t *bytes, size_t length);

/* Sets only the width and the height, or the trouble, from the headers. */
int spate_picture_measure(const uint8_t *bytes, size_t length, struct spate_picture *picture);

/* Scales it down to `most_pixels` if it has more. One past the limits is refused from its header,
 * with its width and height set. The raster has no colour if all is grey, and no alpha if all is
 * opaque. It is empty after a failure. `interrupted` may be NULL, and is looked at on every row. */
int spate_picture_read(const uint8_t *bytes, size_t length, uint64_t most_pixels,
                       const atomic_bool *interrupted, struct spate_picture *picture);

#endif
