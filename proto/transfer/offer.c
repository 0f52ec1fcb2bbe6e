#include "proto/transfer/offer.h"

#include <string.h>

#include "proto/wire/seal.h"

enum {
    SYMBOL_FRAMING_BYTES = 22, /* the most that a Symbol frame adds to its data */
    USUAL_SYMBOL_FRAMING_BYTES = 16,
    USUAL_BLOCK_SYMBOLS = 1024,
    ANNOUNCE_BYTES_BESIDE_NAME = 106,
};

void spate_offer_fit(struct spate_offer *offer, uint32_t datagram_bytes)
{
    offer->frame_bytes = datagram_bytes - SPATE_SENDER_SEAL_BYTES;
    uint32_t room = offer->frame_bytes - SYMBOL_FRAMING_BYTES;
    offer->symbol_bytes = room - room % SPATE_SYMBOL_ALIGN;
    offer->block_symbols =
        spate_min32(USUAL_BLOCK_SYMBOLS, SPATE_MAX_BLOCK_BYTES / offer->symbol_bytes);
}

uint32_t spate_offer_datagram_bytes(const struct spate_offer *offer)
{
    return SPATE_SENDER_SEAL_BYTES + USUAL_SYMBOL_FRAMING_BYTES + offer->symbol_bytes;
}

uint32_t spate_offer_block_capacity(const struct spate_offer *offer)
{
    return offer->block_symbols * offer->symbol_bytes;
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
    wire->name.data = offer->name;
    wire->name.len = spate_min(offer->name_bytes, offer->frame_bytes - ANNOUNCE_BYTES_BESIDE_NAME);
    wire->files = offer->files;
    wire->total_bytes = offer->total_bytes;
    wire->blocks = offer->blocks;
    wire->code = offer->code == SPATE_CODE_LDPC ? SPATE__WIRE__CODE__CODE_LDPC
                                                : SPATE__WIRE__CODE__CODE_FOUNTAIN;
    wire->symbol_bytes = offer->symbol_bytes;
    wire->block_symbols = offer->block_symbols;
    wire->frame_bytes = offer->frame_bytes;
}

static bool within(uint64_t value, uint64_t low, uint64_t high)
{
    return value >= low && value <= high;
}

/* Returns the part that is wrong, or NULL. */
static const char *find_fault(const Spate__Wire__Offer *wire)
{
    uint64_t capacity = (uint64_t)wire->block_symbols * wire->symbol_bytes;
    if (wire->code != SPATE__WIRE__CODE__CODE_LDPC &&
        wire->code != SPATE__WIRE__CODE__CODE_FOUNTAIN) {
        return "code";
    }
    if (!within(wire->symbol_bytes, 1, SPATE_SYMBOL_MAX_BYTES) ||
        wire->symbol_bytes % SPATE_SYMBOL_ALIGN != 0) {
        return "symbol size";
    }
    if (!within(wire->block_symbols, 1, SPATE_MAX_BLOCK_SYMBOLS) ||
        capacity > SPATE_MAX_BLOCK_BYTES) {
        return "block size";
    }
    if (!within(wire->frame_bytes, SPATE_MIN_FRAME_BYTES, SPATE_SYMBOL_MAX_BYTES)) {
        return "frame size";
    }
    if (!within(wire->blocks, 1, SPATE_MAX_BLOCKS) || wire->total_bytes > wire->blocks * capacity) {
        return "length";
    }
    if (!within(wire->files, 1, SPATE_MAX_FILES)) {
        return "number of files";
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
        .block_symbols = wire->block_symbols,
        .frame_bytes = wire->frame_bytes,
    };
    if (wire->name.len > 0) {
        memcpy(offer->name, wire->name.data, wire->name.len);
    }
    return 0;
}
