#include "codec/picture/codestream.h"
#include "codec/picture/layers.h"
#include "codec/picture/openjpeg.h"

/* How many of the codestream's layers make `count` of ours, or 0 if it has too few. */
static uint32_t coded_layers(const struct spate_coding *coding, uint32_t count)
{
    for (uint32_t layer = 0; layer < coding->layers; layer++) {
        if ((coding->layer_ends >> layer & 1) && --count == 0) {
            return layer + 1;
        }
    }
    return 0;
}

int spate_layers_decode(const uint8_t *bytes, size_t length, uint32_t count, uint64_t most_pixels,
                        struct spate_raster *raster)
{
    *raster = (struct spate_raster){0};
    struct spate_coding coding;
    int status = spate_coding_read(bytes, length, &coding);
    if (status != 0) {
        return status;
    }
    if ((uint64_t)coding.width * coding.height > most_pixels || length > INT32_MAX) {
        return SPATE_PICTURE_TOO_LARGE;
    }
    size_t header = spate_coding_bytes(&coding);
    uint32_t layers = coded_layers(&coding, count);
    if (layers == 0 || length == header) {
        return SPATE_PICTURE_DAMAGED;
    }
    return spate_openjpeg_decode(&coding, layers, bytes + header, length - header, raster);
}
