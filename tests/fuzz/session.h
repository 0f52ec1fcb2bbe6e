/* A real sender and a real receiver in virtual time, with a script that loses, holds up and forges
 * the frames between them. Genuine frames carry it deep into a transfer, where forged ones alone
 * would never get. */
#ifndef SPATE_TESTS_FUZZ_SESSION_H
#define SPATE_TESTS_FUZZ_SESSION_H

#include "codec/random.h"
#include "proto/preview/edition.h"
#include "proto/receiver/receiver.h"
#include "proto/receiver/screen.h"
#include "proto/sender/sender.h"
#include "tests/fuzz/radio.h"
#include "tests/fuzz/script.pb-c.h"

enum { SESSION_BLOCKS = 512 }; /* that the receiver's disk has room for */

enum session_victim { SESSION_RECEIVER, SESSION_SENDER };

struct sending_end {
    struct spate_sender *machine;
    struct spate_sender_settings settings;
    struct spate_signing_key signing_key;
    uint64_t file_bytes;
    struct spate_edition *edition;
    struct spate_edition *draft; /* that it has replaced, on a link */
};

struct receiving_end {
    struct spate_receiver *machine;
    struct spate_receiver_settings settings;
    struct spate_screen screen;
    bool has_heard_forgery;
    bool has_committed;

    /* The disk. */
    bool is_stored[SESSION_BLOCKS];
    uint32_t stored;
    struct spate_holdings holdings; /* but for its blocks and symbols */
    struct spate_fingerprint fingerprints[SESSION_BLOCKS];
    bool has_last;
    struct kept_symbols {
        uint32_t count;
        uint32_t *ids;
        uint8_t *bytes;
    } kept[SESSION_BLOCKS];
};

struct session {
    const Fuzz__Session *script;
    uint8_t group_key[SPATE_GROUP_KEY_BYTES];
    uint64_t now_ns;
    struct spate_coder *coder;
    struct spate_manifest_space *space;
    struct sending_end sender;
    struct receiving_end receiver;
    bool has_link;
    struct radio radios[2]; /* to each victim */
};

static inline uint8_t session_byte_at(uint64_t offset)
{
    return (uint8_t)(1 + spate_random_below(&(struct spate_random){offset}, UINT8_MAX));
}

/* Seeds each kind of transfer with this frame forged at various points of it. */
void session_sow(Spate__Wire__Frame *forged);
void session_sow_update(Spate__Wire__Frame *forged);
void session_play(const Fuzz__Session *script, enum session_victim victim);

/* The same over a link that damages bits, where the steps count and lose slices. */
void session_sow_link(Spate__Wire__Frame *forged);
void session_play_link(const Fuzz__Session *script, enum session_victim victim);

/* Those that do tasks return whether there were any. */
void sending_end_start(struct session *session);
bool sending_end_work(struct session *session);

/* `reception` is NULL unless the frame came in slices. */
void receiving_end_hear(struct session *session, uint64_t counter, const Spate__Wire__Frame *frame,
                        const struct spate_reception *reception);
bool receiving_end_work(struct session *session);
void receiving_end_stop(struct receiving_end *end);
void receiving_end_forget(struct receiving_end *end);

#endif
