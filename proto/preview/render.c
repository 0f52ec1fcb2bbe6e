#include "proto/preview/render.h"

#include <stdlib.h>

int spate_preview_render(const uint8_t *stream, const struct spate_stream_view *view,
                         const struct spate_offer *offer, const atomic_bool *interrupted,
                         struct spate_rendering *rendering, struct spate_failure *err)
{
    uint8_t *layers = malloc(view->bytes);
    if (!layers) {
        return spate_fail_memory(err);
    }
    size_t length = spate_stream_open(stream, view, offer, layers);
    int result = length > 0 ? spate_medium_of(view->medium)
                                  ->render(layers, length, view->layers, view->original_size,
                                           interrupted, rendering)
                            : SPATE_FAULT_UNTRUSTED;
    free(layers);
    switch (result) {
    case 0:
        return 0;
    case SPATE_FAULT_MEMORY:
        return spate_fail_memory(err);
    case SPATE_FAULT_CANCELLED:
        return spate_fail_cancelled(err);
    case SPATE_FAULT_UNTRUSTED:
        return spate_fail(err, result,
                          "the preview fails its signature; someone with the group key is forging "
                          "it, so change that key");
    default:
        return spate_fail(err, result,
                          "the preview cannot be decoded; run the same version of Spate at both "
                          "ends");
    }
}
