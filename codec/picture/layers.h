/* An embedded JPEG 2000 stream, which may be cut at the end of any of its layers. */
#ifndef SPATE_CODEC_PICTURE_LAYERS_H
#define SPATE_CODEC_PICTURE_LAYERS_H

#include <stdatomic.h>

#include "codec/picture/raster.h"

#define SPATE_MAX_LAYERS 64U

struct spate_layers {
    uint8_t *bytes;     /* use free */
    double blank_error; /* of a flat grey */
    uint32_t count;
    struct spate_layer {
        uint32_t end; /* rising; the first layer holds the headers */
        double error; /* mean squared, and falling */
    } each[SPATE_MAX_LAYERS];
};

/* Ends each layer close below one of the rising `targets`. It leaves out a layer that would add
 * nothing, and makes the first longer if the headers need that. */
int spate_layers_encode(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                        const atomic_bool *interrupted, struct spate_layers *layers);

/* Takes any bytes that claim to be the first `count` layers, and refuses a picture of over
 * `most_pixels` before it allocates for it. */
int spate_layers_decode(const uint8_t *bytes, size_t length, uint32_t count, uint64_t most_pixels,
                        struct spate_raster *raster);

#endif
