/* Any bytes may claim to be the layers of samples. The first two here give the original's frames.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/preview/medium.h"
#include "tests/fuzz/fuzz.h"

enum { FRAMES = 1027, SIZE_BYTES = 2, MOST_SEED_BYTES = 200 };

static void sow(void)
{
    static const uint32_t targets[] = {60, MOST_SEED_BYTES};
    float tone[FRAMES];
    for (int i = 0; i < FRAMES; i++) {
        tone[i] = sinf((float)i / 20);
    }
    const struct spate_layer_order layering = {(uint8_t *)tone, sizeof tone,       FRAMES,
                                               targets,         COUNT_OF(targets), NULL};
    struct spate_layered layered;
    struct spate_dimensions dimensions;
    struct spate_failure err;
    assert(spate_samples_medium.encode(&layering, &layered, &dimensions, &err) == 0);
    for (uint32_t i = 0; i < layered.curve.count; i++) {
        uint8_t seed[SIZE_BYTES + MOST_SEED_BYTES] = {FRAMES % 256, FRAMES / 256};
        memcpy(seed + SIZE_BYTES, layered.bytes, layered.curve.steps[i].end);
        fuzz_seed(seed, SIZE_BYTES + layered.curve.steps[i].end);
    }
    free(layered.bytes);
}

static void take(const uint8_t *bytes, size_t length)
{
    if (length < SIZE_BYTES) {
        return;
    }
    uint32_t frames = bytes[0] + 256U * (bytes[1] % 32U);
    struct spate_rendering rendering = {0};
    int status = spate_samples_medium.render(bytes + SIZE_BYTES, length - SIZE_BYTES, 1, frames,
                                             NULL, &rendering);
    assert((status == 0) == (rendering.file != NULL));
    assert(status < 0 || rendering.dimensions.samples % frames == 0);
    free(rendering.file);
}

FUZZ_TARGET("sample_layers", sow, .take_bytes = take)
