/* A key as text: spate-KIND-key-v1:KEY:CHECK on one line. KIND is group, signing or public, KEY is
 * 32 bytes in hex, and CHECK is the first 4 bytes, in hex, of the BLAKE2b-256 of all the text
 * before it. No I/O. */
#ifndef SPATE_DAEMON_KEYS_KEY_TEXT_H
#define SPATE_DAEMON_KEYS_KEY_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

#define SPATE_RAW_KEY_BYTES 32U
#define SPATE_KEY_TEXT_MAX 96U /* with a terminator, or a newline in its place */
#define SPATE_KEY_FILE_MAX_BYTES 4096U
#define SPATE_TRUST_FILE_MAX_BYTES 65536U
#define SPATE_TRUSTED_MAX 64U

enum spate_key_kind {
    SPATE_GROUP_KEY,
    SPATE_SIGNING_KEY, /* an Ed25519 seed */
    SPATE_PUBLIC_KEY,
};

/* Zero it first. No two of its keys are alike. */
struct spate_trusted {
    uint8_t keys[SPATE_TRUSTED_MAX][SPATE_RAW_KEY_BYTES];
    size_t count;
};

/* Returns its length. */
size_t spate_key_to_text(enum spate_key_kind kind, const uint8_t key[SPATE_RAW_KEY_BYTES],
                         char text[SPATE_KEY_TEXT_MAX]);

/* Both read the contents of a file, however an editor has saved it. `path` is for the message,
 * which never quotes the contents. The first returns 0 or SPATE_FAULT_KEY. The second appends, or
 * leaves *trusted as it was and returns SPATE_FAULT_KEY, _LIMIT or _MEMORY. */
int spate_key_from_text(enum spate_key_kind kind, const uint8_t *text, size_t length,
                        const char *path, uint8_t key[SPATE_RAW_KEY_BYTES],
                        struct spate_failure *err);
int spate_trusted_from_text(const uint8_t *text, size_t length, const char *path,
                            struct spate_trusted *trusted, struct spate_failure *err);

/* Whether a key was pasted into it, so that it must not be quoted. */
bool spate_text_holds_key(const char *text);

#endif
