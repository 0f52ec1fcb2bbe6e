/* What a sender signs with Ed25519, and how it is checked. docs/protocol.md gives the bytes, and
 * docs/security.md the reasons. */
#ifndef SPATE_PROTO_SIGNATURE_H
#define SPATE_PROTO_SIGNATURE_H

#include "proto/transfer/block.h"

#define SPATE_SEED_BYTES 32U
#define SPATE_SIGNATURE_BYTES 64U

/* What signing adds to a block: two fields at the end of its manifest. */
#define SPATE_BLOCK_SIGNING_BYTES (2 + SPATE_FINGERPRINT_BYTES + 2 + SPATE_SIGNATURE_BYTES)

/* Wipe it after use. */
struct spate_signing_key {
    uint8_t secret[crypto_sign_SECRETKEYBYTES];
    uint8_t group_key[SPATE_GROUP_KEY_BYTES];
};

struct spate_signature {
    uint8_t bytes[SPATE_SIGNATURE_BYTES];
};

/* Also marks the offer as signed by that key. */
void spate_signing_key_init(struct spate_signing_key *key, const uint8_t seed[SPATE_SEED_BYTES],
                            const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                            struct spate_offer *offer);

/* Each check is against the offer's `signer` and `transfer`, and takes a signature of any length.
 */

/* The offer as it is sent, and the group key, so that it cannot be passed on to another group. */
struct spate_signature spate_sign_offer(const struct spate_signing_key *key,
                                        const struct spate_offer *offer,
                                        const Spate__Wire__Offer *wire);
bool spate_offer_is_signed(const struct spate_offer *offer, const Spate__Wire__Offer *wire,
                           const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                           ProtobufCBinaryData signature);

/* The receivers that an announcement names, which shows them that the sender is there now. */
struct spate_signature spate_sign_replies(const struct spate_signing_key *key,
                                          const struct spate_offer *offer,
                                          const Spate__Wire__Announce *announce);
bool spate_replies_are_signed(const struct spate_offer *offer,
                              const Spate__Wire__Announce *announce);

/* The fingerprint of the whole transfer. */
struct spate_signature spate_sign_digest(const struct spate_signing_key *key,
                                         const struct spate_offer *offer,
                                         const struct spate_fingerprint *digest);
bool spate_digest_is_signed(const struct spate_offer *offer, const Spate__Wire__Announce *announce);

/* A preview's first layer, which vouches for the next. */
struct spate_signature spate_sign_preview(const struct spate_signing_key *key,
                                          const struct spate_offer *offer,
                                          const struct spate_fingerprint *first);
bool spate_preview_is_signed(const struct spate_offer *offer, const struct spate_fingerprint *first,
                             const uint8_t signature[SPATE_SIGNATURE_BYTES]);

/* What a receiver is asked to look for in its old copies. */
struct spate_signature spate_sign_supply(const struct spate_signing_key *key,
                                         const struct spate_offer *offer,
                                         const Spate__Wire__Supply *supply);
bool spate_supply_is_signed(const struct spate_offer *offer, const Spate__Wire__Supply *supply);

/* Takes a finished block with SPATE_BLOCK_SIGNING_BYTES to spare, and returns its new length. */
uint32_t spate_sign_block(const struct spate_signing_key *key, const struct spate_offer *offer,
                          uint8_t *block, uint32_t block_bytes);

/* The same with a signature that was made elsewhere, which is what the second reads of a block. */
uint32_t spate_block_add_signature(uint8_t *block, uint32_t block_bytes,
                                   const uint8_t signature[SPATE_SIGNATURE_BYTES]);
struct spate_signature spate_block_signature(const uint8_t *block, uint32_t block_bytes);

/* Whether a block's hash is right and, if the offer is signed, its fingerprint. That is enough for
 * one that was verified before. */
bool spate_block_is_unchanged(const struct spate_offer *offer, const uint8_t *block,
                              uint32_t block_bytes);

/* The same, and its signature too. */
bool spate_block_is_genuine(const struct spate_offer *offer, const uint8_t *block,
                            uint32_t block_bytes);

/* Whether a signed block names its content rather than its transfer, so that the symbols of several
 * passes add up. Only the digest then shows that it belongs here. */
bool spate_blocks_outlast_transfer(const struct spate_offer *offer);

/* The fingerprint that a genuine block carries. */
struct spate_fingerprint spate_block_fingerprint(const uint8_t *block, uint32_t block_bytes);

/* What a sender remembers of a block that it has read. */
struct spate_block_facts {
    struct spate_hash hash;
    struct spate_fingerprint fingerprint; /* if it is signed */
    uint32_t bytes;
    uint64_t data_bytes;
};

struct spate_block_facts spate_block_facts_of(const uint8_t *block, uint32_t block_bytes,
                                              uint64_t data_bytes);

/* A signed transfer's digest, from its blocks' fingerprints. */
struct spate_fingerprint spate_fingerprint_of_all(const struct spate_fingerprint *blocks,
                                                  uint32_t count);

#endif
