#include <stdlib.h>
#include <string.h>

#include "codec/picture/codestream.h"
#include "codec/picture/layers.h"
#include "codec/picture/measure.h"
#include "codec/picture/openjpeg.h"

enum {
    COARSEST_SIDE = 24, /* the wavelet halves a picture until it is about this long */
    LEAST_GAIN_BYTES = 32,
};

static uint32_t wavelet_levels(const struct spate_raster *raster)
{
    uint32_t longer = raster->width > raster->height ? raster->width : raster->height;
    uint32_t shorter = raster->width > raster->height ? raster->height : raster->width;
    uint32_t levels = 0;
    while (levels < SPATE_MAX_WAVELET_LEVELS && longer >> levels > COARSEST_SIDE &&
           shorter >> levels > 1) {
        levels++;
    }
    return levels;
}

/* Sets coding->layers, and how many bytes of packets each may end at. Even an empty layer costs
 * a byte for each packet, so a target too close to the last is passed over. */
static void choose_limits(const uint32_t *targets, uint32_t count, struct spate_coding *coding,
                          uint32_t *limits)
{
    coding->layers = count;
    uint32_t header = (uint32_t)spate_coding_bytes(coding);
    uint32_t least = LEAST_GAIN_BYTES + (coding->levels + 1) * coding->channels;
    limits[0] = targets[0] > header + least ? targets[0] - header : least;
    coding->layers = 1;
    for (uint32_t i = 1; i < count; i++) {
        if (targets[i] >= (uint64_t)header + limits[coding->layers - 1] + least) {
            limits[coding->layers++] = targets[i] - header;
        }
    }
}

/* A layer that brings the error no lower becomes part of the next, or is dropped if none does. */
static int keep_layers(struct spate_coding *coding, const struct spate_packets *packets,
                       const double *errors, struct spate_layers *layers)
{
    size_t header = spate_coding_bytes(coding);
    size_t length = 0;
    for (uint32_t i = 0; i < coding->layers; i++) {
        double before =
            layers->count > 0 ? layers->each[layers->count - 1].error : layers->blank_error;
        if (errors[i] < before) {
            length = packets->ends[i];
            layers->each[layers->count++] =
                (struct spate_layer){(uint32_t)(header + length), errors[i]};
            coding->layer_ends |= UINT64_C(1) << i;
        }
    }
    if (layers->count == 0) {
        length = packets->ends[0];
        layers->each[layers->count++] =
            (struct spate_layer){(uint32_t)(header + length), errors[0]};
        coding->layer_ends = 1;
    }
    layers->bytes = malloc(header + length);
    if (!layers->bytes) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    spate_coding_write(coding, layers->bytes);
    memcpy(layers->bytes + header, packets->bytes, length);
    return 0;
}

int spate_layers_encode(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                        const atomic_bool *interrupted, struct spate_layers *layers)
{
    *layers = (struct spate_layers){0};
    int status = spate_raster_check(raster->width, raster->height, raster->channels);
    if (status != 0 || count == 0 || count > SPATE_MAX_LAYERS) {
        return status != 0 ? status : SPATE_PICTURE_TOO_LARGE;
    }
    struct spate_coding coding = {
        .width = raster->width,
        .height = raster->height,
        .channels = raster->channels,
        .extra_bits = targets[count - 1] > spate_raster_bytes(raster) / 4 ? 1 : 0,
        .levels = wavelet_levels(raster),
    };
    uint32_t limits[SPATE_MAX_LAYERS];
    choose_limits(targets, count, &coding, limits);

    uint8_t *bytes = NULL;
    size_t length = 0;
    struct spate_packets packets;
    double errors[SPATE_MAX_LAYERS];
    status = spate_openjpeg_encode(raster, &coding, limits, &bytes, &length);
    if (status == 0 && !spate_codestream_split(bytes, length, &coding, &packets)) {
        status = SPATE_PICTURE_UNKNOWN;
    }
    if (status == 0) {
        status = spate_measure_layers(raster, &coding, &packets, interrupted, errors);
    }
    if (status == 0) {
        layers->blank_error = spate_blank_error(raster);
        status = keep_layers(&coding, &packets, errors, layers);
    }
    free(bytes);
    return status;
}
