#include "proto/preview/stream.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "proto/wire/endian.h"

enum {
    SIZE_BYTES = 4,
    HEAD_BYTES = 1 + SIZE_BYTES,
    LENGTH_BYTES = 3,
    DB_BYTES = 2,
    LINK_BYTES = 16, /* the hash of the next record, so that one signature vouches for any prefix */
};

static uint32_t head_at(bool is_signed)
{
    return is_signed ? SPATE_SIGNATURE_BYTES : 0;
}

static uint32_t label_bytes(bool is_signed)
{
    return LENGTH_BYTES + DB_BYTES + (is_signed ? LINK_BYTES : 0);
}

uint32_t spate_stream_framing_bytes(uint32_t layers, bool is_signed)
{
    return head_at(is_signed) + HEAD_BYTES + layers * label_bytes(is_signed);
}

static void hash(const uint8_t *bytes, size_t length, uint8_t *out, size_t out_bytes)
{
    crypto_generichash(out, out_bytes, bytes, length, NULL, 0);
}

/* The head goes with the first record. */
static struct spate_fingerprint fingerprint(const uint8_t *stream, uint32_t first_end)
{
    struct spate_fingerprint made;
    hash(stream + head_at(true), first_end - head_at(true), made.bytes, sizeof made.bytes);
    return made;
}

static void sign(uint8_t *stream, const struct spate_curve *curve, const struct spate_offer *offer,
                 const struct spate_signing_key *key)
{
    for (uint32_t i = curve->count - 1; i > 0; i--) {
        uint32_t start = curve->steps[i - 1].end;
        uint32_t before = i > 1 ? curve->steps[i - 2].end : spate_stream_framing_bytes(0, true);
        hash(stream + start, curve->steps[i].end - start, stream + before + label_bytes(false),
             LINK_BYTES);
    }
    struct spate_fingerprint first = fingerprint(stream, curve->steps[0].end);
    memcpy(stream, spate_sign_preview(key, offer, &first).bytes, SPATE_SIGNATURE_BYTES);
}

uint8_t *spate_stream_write(const struct spate_layered *layered, const struct spate_offer *offer,
                            const struct spate_signing_key *key, struct spate_curve *curve)
{
    bool is_signed = key != NULL;
    const struct spate_step *steps = layered->curve.steps;
    uint32_t count = layered->curve.count;
    uint8_t *stream =
        calloc(spate_stream_framing_bytes(count, is_signed) + steps[count - 1].end, 1);
    if (!stream) {
        return NULL;
    }
    uint8_t *head = stream + head_at(is_signed);
    head[0] = (uint8_t)(layered->medium + 1);
    spate_store_le(head + 1, SIZE_BYTES, layered->original_size);

    *curve = layered->curve;
    uint32_t at = spate_stream_framing_bytes(0, is_signed);
    for (uint32_t i = 0, from = 0; i < count; from = steps[i++].end) {
        uint32_t length = steps[i].end - from;
        spate_store_le(stream + at, LENGTH_BYTES, length);
        spate_store_le(stream + at + LENGTH_BYTES, DB_BYTES, (uint64_t)fmax(100 * steps[i].db, 0));
        memcpy(stream + at + label_bytes(is_signed), layered->bytes + from, length);
        at += label_bytes(is_signed) + length;
        curve->steps[i].end = at;
    }
    if (is_signed) {
        sign(stream, curve, offer, key);
    }
    return stream;
}

static uint32_t layer_bytes(const uint8_t *record)
{
    return (uint32_t)spate_load_le(record, LENGTH_BYTES);
}

struct spate_stream_view spate_stream_scan(const uint8_t *prefix, uint32_t length, bool is_signed)
{
    struct spate_stream_view view = {0};
    const uint8_t *head = prefix + head_at(is_signed);
    uint32_t at = spate_stream_framing_bytes(0, is_signed);
    if (length < at || head[0] == 0 || head[0] > SPATE_MEDIA) {
        view.is_foreign = length >= at;
        return view;
    }
    view.medium = (enum spate_medium_id)(head[0] - 1);
    view.original_size = (uint32_t)spate_load_le(head + 1, SIZE_BYTES);
    while (view.layers < SPATE_MAX_STEPS && length - at > label_bytes(is_signed)) {
        uint32_t bytes = layer_bytes(prefix + at);
        if (bytes == 0 || bytes > length - at - label_bytes(is_signed)) {
            break;
        }
        view.db = (double)spate_load_le(prefix + at + LENGTH_BYTES, DB_BYTES) / 100;
        view.layers++;
        at += label_bytes(is_signed) + bytes;
        view.bytes = at;
    }
    return view;
}

static bool is_vouched_for(const uint8_t *stream, const struct spate_offer *offer,
                           const uint8_t *link, uint32_t start, uint32_t end)
{
    if (!link) {
        struct spate_fingerprint first = fingerprint(stream, end);
        return spate_preview_is_signed(offer, &first, stream);
    }
    uint8_t found[LINK_BYTES];
    hash(stream + start, end - start, found, sizeof found);
    return memcmp(found, link, sizeof found) == 0;
}

size_t spate_stream_open(const uint8_t *prefix, const struct spate_stream_view *view,
                         const struct spate_offer *offer, uint8_t *layers)
{
    const uint8_t *link = NULL;
    uint32_t at = spate_stream_framing_bytes(0, offer->is_signed);
    size_t length = 0;
    for (uint32_t i = 0; i < view->layers; i++) {
        uint32_t bytes = layer_bytes(prefix + at);
        uint32_t end = at + label_bytes(offer->is_signed) + bytes;
        if (offer->is_signed && !is_vouched_for(prefix, offer, link, at, end)) {
            return 0;
        }
        memcpy(layers + length, prefix + end - bytes, bytes);
        link = prefix + at + label_bytes(false);
        length += bytes;
        at = end;
    }
    return length;
}
