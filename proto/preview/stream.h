/* What a preview's pieces make up: a medium's layers, framed so that any prefix shows how much of
 * it is whole and how good that is. docs/protocol.md gives the bytes. */
#ifndef SPATE_PROTO_PREVIEW_STREAM_H
#define SPATE_PROTO_PREVIEW_STREAM_H

#include "proto/preview/medium.h"
#include "proto/transfer/signature.h"

/* What framing adds, at most, to a stream of so many layers. */
uint32_t spate_stream_framing_bytes(uint32_t layers, bool is_signed);

/* `key` is NULL unless the offer is signed. Returns NULL when memory is short; use free. The stream
 * ends where the curve's last step does. */
uint8_t *spate_stream_write(const struct spate_layered *layered, const struct spate_offer *offer,
                            const struct spate_signing_key *key, struct spate_curve *curve);

/* The whole layers in a prefix. All zero is none. */
struct spate_stream_view {
    uint32_t layers;
    uint32_t bytes;
    double db;
    enum spate_medium_id medium;
    uint32_t original_size;
    bool is_foreign; /* of a medium that is not known here, and so with no layers */
};

/* Quick, and believes what it reads. */
struct spate_stream_view spate_stream_scan(const uint8_t *prefix, uint32_t length, bool is_signed);

/* Puts a view's layers end to end in `layers`, which has room for view->bytes, and returns their
 * length; or 0 if the offer is signed and they are not. */
size_t spate_stream_open(const uint8_t *prefix, const struct spate_stream_view *view,
                         const struct spate_offer *offer, uint8_t *layers);

#endif
