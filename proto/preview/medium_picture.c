/* A picture is previewed as layers of JPEG 2000, and shown as a PNG. */
#include <inttypes.h>
#include <stdlib.h>

#include "codec/picture/layers.h"
#include "codec/picture/read.h"
#include "proto/preview/medium.h"
#include "proto/quantity.h"

enum {
    QUICK_PIXELS = 750000,       /* of a large photograph, are read and coded in about a second */
    MODEST_PIXELS = 2500000,     /* are coded whole in not much more */
    FULL_SIZE_PIXELS = 5000000,  /* past which, scaling a preview up would only make it late */
    MOST_PIXELS = 25000000,      /* of a preview */
    PIXELS_A_SECOND = 400000,    /* of a second edition */
    QUICK_BUDGET_BYTES = 150000, /* is well spent on quick pixels */
    SIDE_BITS = 16,              /* the original's size is its height above its width */
};

static const double LEAST_BPP = 0.1; /* with fewer, a smaller picture looks as good */

_Static_assert(SPATE_PICTURE_SIGNATURE_BYTES <= SPATE_MEDIUM_SIGNATURE_BYTES &&
                   SPATE_MAX_LAYERS == SPATE_MAX_STEPS,
               "a picture fits the interface");

static int refuse(int result, const struct spate_picture *picture, struct spate_failure *err)
{
    switch (result) {
    case SPATE_PICTURE_NO_MEMORY:
        return spate_fail_memory(err);
    case SPATE_PICTURE_INTERRUPTED:
        return spate_fail_cancelled(err);
    case SPATE_PICTURE_TOO_LARGE:
        return spate_fail(err, SPATE_FAULT_FILE,
                          "has %" PRIu32 " x %" PRIu32
                          " pixels, past the limit of %u million or %u a side",
                          picture->width, picture->height, SPATE_PICTURE_MAX_PIXELS / 1000000,
                          SPATE_PICTURE_MAX_SIDE);
    case SPATE_PICTURE_DAMAGED:
        return spate_fail(err, SPATE_FAULT_FILE, "is a damaged picture%s%s%s",
                          picture->trouble[0] ? " (" : "", picture->trouble,
                          picture->trouble[0] ? ")" : "");
    default:
        return spate_fail(err, SPATE_FAULT_FILE, "is not a PNG, JPEG or PNM picture%s%s%s",
                          picture->trouble[0] ? " that can be read (" : "", picture->trouble,
                          picture->trouble[0] ? ")" : "");
    }
}

static int recognize(const uint8_t *start, size_t length, struct spate_failure *err)
{
    return spate_picture_is_known(start, length)
               ? 0
               : spate_fail(err, SPATE_FAULT_FILE, "is not a PNG, JPEG or PNM picture");
}

static int count_points(const uint8_t *file, size_t length, uint64_t *points,
                        struct spate_failure *err)
{
    struct spate_picture picture = {0};
    int result = spate_picture_measure(file, length, &picture);
    *points = (uint64_t)picture.width * picture.height;
    return result < 0 ? refuse(result, &picture, err) : 0;
}

static int encode(const struct spate_layer_order *layering, struct spate_layered *layered,
                  struct spate_dimensions *dimensions, struct spate_failure *err)
{
    struct spate_picture picture = {0};
    struct spate_layers layers = {0};
    int result = spate_picture_read(layering->file, layering->length, layering->most_points,
                                    layering->interrupted, &picture);
    if (result == 0) {
        result = spate_layers_encode(&picture.raster, layering->targets, layering->count,
                                     layering->interrupted, &layers);
    }
    *dimensions = (struct spate_dimensions){picture.raster.width, picture.raster.height, 0};
    spate_raster_free(&picture.raster);
    if (result < 0) {
        return refuse(result, &picture, err);
    }
    *layered = (struct spate_layered){
        .medium = SPATE_MEDIUM_PICTURE,
        .original_size = picture.height << SIDE_BITS | picture.width,
        .bytes = layers.bytes,
        .curve = {.blank_db = spate_error_db(layers.blank_error + picture.scaling_error),
                  .count = layers.count},
    };
    for (uint32_t i = 0; i < layers.count; i++) {
        layered->curve.steps[i] = (struct spate_step){
            layers.each[i].end, spate_error_db(layers.each[i].error + picture.scaling_error)};
    }
    return 0;
}

static struct spate_effort effort(uint64_t pixels, uint64_t bytes, uint32_t edition)
{
    if (edition > 0) {
        uint64_t most = spate_min((uint64_t)(8 * (double)bytes / LEAST_BPP), MOST_PIXELS);
        return (struct spate_effort){.most_points = most,
                                     .seconds = 1 + spate_min(pixels, most) / PIXELS_A_SECOND};
    }
    return (struct spate_effort){
        .most_points = bytes > 0 && pixels <= MODEST_PIXELS ? pixels : QUICK_PIXELS,
        .is_too_slow = pixels > MODEST_PIXELS && bytes > QUICK_BUDGET_BYTES,
    };
}

static int draw(struct spate_raster *raster, uint32_t width, uint32_t height,
                struct spate_rendering *rendering)
{
    uint64_t pixels = (uint64_t)width * height;
    if (width < raster->width || height < raster->height) {
        return SPATE_PICTURE_DAMAGED;
    }
    if (pixels <= FULL_SIZE_PIXELS && pixels > (uint64_t)raster->width * raster->height) {
        struct spate_raster full = {0};
        int result = spate_raster_resize(raster, width, height, &full);
        if (result < 0) {
            return result;
        }
        spate_raster_free(raster);
        *raster = full;
    }
    rendering->format = SPATE_PREVIEW_PNG;
    rendering->dimensions = (struct spate_dimensions){raster->width, raster->height, 0};
    return spate_png_write(raster, &rendering->file, &rendering->length);
}

static int render(const uint8_t *layers, size_t length, uint32_t count, uint32_t original_size,
                  const atomic_bool *interrupted, struct spate_rendering *rendering)
{
    (void)interrupted;
    struct spate_raster raster = {0};
    int result = spate_layers_decode(layers, length, count, MOST_PIXELS, &raster);
    if (result == 0) {
        result = draw(&raster, original_size & UINT16_MAX, original_size >> SIDE_BITS, rendering);
    }
    spate_raster_free(&raster);
    if (result == SPATE_PICTURE_NO_MEMORY) {
        return SPATE_FAULT_MEMORY;
    }
    return result < 0 ? SPATE_FAULT_PROTOCOL : 0;
}

const struct spate_medium spate_picture_medium = {recognize, count_points, encode, effort, render};
