/* Reads a PNG, a JPEG or a PNM, which it knows by their contents. */
#ifndef SPATE_CODEC_PICTURE_READ_H
#define SPATE_CODEC_PICTURE_READ_H

#include <stdbool.h>

#include "codec/picture/raster.h"

#define SPATE_PICTURE_SIGNATURE_BYTES 16U

struct spate_picture {
    uint32_t width; /* of the original, the right way up */
    uint32_t height;
    struct spate_raster raster;
    double scaling_error; /* about the mean squared error of the raster, scaled back up */
    char trouble[128];    /* after a failure, what was wrong, or empty */
};

/* From a file's first bytes, of which it needs no more than the number above. */
bool spate_picture_is_known(const uint8_t *bytes, size_t length);

/* Scales it down to `most_pixels` if it has more. One past the limits is refused from its header,
 * with its width and height set. */
int spate_picture_read(const uint8_t *bytes, size_t length, uint64_t most_pixels,
                       struct spate_picture *picture);

#endif
