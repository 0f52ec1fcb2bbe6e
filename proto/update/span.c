#include "proto/update/span.h"

#include <string.h>

#include "codec/syndrome/probe.h"
#include "codec/syndrome/syndrome.h"
#include "proto/transfer/signature.h"
#include "proto/wire/endian.h"

static const uint32_t FOUNTAIN_UNITS = UINT32_C(1) << 28;

size_t spate_span_room(const struct spate_offer *offer)
{
    return (size_t)spate_min32(offer->blocks, SPATE_SPAN_BLOCKS) * offer->block_bytes +
           (size_t)SPATE_PIECE_BYTES;
}

void spate_span_init(struct spate_span *span, const Spate__Wire__Head *head, uint32_t head_bytes)
{
    span->head_bytes = head_bytes;
    span->parts[SPATE_PART_INVENTORY] = spate_delta_shape_of(head->inventory_bytes);
    span->parts[SPATE_PART_DATA] = spate_delta_shape_of(head->data_bytes);
    spate_delta_key_init(&span->key, spate_load_le(head->salt.data, sizeof(uint64_t)));
    span->topics = spate_syndrome_topic(span, span->parts[SPATE_PART_DATA].pieces);
}

/* One that came twice would be listed twice. */
static bool has_sound_folders(const Spate__Wire__Head *head)
{
    bool is_sound = head->n_folders <= SPATE_MOST_HEAD_FOLDERS;
    for (size_t i = 0; is_sound && i < head->n_folders; i++) {
        const ProtobufCBinaryData *name = &head->folders[i];
        is_sound = spate_name_is_valid(name->data, name->len);
        for (const ProtobufCBinaryData *other = head->folders; is_sound && other < name; other++) {
            is_sound = other->len != name->len || memcmp(other->data, name->data, name->len) != 0;
        }
    }
    return is_sound;
}

static bool has_sound_inventory(const Spate__Wire__Head *head, uint64_t most_bytes)
{
    if (head->inventory_bytes == 0) {
        return head->inventory.len > 0;
    }
    return head->inventory_bytes <= most_bytes &&
           head->inventory_check.len == SPATE_FINGERPRINT_BYTES &&
           spate_path_is_valid(head->first_path.data, head->first_path.len);
}

bool spate_head_is_sound(const Spate__Wire__Head *head, const struct spate_offer *offer,
                         uint32_t end)
{
    size_t blocks = head->n_extents;
    if (blocks == 0 || blocks > SPATE_SPAN_BLOCKS || blocks > end || end > offer->blocks ||
        head->n_cuts != blocks) {
        return false;
    }
    for (size_t i = 0; i < blocks; i++) {
        if (head->extents[i] == 0 || head->extents[i] > SPATE_MAX_EXTENTS) {
            return false;
        }
    }
    uint64_t most_bytes = (uint64_t)blocks * offer->block_bytes;
    return head->salt.len == SPATE_SALT_BYTES && head->data_check.len == SPATE_HASH_BYTES &&
           head->data_bytes <= spate_min(most_bytes, offer->total_bytes) &&
           head->first_file < offer->files &&
           head->signatures.len == (offer->is_signed ? blocks * SPATE_SIGNATURE_BYTES : 0) &&
           has_sound_folders(head) && has_sound_inventory(head, most_bytes);
}

uint32_t spate_table_topic(enum spate_span_part part, uint32_t table)
{
    return 1 + (uint32_t)part * SPATE_PART_TABLES + table;
}

uint32_t spate_fountain_topic(const struct spate_span *span, enum spate_span_part part,
                              uint32_t codeword)
{
    uint32_t before = part == SPATE_PART_DATA ? span->parts[SPATE_PART_INVENTORY].codewords : 0;
    return SPATE_FIRST_STREAM + before + codeword;
}

uint32_t spate_syndrome_topic(const struct spate_span *span, uint32_t piece)
{
    return spate_fountain_topic(span, SPATE_PART_DATA, span->parts[SPATE_PART_DATA].codewords) +
           piece;
}

static struct spate_topic table_of(const struct spate_span *span, enum spate_span_part part,
                                   uint32_t table)
{
    const struct spate_delta_shape *shape = &span->parts[part];
    struct spate_topic topic = {SPATE_TOPIC_TABLE, part, table, .unit_bytes = sizeof(uint64_t)};
    if (table == SPATE_TABLE_SKETCH) {
        topic.units = shape->pieces + shape->samples;
    } else if (table == SPATE_TABLE_PROBES) {
        topic.unit_bytes = spate_syndrome_probe_bytes(
            spate_min32((uint32_t)spate_max(shape->bytes, 1), SPATE_PIECE_BYTES));
        topic.units = part == SPATE_PART_DATA ? shape->pieces : 0;
    } else {
        topic.unit_bytes *= SPATE_FAMILY_HASHES;
        topic.units = spate_delta_nodes(shape, table);
    }
    return topic;
}

struct spate_topic spate_span_topic(const struct spate_span *span, uint32_t number)
{
    if (number == SPATE_TOPIC_HEAD) {
        return (struct spate_topic){SPATE_TOPIC_TABLE, .unit_bytes = 1, .units = span->head_bytes};
    }
    if (number < SPATE_FIRST_STREAM) {
        return table_of(span, (number - 1) / SPATE_PART_TABLES, (number - 1) % SPATE_PART_TABLES);
    }
    if (number < spate_syndrome_topic(span, 0)) {
        enum spate_span_part part = number < spate_fountain_topic(span, SPATE_PART_DATA, 0)
                                        ? SPATE_PART_INVENTORY
                                        : SPATE_PART_DATA;
        return (struct spate_topic){SPATE_TOPIC_FOUNTAIN, part,
                                    number - spate_fountain_topic(span, part, 0), SPATE_LEAF_BYTES,
                                    FOUNTAIN_UNITS};
    }
    uint32_t piece = number - spate_syndrome_topic(span, 0);
    uint32_t bytes = spate_delta_piece_bytes(&span->parts[SPATE_PART_DATA], piece);
    return (struct spate_topic){SPATE_TOPIC_SYNDROMES, SPATE_PART_DATA, piece,
                                SPATE_SYNDROME_UNIT_BYTES,
                                spate_syndrome_most_bytes(bytes) / SPATE_SYNDROME_UNIT_BYTES};
}

void spate_rider_mask(const uint8_t salt[SPATE_SALT_BYTES], uint64_t counter, uint8_t *mask,
                      size_t length)
{
    static const uint8_t label[] = "spate rider 1";
    uint8_t key[crypto_stream_chacha20_ietf_KEYBYTES];
    uint8_t nonce[crypto_stream_chacha20_ietf_NONCEBYTES] = {0};
    crypto_generichash(key, sizeof key, label, sizeof label, salt, SPATE_SALT_BYTES);
    spate_store_le(nonce, sizeof counter, counter);
    crypto_stream_chacha20_ietf(mask, length, nonce, key);
}

/* The inventory says which files are read, so nobody may be able to forge one. The data need only
 * be told from whatever was on a disk before the salt was drawn, which Poly1305 does three times as
 * fast. Signatures do the rest. */
struct spate_fingerprint spate_span_check(const Spate__Wire__Head *head, enum spate_span_part part,
                                          const uint8_t *bytes, uint32_t length)
{
    struct spate_fingerprint check = {0};
    if (part == SPATE_PART_INVENTORY) {
        crypto_generichash(check.bytes, sizeof check.bytes, bytes, length, NULL, 0);
    } else {
        uint8_t key[crypto_onetimeauth_KEYBYTES];
        crypto_generichash(key, sizeof key, head->salt.data, head->salt.len, NULL, 0);
        crypto_onetimeauth(check.bytes, bytes, length, key);
    }
    return check;
}
