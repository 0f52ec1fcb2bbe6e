/* Without the key, nothing is parsed. With it, any bytes are a frame or are refused. */
#include <stdlib.h>
#include <string.h>

#include "proto/wire/endian.h"
#include "proto/wire/seal.h"
#include "tests/fuzz/fuzz.h"

enum { COUNTER_BYTES = 6, TAG_BYTES = crypto_aead_chacha20poly1305_ietf_ABYTES };

static const uint8_t KEY[SPATE_GROUP_KEY_BYTES] = {1};
static struct spate_frame_space space;

static size_t header_bytes(const struct spate_voice *voice)
{
    return (voice->is_receiver ? SPATE_RECEIVER_SEAL_BYTES : SPATE_SENDER_SEAL_BYTES) - TAG_BYTES;
}

/* A seed is a real datagram with its frame left in the clear. */
static void sow_frame(const Spate__Wire__Frame *frame, bool is_receiver)
{
    struct spate_seal seal;
    uint8_t datagram[256];
    spate_seal_init(&seal, KEY, &(struct spate_voice){.is_receiver = is_receiver});
    size_t length = spate_seal_frame(&seal, 1, frame, datagram);
    spate__wire__frame__pack(frame, datagram + header_bytes(&seal.voice));
    fuzz_seed(datagram, length);
}

static void sow(void)
{
    Spate__Wire__Symbol symbol = SPATE__WIRE__SYMBOL__INIT;
    symbol.data = fuzz_bytes_of("sixteen bytes...");
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
    frame.symbol = &symbol;
    sow_frame(&frame, false);

    Spate__Wire__Nack nack = SPATE__WIRE__NACK__INIT;
    Spate__Wire__Report report = SPATE__WIRE__REPORT__INIT;
    report.nacks = (Spate__Wire__Nack *[]){&nack, &nack};
    report.n_nacks = 2;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    frame.report = &report;
    sow_frame(&frame, true);
}

/* Seals whatever stands between the header and the tag, as one who holds the key could. */
static void seal_in_place(const struct spate_seal *seal, uint64_t counter, uint8_t *datagram,
                          size_t length)
{
    uint8_t nonce[crypto_aead_chacha20poly1305_ietf_NPUBBYTES] = {0};
    spate_store_le(nonce, COUNTER_BYTES, counter);
    size_t clear = header_bytes(&seal->voice);
    uint8_t *body = datagram + clear;
    (seal->voice.cipher == SPATE_AES_256_GCM ? crypto_aead_aes256gcm_encrypt
                                             : crypto_aead_chacha20poly1305_ietf_encrypt)(
        body, NULL, body, length - clear - TAG_BYTES, datagram, clear, NULL, nonce, seal->key);
}

static void take(const uint8_t *bytes, size_t length)
{
    struct spate_header header;
    if (spate_header_read(bytes, length, &header) != SPATE_HEADER_OK) {
        return;
    }
    assert(length >= header_bytes(&header.voice) + TAG_BYTES && header.counter >> 48 == 0);
    struct spate_seal seal;
    spate_seal_init(&seal, KEY, &header.voice);
    uint8_t *datagram = malloc(length);
    const Spate__Wire__Frame *frame = NULL;
    memcpy(datagram, bytes, length);
    assert(spate_seal_open(&seal, datagram, length, &space, &frame) == SPATE_OPEN_FORGED && !frame);

    memcpy(datagram, bytes, length);
    seal_in_place(&seal, header.counter, datagram, length);
    enum spate_open_result result = spate_seal_open(&seal, datagram, length, &space, &frame);
    free(datagram);
    assert(result == (frame ? SPATE_OPENED : SPATE_OPEN_MALFORMED));
    if (frame) {
        free(fuzz_pack(&frame->base, &length)); /* reads all that it points to */
    }
}

FUZZ_TARGET("datagram", sow, .take_bytes = take)
