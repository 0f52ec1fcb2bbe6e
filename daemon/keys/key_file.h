/* Makes and reads the file that holds a group key. */
#ifndef SPATE_DAEMON_KEYS_KEY_FILE_H
#define SPATE_DAEMON_KEYS_KEY_FILE_H

#include <stdint.h>

#include "daemon/keys/key_text.h"
#include "proto/error.h"

struct spate_loaded_key {
    uint8_t bytes[SPATE_GROUP_KEY_BYTES]; /* wipe them after use */
    char warning[SPATE_MESSAGE_MAX];      /* empty, unless every user can read the file */
};

/* Returns 0, SPATE_FAULT_INVALID, _KEY or _FILE. A failure leaves no file behind. */
int spate_key_file_create(const char *path, struct spate_failure *err);

/* The file may be a pipe. Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_KEY. */
int spate_key_file_load(const char *path, struct spate_loaded_key *key, struct spate_failure *err);

#endif
