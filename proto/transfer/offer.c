#include "proto/transfer/offer.h"

#include <string.h>

#include "proto/transfer/extent.h"

enum {
    SYMBOL_FRAMING_BYTES = 22, /* the most that a Symbol frame adds to its data */
    USUAL_SYMBOL_FRAMING_BYTES = 16,
    /* 1024 symbols at the usual MTU. Other MTUs keep it, so that a transfer resumes across them. */
    USUAL_BLOCK_BYTES = 1024 * 1408,
    /* The most that a name's tag and length, and the announcement around an offer, add. */
    OFFER_FRAMING_BYTES = 12,
};

static uint32_t symbol_for(uint32_t frame_bytes)
{
    uint32_t room = frame_bytes - SYMBOL_FRAMING_BYTES;
    return room - room % SPATE_SYMBOL_ALIGN;
}

void spate_offer_fit(struct spate_offer *offer, uint32_t datagram_bytes)
{
    offer->frame_bytes = datagram_bytes - SPATE_SENDER_SEAL_BYTES;
    offer->symbol_bytes = symbol_for(offer->frame_bytes);
    offer->block_bytes =
        spate_min32(USUAL_BLOCK_BYTES, SPATE_MAX_BLOCK_SYMBOLS * offer->symbol_bytes);
}

bool spate_offer_shrink(struct spate_offer *offer, uint32_t frame_bytes)
{
    if (frame_bytes < SPATE_MIN_FRAME_BYTES || frame_bytes > offer->frame_bytes) {
        return false;
    }
    uint32_t symbol_bytes = spate_min32(symbol_for(frame_bytes), offer->symbol_bytes);
    if (offer->block_bytes > SPATE_MAX_BLOCK_SYMBOLS * symbol_bytes) {
        return false;
    }
    offer->frame_bytes = frame_bytes;
    offer->symbol_bytes = symbol_bytes;
    return true;
}

uint32_t spate_offer_datagram_bytes(const struct spate_offer *offer)
{
    return SPATE_SENDER_SEAL_BYTES + USUAL_SYMBOL_FRAMING_BYTES + offer->symbol_bytes;
}

uint32_t spate_offer_block_symbols(const struct spate_offer *offer)
{
    return (offer->block_bytes + offer->symbol_bytes - 1) / offer->symbol_bytes;
}

bool spate_offer_allows_updates(const struct spate_offer *offer)
{
    return !offer->one_way && !offer->stream && offer->previews != SPATE_PREVIEWS_ONLY &&
           offer->frame_bytes >= SPATE_MIN_UPDATE_FRAME_BYTES;
}

uint32_t spate_offer_block_limit(const struct spate_offer *offer)
{
    return offer->stream ? SPATE_MAX_STREAM_BLOCKS : offer->blocks;
}

struct spate_code spate_offer_code(const struct spate_offer *offer, uint32_t block_bytes)
{
    uint32_t aligned = block_bytes + -block_bytes % SPATE_SYMBOL_ALIGN;
    uint32_t symbol_bytes = spate_min32(offer->symbol_bytes, aligned);
    return (struct spate_code){
        .kind = offer->code,
        .k = (block_bytes + symbol_bytes - 1) / symbol_bytes,
        .symbol_bytes = symbol_bytes,
    };
}

void spate_offer_to_wire(struct spate_offer *offer, Spate__Wire__Offer *wire)
{
    spate__wire__offer__init(wire);
    wire->files = offer->files;
    wire->total_bytes = offer->total_bytes;
    wire->blocks = offer->blocks;
    wire->code = offer->code == SPATE_CODE_LDPC ? SPATE__WIRE__CODE__CODE_LDPC
                                                : SPATE__WIRE__CODE__CODE_FOUNTAIN;
    wire->symbol_bytes = offer->symbol_bytes;
    wire->block_bytes = offer->block_bytes;
    wire->hole_bytes = offer->hole_bytes;
    wire->content = (ProtobufCBinaryData){offer->stream ? 0 : SPATE_CONTENT_BYTES, offer->content};
    wire->stream = offer->stream;
    wire->one_way = offer->one_way;
    wire->previews = (Spate__Wire__Previews)offer->previews;
    wire->dscp = offer->dscp;
    wire->frame_bytes = offer->frame_bytes;
    wire->origin = offer->origin;
    wire->sender = offer->sender;
    wire->serial = offer->serial;
    wire->is_signed = offer->is_signed;
    size_t room = spate_excess(offer->frame_bytes,
                               spate__wire__offer__get_packed_size(wire) + OFFER_FRAMING_BYTES);
    wire->name = (ProtobufCBinaryData){spate_min(offer->name_bytes, room), offer->name};
}

static bool within(uint64_t value, uint64_t low, uint64_t high)
{
    return value >= low && value <= high;
}

static bool has_sound_length(const Spate__Wire__Offer *wire)
{
    if (wire->stream) {
        return wire->files == 1 && wire->blocks == 0 && wire->total_bytes == 0 &&
               wire->hole_bytes == 0;
    }
    return within(wire->blocks, 1, SPATE_MAX_BLOCKS) &&
           within(wire->total_bytes, wire->hole_bytes, INT64_MAX) &&
           wire->total_bytes - wire->hole_bytes <= (uint64_t)wire->blocks * wire->block_bytes;
}

/* Returns the part that is wrong, or NULL. */
static const char *find_fault(const Spate__Wire__Offer *wire)
{
    if (wire->code != SPATE__WIRE__CODE__CODE_LDPC &&
        wire->code != SPATE__WIRE__CODE__CODE_FOUNTAIN) {
        return "code";
    }
    if (!within(wire->symbol_bytes, 1, SPATE_SYMBOL_MAX_BYTES) ||
        wire->symbol_bytes % SPATE_SYMBOL_ALIGN != 0) {
        return "symbol size";
    }
    if (!within(wire->block_bytes, 1, SPATE_MAX_BLOCK_BYTES) ||
        wire->block_bytes > SPATE_MAX_BLOCK_SYMBOLS * wire->symbol_bytes) {
        return "block size";
    }
    if (!within(wire->frame_bytes, SPATE_MIN_FRAME_BYTES, SPATE_SYMBOL_MAX_BYTES)) {
        return "frame size";
    }
    if (!has_sound_length(wire)) {
        return "length";
    }
    if (!within(wire->files, 1, SPATE_MAX_FILES)) {
        return "number of files";
    }
    if (wire->dscp > 63 || wire->serial > INT64_MAX ||
        (!wire->stream && wire->content.len != SPATE_CONTENT_BYTES)) {
        return "kind";
    }
    if (wire->previews != SPATE__WIRE__PREVIEWS__PREVIEWS_NONE &&
        ((uint32_t)wire->previews > SPATE_PREVIEWS_ONLY || wire->stream || wire->files != 1 ||
         !spate_name_is_valid(wire->name.data, wire->name.len))) {
        return "preview";
    }
    return wire->name.len > SPATE_MAX_NAME_BYTES ? "name" : NULL;
}

int spate_offer_from_wire(const Spate__Wire__Offer *wire, struct spate_offer *offer,
                          struct spate_failure *err)
{
    const char *fault = wire ? find_fault(wire) : "kind";
    if (fault) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "cannot take a transfer of that %s; run the same version of Spate at "
                          "both ends",
                          fault);
    }
    *offer = (struct spate_offer){
        .name_bytes = wire->name.len,
        .files = wire->files,
        .total_bytes = wire->total_bytes,
        .blocks = wire->blocks,
        .code = wire->code == SPATE__WIRE__CODE__CODE_LDPC ? SPATE_CODE_LDPC : SPATE_CODE_FOUNTAIN,
        .symbol_bytes = wire->symbol_bytes,
        .block_bytes = wire->block_bytes,
        .hole_bytes = wire->hole_bytes,
        .stream = wire->stream,
        .one_way = wire->one_way,
        .previews = (enum spate_previews)wire->previews,
        .dscp = wire->dscp,
        .frame_bytes = wire->frame_bytes,
        .origin = wire->origin,
        .sender = wire->sender,
        .serial = wire->serial,
        .is_signed = wire->is_signed,
    };
    if (!wire->stream) {
        memcpy(offer->content, wire->content.data, SPATE_CONTENT_BYTES);
    }
    if (wire->name.len > 0) {
        memcpy(offer->name, wire->name.data, wire->name.len);
    }
    return 0;
}
