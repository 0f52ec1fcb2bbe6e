#include <stdlib.h>
#include <string.h>

#include "codec/picture/cuts.h"
#include "codec/picture/layers.h"
#include "codec/picture/measure.h"

static void keep_cut(struct spate_coded *coded, uint32_t cut, double error,
                     struct spate_layers *layers)
{
    uint32_t layer = coded->cuts[cut].layer;
    size_t end = spate_coding_bytes(&coded->coding) + coded->packets.ends[layer];
    layers->each[layers->count++] = (struct spate_layer){(uint32_t)end, error};
    coded->coding.layer_ends |= UINT64_C(1) << layer;
}

/* What brings the error no lower becomes part of the next layer, or is dropped if none follows. */
static void keep_gains(struct spate_coded *coded, const double *errors, struct spate_layers *layers)
{
    double lowest = layers->blank_error;
    for (uint32_t cut = 0; cut < coded->cut_count; cut++) {
        if (errors[cut] < lowest) {
            lowest = errors[cut];
            keep_cut(coded, cut, lowest, layers);
        }
    }
    if (layers->count == 0) {
        keep_cut(coded, 0, errors[0], layers);
    }
}

static int write_layers(const struct spate_coded *coded, struct spate_layers *layers)
{
    size_t header = spate_coding_bytes(&coded->coding);
    size_t length = layers->each[layers->count - 1].end;
    layers->bytes = malloc(length);
    if (!layers->bytes) {
        return SPATE_PICTURE_NO_MEMORY;
    }
    spate_coding_write(&coded->coding, layers->bytes);
    memcpy(layers->bytes + header, coded->packets.bytes, length - header);
    return 0;
}

int spate_layers_encode(const struct spate_raster *raster, const uint32_t *targets, uint32_t count,
                        const atomic_bool *interrupted, struct spate_layers *layers)
{
    *layers = (struct spate_layers){0};
    if (count == 0 || count > SPATE_MAX_LAYERS) {
        return SPATE_PICTURE_TOO_LARGE;
    }
    int status = spate_raster_check(raster->width, raster->height, raster->channels);
    if (status != 0) {
        return status;
    }
    struct spate_coded coded;
    double errors[SPATE_MAX_LAYERS] = {0};
    status = spate_code_with_cuts(raster, targets, count, interrupted, &coded);
    if (status == 0) {
        status = spate_measure_cuts(raster, &coded, interrupted, errors);
    }
    if (status == 0) {
        layers->blank_error = spate_blank_error(raster);
        keep_gains(&coded, errors, layers);
        status = write_layers(&coded, layers);
    }
    free(coded.codestream);
    return status;
}
