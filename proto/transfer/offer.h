/* The shape of a transfer, and its limits. */
#ifndef SPATE_PROTO_OFFER_H
#define SPATE_PROTO_OFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "codec/erasure/erasure.h"
#include "proto/error.h"
#include "proto/quantity.h"
#include "proto/wire/seal.h"

#define SPATE_MAX_FILES (1U << 22) /* folders and links included */
#define SPATE_MAX_NAME_BYTES 255U
#define SPATE_MAX_PATH_BYTES 16384U
#define SPATE_CONTENT_BYTES 16U
#define SPATE_SIGNER_BYTES 32U /* an Ed25519 public key */
#define SPATE_MAX_BLOCKS (1U << 24)
#define SPATE_MAX_STREAM_BLOCKS (1U << 28)
#define SPATE_MAX_BLOCK_BYTES (1536U * 1024)
#define SPATE_MAX_BLOCK_SYMBOLS 4096U
#define SPATE_MAX_RECEIVERS 65536U
#define SPATE_MIN_FRAME_BYTES 112U
#define SPATE_MIN_UPDATE_FRAME_BYTES 415U

/* Ethernet's header counts toward rates, as it does at a bottleneck. */
#define SPATE_ETHERNET_BYTES 14U

/* An end gives up on another that has been silent for this long. */
#define SPATE_PATIENCE (45 * SPATE_SECOND)

/* As on the wire. */
enum spate_previews { SPATE_PREVIEWS_NONE, SPATE_PREVIEWS_FIRST, SPATE_PREVIEWS_ONLY };

struct spate_offer {
    /* What is sent. The source fills these in. */
    uint8_t name[SPATE_MAX_NAME_BYTES];
    size_t name_bytes;
    uint64_t files;
    uint64_t total_bytes;
    uint64_t hole_bytes;
    uint32_t blocks;
    uint8_t content[SPATE_CONTENT_BYTES];
    bool stream;

    /* How. */
    enum spate_code_kind code;
    bool one_way;
    enum spate_previews previews;
    uint32_t block_bytes;
    uint32_t symbol_bytes;
    uint32_t frame_bytes;
    uint32_t dscp;

    /* Whose. */
    uint64_t origin;
    uint64_t sender;
    uint64_t serial;
    bool is_signed;
    uint8_t signer[SPATE_SIGNER_BYTES]; /* this and the next travel beside the offer */
    struct spate_id transfer;
};

/* Chooses the sizes of frames, symbols and blocks for UDP payloads of up to datagram_bytes. */
void spate_offer_fit(struct spate_offer *offer, uint32_t datagram_bytes);

/* The UDP payload that carries a full symbol, give or take the few bytes that its numbers vary by.
 */
uint32_t spate_offer_datagram_bytes(const struct spate_offer *offer);

/* Narrows the frames and symbols in mid-transfer. Returns false if the blocks would not fit. */
bool spate_offer_shrink(struct spate_offer *offer, uint32_t frame_bytes);

/* The source symbols of a full block. */
uint32_t spate_offer_block_symbols(const struct spate_offer *offer);

/* Whether its blocks may be rebuilt from old copies. */
bool spate_offer_allows_updates(const struct spate_offer *offer);

/* Block numbers lie below this. */
uint32_t spate_offer_block_limit(const struct spate_offer *offer);

/* The code of a block of block_bytes, which is 1 to the offer's. */
struct spate_code spate_offer_code(const struct spate_offer *offer, uint32_t block_bytes);

/* *wire points into *offer. */
void spate_offer_to_wire(struct spate_offer *offer, Spate__Wire__Offer *wire);

/* Returns 0, or SPATE_FAULT_PROTOCOL for an offer that is absent, senseless or past a limit. */
int spate_offer_from_wire(const Spate__Wire__Offer *wire, struct spate_offer *offer,
                          struct spate_failure *err);

#endif
