#include "codec/picture/measure.h"

#include "codec/picture/openjpeg.h"

double spate_blank_error(const struct spate_raster *raster)
{
    size_t count = spate_raster_bytes(raster);
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        int difference = raster->samples[i] - 128;
        sum += (uint64_t)(difference * difference);
    }
    return (double)sum / (double)count;
}

int spate_measure_layers(const struct spate_raster *raster, const struct spate_coding *coding,
                         const struct spate_packets *packets, const atomic_bool *interrupted,
                         double *errors)
{
    for (uint32_t layer = 0; layer < coding->layers; layer++) {
        if (interrupted && atomic_load(interrupted)) {
            return SPATE_PICTURE_INTERRUPTED;
        }
        struct spate_raster decoded;
        int status = spate_openjpeg_decode(coding, layer + 1, packets->bytes, packets->ends[layer],
                                           &decoded);
        if (status != 0) {
            return status;
        }
        errors[layer] = spate_raster_error(raster, &decoded);
        spate_raster_free(&decoded);
    }
    return 0;
}
