/* Any bytes may claim to be a picture's layers. The first here says how many. */
#include <stdlib.h>
#include <string.h>

#include "codec/picture/layers.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/picture/samples.h"

enum { MOST_PIXELS = 70000, MOST_SEED_BYTES = 900 };

static void sow(void)
{
    static const uint32_t targets[] = {100, 250, MOST_SEED_BYTES};
    for (uint32_t channels = 1; channels <= 4; channels++) {
        struct spate_raster raster = sample_waves(200 / channels, 13 * channels, channels);
        struct spate_layers layers;
        assert(spate_layers_encode(&raster, targets, COUNT_OF(targets), NULL, &layers) == 0);
        for (uint32_t i = 0; i < layers.count; i++) {
            uint8_t seed[1 + MOST_SEED_BYTES] = {(uint8_t)(i + 1)};
            memcpy(seed + 1, layers.bytes, layers.each[i].end);
            fuzz_seed(seed, 1 + layers.each[i].end);
        }
        free(layers.bytes);
        spate_raster_free(&raster);
    }
}

static void take(const uint8_t *bytes, size_t length)
{
    if (length == 0) {
        return;
    }
    struct spate_raster raster;
    int status = spate_layers_decode(bytes + 1, length - 1, bytes[0], MOST_PIXELS, &raster);
    assert((status == 0) == (raster.samples != NULL));
    assert((uint64_t)raster.width * raster.height <= MOST_PIXELS);
    spate_raster_free(&raster);
}

FUZZ_TARGET("layers", sow, .take_bytes = take)
