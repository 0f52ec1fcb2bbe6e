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

/* Ends each layer close below one of the rising `targets`, of which there are 1 to the number
 * above. It leaves out a layer that would add nothing, and makes the first longer if the headers
 * need that.
 *
 * Past about a megapixel with 20 layers, ends may stray to either side of their targets (by a
 * tenth or so, for a photograph), but never past the last. Past 20 million samples over all layers,
 * some errors are interpolated.
 *
 * `interrupted` may be NULL. It is looked at between passes, and one over 24 megapixels takes
 * seconds. Large pictures are coded on several threads, which block all signals. */
int spate_layers_encode(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                        const atomic_bool *interrupted, struct spate_layers *layers);

/* Takes any bytes that claim to be the first `count` layers, and refuses a picture of over
 * `most_pixels` before it allocates for it. Bytes past those layers are ignored. */
int spate_layers_decode(const uint8_t *bytes, size_t length, uint32_t count, uint64_t most_pixels,
                        struct spate_raster *raster);

#endif
