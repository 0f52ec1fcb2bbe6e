#include "proto/transfer/signature.h"

#include <string.h>

#include "proto/wire/endian.h"

/* How protobuf begins the last two fields of a signed manifest. */
static const uint8_t FINGERPRINT_FIELD[] = {4 << 3 | 2, SPATE_FINGERPRINT_BYTES};
static const uint8_t SIGNATURE_FIELD[] = {5 << 3 | 2, SPATE_SIGNATURE_BYTES};

enum {
    FIELD_BYTES = sizeof FINGERPRINT_FIELD,
    SIGNATURE_AT = FIELD_BYTES + SPATE_FINGERPRINT_BYTES + FIELD_BYTES,
    TAIL_BYTES = SPATE_BLOCK_SIGNING_BYTES + SPATE_BLOCK_TRAILER_BYTES,
};

_Static_assert(SPATE_SEED_BYTES == crypto_sign_SEEDBYTES &&
                   SPATE_SIGNER_BYTES == crypto_sign_PUBLICKEYBYTES &&
                   SPATE_SIGNATURE_BYTES == crypto_sign_BYTES,
               "the sizes are Ed25519's");

/* What is signed is a hash. Its label keeps one kind of statement from passing for another. */
typedef crypto_generichash_state statement;

static void add(statement *said, const void *bytes, size_t length)
{
    crypto_generichash_update(said, bytes, length);
}

static void add_numbers(statement *said, const uint64_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[sizeof *numbers];
        spate_store_le(bytes, sizeof bytes, numbers[i]);
        add(said, bytes, sizeof bytes);
    }
}

static void begin(statement *said, const char *label, const uint8_t *scope, size_t scope_bytes)
{
    crypto_generichash_init(said, NULL, 0, SPATE_FINGERPRINT_BYTES);
    add(said, label, strlen(label) + 1);
    add(said, scope, scope_bytes);
}

static struct spate_fingerprint end(statement *said)
{
    struct spate_fingerprint hash;
    crypto_generichash_final(said, hash.bytes, sizeof hash.bytes);
    return hash;
}

static struct spate_signature sign(const struct spate_signing_key *key,
                                   struct spate_fingerprint hash)
{
    struct spate_signature signature;
    crypto_sign_detached(signature.bytes, NULL, hash.bytes, sizeof hash.bytes, key->secret);
    return signature;
}

static bool verify(const struct spate_offer *offer, struct spate_fingerprint hash,
                   const uint8_t *signature, size_t length)
{
    return length == SPATE_SIGNATURE_BYTES &&
           crypto_sign_verify_detached(signature, hash.bytes, sizeof hash.bytes, offer->signer) ==
               0;
}

void spate_signing_key_init(struct spate_signing_key *key, const uint8_t seed[SPATE_SEED_BYTES],
                            const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                            struct spate_offer *offer)
{
    crypto_sign_seed_keypair(offer->signer, key->secret, seed);
    memcpy(key->group_key, group_key, sizeof key->group_key);
    offer->is_signed = true;
}

static struct spate_fingerprint state_offer(const struct spate_offer *offer,
                                            const Spate__Wire__Offer *wire,
                                            const uint8_t *group_key)
{
    const uint64_t numbers[] = {
        wire->files,        wire->total_bytes,  wire->blocks,      wire->code,
        wire->symbol_bytes, wire->block_bytes,  wire->frame_bytes, wire->hole_bytes,
        wire->stream != 0,  wire->one_way != 0, wire->dscp,        wire->origin,
        wire->sender,       wire->serial,       wire->previews,    wire->content.len,
    };
    statement said;
    begin(&said, "spate offer 1", offer->transfer.bytes, SPATE_ID_BYTES);
    add(&said, group_key, SPATE_GROUP_KEY_BYTES);
    add_numbers(&said, numbers, sizeof numbers / sizeof *numbers);
    add(&said, wire->content.data, wire->content.len);
    add(&said, wire->name.data, wire->name.len);
    return end(&said);
}

struct spate_signature spate_sign_offer(const struct spate_signing_key *key,
                                        const struct spate_offer *offer,
                                        const Spate__Wire__Offer *wire)
{
    return sign(key, state_offer(offer, wire, key->group_key));
}

bool spate_offer_is_signed(const struct spate_offer *offer, const Spate__Wire__Offer *wire,
                           const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                           ProtobufCBinaryData signature)
{
    return verify(offer, state_offer(offer, wire, group_key), signature.data, signature.len);
}

static struct spate_fingerprint state_replies(const struct spate_offer *offer,
                                              const Spate__Wire__Announce *announce)
{
    statement said;
    begin(&said, "spate replies 1", offer->transfer.bytes, SPATE_ID_BYTES);
    add_numbers(&said, &(uint64_t){announce->n_joined}, 1);
    add_numbers(&said, announce->joined, announce->n_joined);
    add_numbers(&said, announce->released, announce->n_released);
    return end(&said);
}

struct spate_signature spate_sign_replies(const struct spate_signing_key *key,
                                          const struct spate_offer *offer,
                                          const Spate__Wire__Announce *announce)
{
    return sign(key, state_replies(offer, announce));
}

bool spate_replies_are_signed(const struct spate_offer *offer,
                              const Spate__Wire__Announce *announce)
{
    return verify(offer, state_replies(offer, announce), announce->replies_signature.data,
                  announce->replies_signature.len);
}

static struct spate_fingerprint state_digest(const struct spate_offer *offer, const uint8_t *digest)
{
    statement said;
    begin(&said, "spate digest 1", offer->transfer.bytes, SPATE_ID_BYTES);
    add(&said, digest, SPATE_FINGERPRINT_BYTES);
    return end(&said);
}

struct spate_signature spate_sign_digest(const struct spate_signing_key *key,
                                         const struct spate_offer *offer,
                                         const struct spate_fingerprint *digest)
{
    return sign(key, state_digest(offer, digest->bytes));
}

bool spate_digest_is_signed(const struct spate_offer *offer, const Spate__Wire__Announce *announce)
{
    return announce->digest.len == SPATE_FINGERPRINT_BYTES &&
           verify(offer, state_digest(offer, announce->digest.data),
                  announce->digest_signature.data, announce->digest_signature.len);
}

static struct spate_fingerprint state_preview(const struct spate_offer *offer,
                                              const struct spate_fingerprint *first)
{
    statement said;
    begin(&said, "spate preview 1", offer->transfer.bytes, SPATE_ID_BYTES);
    add(&said, first->bytes, sizeof first->bytes);
    return end(&said);
}

struct spate_signature spate_sign_preview(const struct spate_signing_key *key,
                                          const struct spate_offer *offer,
                                          const struct spate_fingerprint *first)
{
    return sign(key, state_preview(offer, first));
}

bool spate_preview_is_signed(const struct spate_offer *offer, const struct spate_fingerprint *first,
                             const uint8_t signature[SPATE_SIGNATURE_BYTES])
{
    return verify(offer, state_preview(offer, first), signature, SPATE_SIGNATURE_BYTES);
}

static struct spate_fingerprint state_supply(const struct spate_offer *offer,
                                             const Spate__Wire__Supply *supply)
{
    const uint64_t numbers[] = {supply->span, supply->topic, supply->head_bytes, supply->n_runs};
    statement said;
    begin(&said, "spate supply 1", offer->transfer.bytes, SPATE_ID_BYTES);
    add_numbers(&said, numbers, sizeof numbers / sizeof *numbers);
    for (size_t i = 0; i < supply->n_runs; i++) {
        add_numbers(&said, &(uint64_t){supply->runs[i]}, 1);
    }
    add(&said, supply->data.data, supply->data.len);
    return end(&said);
}

struct spate_signature spate_sign_supply(const struct spate_signing_key *key,
                                         const struct spate_offer *offer,
                                         const Spate__Wire__Supply *supply)
{
    return sign(key, state_supply(offer, supply));
}

bool spate_supply_is_signed(const struct spate_offer *offer, const Spate__Wire__Supply *supply)
{
    return verify(offer, state_supply(offer, supply), supply->signature.data,
                  supply->signature.len);
}

bool spate_blocks_outlast_transfer(const struct spate_offer *offer)
{
    return offer->is_signed && offer->one_way && !offer->stream;
}

static struct spate_fingerprint state_block(const struct spate_offer *offer,
                                            const uint8_t *fingerprint)
{
    statement said;
    if (spate_blocks_outlast_transfer(offer)) {
        begin(&said, "spate content 1", offer->content, SPATE_CONTENT_BYTES);
    } else {
        begin(&said, "spate block 1", offer->transfer.bytes, SPATE_ID_BYTES);
    }
    add(&said, fingerprint, SPATE_FINGERPRINT_BYTES);
    return end(&said);
}

/* The manifest's length is in it, or the same bytes could be read with another manifest. */
static struct spate_fingerprint compute_fingerprint(const uint8_t *block, size_t body_bytes,
                                                    uint64_t manifest_bytes)
{
    statement said;
    crypto_generichash_init(&said, NULL, 0, SPATE_FINGERPRINT_BYTES);
    add(&said, block, body_bytes);
    add_numbers(&said, &manifest_bytes, 1);
    return end(&said);
}

static size_t signed_manifest_bytes(const uint8_t *block, uint32_t block_bytes)
{
    return spate_block_manifest_bytes(block, block_bytes) + SPATE_BLOCK_SIGNING_BYTES;
}

static struct spate_fingerprint fingerprint_unsigned(const uint8_t *block, uint32_t block_bytes)
{
    return compute_fingerprint(block, block_bytes - SPATE_BLOCK_TRAILER_BYTES,
                               signed_manifest_bytes(block, block_bytes));
}

static uint32_t add_signing(uint8_t *block, uint32_t block_bytes,
                            struct spate_fingerprint fingerprint, const uint8_t *signature)
{
    size_t body_bytes = block_bytes - SPATE_BLOCK_TRAILER_BYTES;
    size_t manifest_bytes = signed_manifest_bytes(block, block_bytes);
    uint8_t *tail = block + body_bytes;
    memcpy(tail, FINGERPRINT_FIELD, FIELD_BYTES);
    memcpy(tail + FIELD_BYTES, fingerprint.bytes, sizeof fingerprint.bytes);
    memcpy(tail + SIGNATURE_AT - FIELD_BYTES, SIGNATURE_FIELD, FIELD_BYTES);
    memcpy(tail + SIGNATURE_AT, signature, SPATE_SIGNATURE_BYTES);
    return spate_block_add_trailer(block, body_bytes + SPATE_BLOCK_SIGNING_BYTES, manifest_bytes);
}

uint32_t spate_sign_block(const struct spate_signing_key *key, const struct spate_offer *offer,
                          uint8_t *block, uint32_t block_bytes)
{
    struct spate_fingerprint fingerprint = fingerprint_unsigned(block, block_bytes);
    struct spate_signature signature = sign(key, state_block(offer, fingerprint.bytes));
    return add_signing(block, block_bytes, fingerprint, signature.bytes);
}

uint32_t spate_block_add_signature(uint8_t *block, uint32_t block_bytes,
                                   const uint8_t signature[SPATE_SIGNATURE_BYTES])
{
    return add_signing(block, block_bytes, fingerprint_unsigned(block, block_bytes), signature);
}

struct spate_signature spate_block_signature(const uint8_t *block, uint32_t block_bytes)
{
    struct spate_signature signature;
    memcpy(signature.bytes, block + block_bytes - TAIL_BYTES + SIGNATURE_AT,
           sizeof signature.bytes);
    return signature;
}

static bool has_its_fingerprint(const uint8_t *block, uint32_t block_bytes)
{
    if (block_bytes < TAIL_BYTES) {
        return false;
    }
    const uint8_t *tail = block + block_bytes - TAIL_BYTES;
    struct spate_fingerprint fingerprint = compute_fingerprint(
        block, block_bytes - TAIL_BYTES, spate_block_manifest_bytes(block, block_bytes));
    return memcmp(tail, FINGERPRINT_FIELD, FIELD_BYTES) == 0 &&
           memcmp(tail + FIELD_BYTES, fingerprint.bytes, sizeof fingerprint.bytes) == 0 &&
           memcmp(tail + SIGNATURE_AT - FIELD_BYTES, SIGNATURE_FIELD, FIELD_BYTES) == 0;
}

bool spate_block_is_unchanged(const struct spate_offer *offer, const uint8_t *block,
                              uint32_t block_bytes)
{
    return spate_block_is_intact(block, block_bytes) &&
           (!offer->is_signed || has_its_fingerprint(block, block_bytes));
}

bool spate_block_is_genuine(const struct spate_offer *offer, const uint8_t *block,
                            uint32_t block_bytes)
{
    if (!spate_block_is_unchanged(offer, block, block_bytes)) {
        return false;
    }
    if (!offer->is_signed) {
        return true;
    }
    const uint8_t *tail = block + block_bytes - TAIL_BYTES;
    return verify(offer, state_block(offer, tail + FIELD_BYTES), tail + SIGNATURE_AT,
                  SPATE_SIGNATURE_BYTES);
}

struct spate_fingerprint spate_block_fingerprint(const uint8_t *block, uint32_t block_bytes)
{
    struct spate_fingerprint fingerprint = {0};
    if (block_bytes >= TAIL_BYTES) {
        memcpy(fingerprint.bytes, block + block_bytes - TAIL_BYTES + FIELD_BYTES,
               sizeof fingerprint.bytes);
    }
    return fingerprint;
}

struct spate_block_facts spate_block_facts_of(const uint8_t *block, uint32_t block_bytes,
                                              uint64_t data_bytes)
{
    return (struct spate_block_facts){spate_block_hash(block, block_bytes),
                                      spate_block_fingerprint(block, block_bytes), block_bytes,
                                      data_bytes};
}

/* Not their XOR: from two signed versions of 256 blocks, one can pick a mixture with either's. */
struct spate_fingerprint spate_fingerprint_of_all(const struct spate_fingerprint *blocks,
                                                  uint32_t count)
{
    struct spate_fingerprint digest;
    crypto_generichash(digest.bytes, sizeof digest.bytes, (const uint8_t *)blocks,
                       count * sizeof *blocks, NULL, 0);
    return digest;
}
