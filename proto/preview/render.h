/* Turns a prefix of a preview's stream into a file. It is slow, so for a worker. */
#ifndef SPATE_PROTO_PREVIEW_RENDER_H
#define SPATE_PROTO_PREVIEW_RENDER_H

#include "proto/preview/stream.h"

/* `interrupted` may be NULL. Returns 0, SPATE_FAULT_UNTRUSTED, SPATE_FAULT_PROTOCOL,
 * SPATE_FAULT_MEMORY or SPATE_FAULT_CANCELLED. */
int spate_preview_render(const uint8_t *stream, const struct spate_stream_view *view,
                         const struct spate_offer *offer, const atomic_bool *interrupted,
                         struct spate_rendering *rendering, struct spate_failure *err);

#endif
