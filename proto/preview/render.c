#include "proto/preview/render.h"

#include <stdlib.h>

#include "proto/preview/edition.h"

/* Up to here a preview is scaled to its original's size. Beyond, that would only make it late. */
static const uint64_t FULL_SIZE_PIXELS = 5000000;

static int draw(struct spate_raster *raster, const struct spate_stream_view *view,
                struct spate_rendering *rendering)
{
    uint64_t pixels = (uint64_t)view->width * view->height;
    if (view->width < raster->width || view->height < raster->height) {
        return SPATE_PICTURE_DAMAGED;
    }
    if (pixels <= FULL_SIZE_PIXELS && pixels > (uint64_t)raster->width * raster->height) {
        struct spate_raster full = {0};
        int result = spate_raster_resize(raster, view->width, view->height, &full);
        if (result < 0) {
            return result;
        }
        spate_raster_free(raster);
        *raster = full;
    }
    rendering->width = raster->width;
    rendering->height = raster->height;
    return spate_png_write(raster, &rendering->png, &rendering->length);
}

int spate_preview_render(const uint8_t *stream, const struct spate_stream_view *view,
                         const struct spate_offer *offer, struct spate_rendering *rendering,
                         struct spate_failure *err)
{
    uint8_t *layers = malloc(view->bytes);
    if (!layers) {
        return spate_fail_memory(err);
    }
    size_t length = spate_stream_open(stream, view, offer, layers);
    if (length == 0) {
        free(layers);
        return spate_fail(err, SPATE_FAULT_UNTRUSTED,
                          "the preview fails its signature; someone with the group key is forging "
                          "it, so change that key");
    }
    struct spate_raster raster = {0};
    int result =
        spate_layers_decode(layers, length, view->layers, SPATE_PREVIEW_MAX_PIXELS, &raster);
    free(layers);
    result = result < 0 ? result : draw(&raster, view, rendering);
    spate_raster_free(&raster);
    if (result == SPATE_PICTURE_NO_MEMORY) {
        return spate_fail_memory(err);
    }
    return result < 0
               ? spate_fail(err, SPATE_FAULT_PROTOCOL,
                            "the preview cannot be decoded; run the same version of Spate at "
                            "both ends")
               : 0;
}
