#include "proto/wire/seal.h"

#include <string.h>

#include "proto/wire/arena.h"
#include "proto/wire/endian.h"

enum {
    MAGIC = 0xd5,
    FLAG_AES = 1,
    FLAG_RECEIVER = 2,
    LEAD_IN_BYTES = 3, /* magic, version, flags */
    COUNTER_BYTES = 6,
    NONCE_BYTES = 12,
    TAG_BYTES = 16,
};

_Static_assert(LEAD_IN_BYTES + SPATE_ID_BYTES + COUNTER_BYTES + TAG_BYTES ==
                   SPATE_SENDER_SEAL_BYTES,
               "the header's parts add up");

bool spate_cipher_available(enum spate_cipher cipher)
{
    return cipher == SPATE_CHACHA20_POLY1305 || crypto_aead_aes256gcm_is_available();
}

const char *spate_cipher_name(enum spate_cipher cipher)
{
    return cipher == SPATE_AES_256_GCM ? "aes-256-gcm" : "chacha20-poly1305";
}

bool spate_id_equal(const struct spate_id *a, const struct spate_id *b)
{
    return memcmp(a->bytes, b->bytes, SPATE_ID_BYTES) == 0;
}

uint64_t spate_id_short(const struct spate_id *id)
{
    return spate_load_le(id->bytes, sizeof(uint64_t));
}

/* The header up to the counter. */
static size_t voice_bytes(const struct spate_voice *voice)
{
    return LEAD_IN_BYTES + (voice->is_receiver ? 2 * SPATE_ID_BYTES : SPATE_ID_BYTES);
}

static void write_voice(const struct spate_voice *voice, uint8_t *out)
{
    out[0] = MAGIC;
    out[1] = SPATE_WIRE_VERSION;
    out[2] = (uint8_t)((voice->cipher == SPATE_AES_256_GCM ? FLAG_AES : 0) |
                       (voice->is_receiver ? FLAG_RECEIVER : 0));
    memcpy(out + LEAD_IN_BYTES, voice->transfer.bytes, SPATE_ID_BYTES);
    if (voice->is_receiver) {
        memcpy(out + LEAD_IN_BYTES + SPATE_ID_BYTES, voice->receiver.bytes, SPATE_ID_BYTES);
    }
}

enum spate_header_result spate_header_read(const uint8_t *datagram, size_t length,
                                           struct spate_header *header)
{
    if (length < SPATE_SENDER_SEAL_BYTES || datagram[0] != MAGIC) {
        return SPATE_HEADER_FOREIGN;
    }
    if (datagram[1] != SPATE_WIRE_VERSION) {
        return SPATE_HEADER_OTHER_VERSION;
    }
    uint8_t flags = datagram[2];
    struct spate_voice *voice = &header->voice;
    *voice = (struct spate_voice){
        .cipher = flags & FLAG_AES ? SPATE_AES_256_GCM : SPATE_CHACHA20_POLY1305,
        .is_receiver = flags & FLAG_RECEIVER,
    };
    if (flags > (FLAG_AES | FLAG_RECEIVER) ||
        length < voice_bytes(voice) + COUNTER_BYTES + TAG_BYTES) {
        return SPATE_HEADER_FOREIGN;
    }
    memcpy(voice->transfer.bytes, datagram + LEAD_IN_BYTES, SPATE_ID_BYTES);
    if (voice->is_receiver) {
        memcpy(voice->receiver.bytes, datagram + LEAD_IN_BYTES + SPATE_ID_BYTES, SPATE_ID_BYTES);
    }
    header->counter = spate_load_le(datagram + voice_bytes(voice), COUNTER_BYTES);
    return spate_cipher_available(voice->cipher) ? SPATE_HEADER_OK : SPATE_HEADER_NO_CIPHER;
}

void spate_seal_init(struct spate_seal *seal, const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                     const struct spate_voice *voice)
{
    uint8_t label[LEAD_IN_BYTES + 2 * SPATE_ID_BYTES];
    write_voice(voice, label);
    seal->voice = *voice;
    crypto_generichash(seal->key, sizeof seal->key, label, voice_bytes(voice), group_key,
                       SPATE_GROUP_KEY_BYTES);
    if (voice->cipher == SPATE_AES_256_GCM) {
        crypto_aead_aes256gcm_beforenm(&seal->aes, seal->key);
    }
}

void spate_seal_init_sender(struct spate_seal seals[SPATE_CIPHERS],
                            const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                            const struct spate_id *transfer)
{
    for (enum spate_cipher cipher = 0; cipher < SPATE_CIPHERS; cipher++) {
        if (spate_cipher_available(cipher)) {
            spate_seal_init(&seals[cipher], group_key,
                            &(struct spate_voice){.cipher = cipher, .transfer = *transfer});
        }
    }
}

size_t spate_seal_frame(const struct spate_seal *seal, uint64_t counter,
                        const Spate__Wire__Frame *frame, uint8_t *datagram)
{
    uint8_t nonce[NONCE_BYTES] = {0};
    spate_store_le(nonce, COUNTER_BYTES, counter);
    write_voice(&seal->voice, datagram);
    memcpy(datagram + voice_bytes(&seal->voice), nonce, COUNTER_BYTES);

    size_t header_bytes = voice_bytes(&seal->voice) + COUNTER_BYTES;
    uint8_t *body = datagram + header_bytes;
    size_t body_bytes = spate__wire__frame__pack(frame, body);
    if (seal->voice.cipher == SPATE_AES_256_GCM) {
        crypto_aead_aes256gcm_encrypt_afternm(body, NULL, body, body_bytes, datagram, header_bytes,
                                              NULL, nonce, &seal->aes);
    } else {
        crypto_aead_chacha20poly1305_ietf_encrypt(body, NULL, body, body_bytes, datagram,
                                                  header_bytes, NULL, nonce, seal->key);
    }
    return header_bytes + body_bytes + TAG_BYTES;
}

enum spate_open_result spate_seal_open(const struct spate_seal *seal, uint8_t *datagram,
                                       size_t length, struct spate_frame_space *space,
                                       const Spate__Wire__Frame **frame)
{
    uint8_t nonce[NONCE_BYTES] = {0};
    memcpy(nonce, datagram + voice_bytes(&seal->voice), COUNTER_BYTES);

    size_t header_bytes = voice_bytes(&seal->voice) + COUNTER_BYTES;
    uint8_t *body = datagram + header_bytes;
    size_t sealed_bytes = length - header_bytes;
    int forged =
        seal->voice.cipher == SPATE_AES_256_GCM
            ? crypto_aead_aes256gcm_decrypt_afternm(body, NULL, NULL, body, sealed_bytes, datagram,
                                                    header_bytes, nonce, &seal->aes)
            : crypto_aead_chacha20poly1305_ietf_decrypt(body, NULL, NULL, body, sealed_bytes,
                                                        datagram, header_bytes, nonce, seal->key);
    if (forged) {
        return SPATE_OPEN_FORGED;
    }
    *frame = spate_unpack_into(space->bytes, sizeof space->bytes, &spate__wire__frame__descriptor,
                               body, sealed_bytes - TAG_BYTES);
    return *frame ? SPATE_OPENED : SPATE_OPEN_MALFORMED;
}
