/* A datagram is a clear header, one sealed frame and a tag. Call sodium_init first. */
#ifndef SPATE_PROTO_SEAL_H
#define SPATE_PROTO_SEAL_H

#include <sodium.h>
#include <stdalign.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/link/slice.h"
#include "proto/schema/wire.pb-c.h"

#define SPATE_WIRE_VERSION 1
#define SPATE_GROUP_KEY_BYTES 32U
#define SPATE_ID_BYTES 12U
/* What the header and the tag add to a frame. A receiver's header also holds its id. */
#define SPATE_SENDER_SEAL_BYTES 37U
#define SPATE_RECEIVER_SEAL_BYTES (SPATE_SENDER_SEAL_BYTES + SPATE_ID_BYTES)

enum spate_cipher { SPATE_CHACHA20_POLY1305, SPATE_AES_256_GCM, SPATE_CIPHERS };

/* Random, and drawn afresh for each transfer, so that no key is ever used twice. */
struct spate_id {
    uint8_t bytes[SPATE_ID_BYTES];
};

/* Who speaks, and how. Each voice has a key of its own. */
struct spate_voice {
    enum spate_cipher cipher;
    struct spate_id transfer;
    bool is_receiver;
    struct spate_id receiver;
};

struct spate_header {
    struct spate_voice voice;
    uint64_t counter; /* from 1, below 2^48, and never repeated by one speaker */
};

/* A frame to seal and send. It lasts until the next call on the state machine. On a link that
 * damages bits this is one slice, and only the very first of a codeword comes with the frame. */
struct spate_unsealed {
    const Spate__Wire__Frame *frame;
    uint64_t counter;
    enum spate_cipher cipher;
    struct spate_slice slice;
    const uint8_t *rider; /* if the slice is of that */
};

/* Holds key material: wipe it after use. */
struct spate_seal {
    struct spate_voice voice;
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    crypto_aead_aes256gcm_state aes;
};

/* Where an opened frame lives until the next is opened. */
struct spate_frame_space {
    alignas(max_align_t) uint8_t bytes[64 * 1024];
};

enum spate_header_result {
    SPATE_HEADER_OK,
    SPATE_HEADER_FOREIGN,       /* not a Spate datagram */
    SPATE_HEADER_OTHER_VERSION, /* its second byte says which */
    SPATE_HEADER_NO_CIPHER,     /* this CPU lacks its cipher */
};

bool spate_cipher_available(enum spate_cipher cipher);
const char *spate_cipher_name(enum spate_cipher cipher);

bool spate_id_equal(const struct spate_id *a, const struct spate_id *b);

/* The first eight bytes, by which frames name a receiver. */
uint64_t spate_id_short(const struct spate_id *id);

enum spate_header_result spate_header_read(const uint8_t *datagram, size_t length,
                                           struct spate_header *header);

/* Derives the voice's key. Its cipher must be available. */
void spate_seal_init(struct spate_seal *seal, const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                     const struct spate_voice *voice);

/* The same for a transfer's sender, in each cipher that is available. */
void spate_seal_init_sender(struct spate_seal seals[SPATE_CIPHERS],
                            const uint8_t group_key[SPATE_GROUP_KEY_BYTES],
                            const struct spate_id *transfer);

/* Writes the datagram and returns its length: the packed frame's, plus the seal's bytes. */
size_t spate_seal_frame(const struct spate_seal *seal, uint64_t counter,
                        const Spate__Wire__Frame *frame, uint8_t *datagram);

enum spate_open_result { SPATE_OPENED, SPATE_OPEN_FORGED, SPATE_OPEN_MALFORMED };

/* Takes a datagram whose header was read and names this seal's voice, and overwrites it. Nothing
 * is parsed unless the tag is right. */
enum spate_open_result spate_seal_open(const struct spate_seal *seal, uint8_t *datagram,
                                       size_t length, struct spate_frame_space *space,
                                       const Spate__Wire__Frame **frame);

#endif
