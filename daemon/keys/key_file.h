/* Makes and reads the files that hold keys. */
#ifndef SPATE_DAEMON_KEYS_KEY_FILE_H
#define SPATE_DAEMON_KEYS_KEY_FILE_H

#include <stdint.h>

#include "daemon/keys/key_text.h"
#include "proto/error.h"

#define SPATE_PUBLIC_KEY_SUFFIX ".pub"

struct spate_loaded_key {
    uint8_t bytes[SPATE_RAW_KEY_BYTES]; /* wipe them after use */
    char warning[SPATE_MESSAGE_MAX];    /* empty, unless every user can read the file */
};

/* A group key; or a signing key, and its public key in a second file with the suffix.
 * Both return 0, SPATE_FAULT_INVALID, _KEY or _FILE. A failure leaves no file behind. */
int spate_key_file_create(const char *path, struct spate_failure *err);
int spate_signing_key_create(const char *path, struct spate_failure *err);

/* The file may be a pipe. Both return 0, SPATE_FAULT_INVALID or SPATE_FAULT_KEY. */
int spate_key_file_load(const char *path, struct spate_loaded_key *key, struct spate_failure *err);
int spate_signing_key_load(const char *path, struct spate_loaded_key *key,
                           struct spate_failure *err);

/* Appends the file's public keys, of which there must be at least one. Returns 0, or leaves
 * *trusted as it was and returns SPATE_FAULT_INVALID, _KEY, _LIMIT or _MEMORY. */
int spate_trust_file_load(const char *path, struct spate_trusted *trusted,
                          struct spate_failure *err);

#endif
