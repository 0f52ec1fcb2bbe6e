/* Turns a prefix of a preview's stream into a PNG file. It is slow, so for a worker. */
#ifndef SPATE_PROTO_PREVIEW_RENDER_H
#define SPATE_PROTO_PREVIEW_RENDER_H

#include "proto/preview/stream.h"

struct spate_rendering {
    uint8_t *png; /* use free */
    size_t length;
    uint32_t width;
    uint32_t height;
};

/* Returns 0, SPATE_FAULT_UNTRUSTED, SPATE_FAULT_PROTOCOL or SPATE_FAULT_MEMORY. */
int spate_preview_render(const uint8_t *stream, const struct spate_stream_view *view,
                         const struct spate_offer *offer, struct spate_rendering *rendering,
                         struct spate_failure *err);

#endif
