/* A group key as text: spate-group-key-v1:KEY:CHECK on one line, where KEY is 32 bytes in hex and
 * CHECK is the first 4 bytes, in hex, of the BLAKE2b-256 of all the text before it. No I/O. */
#ifndef SPATE_DAEMON_KEYS_KEY_TEXT_H
#define SPATE_DAEMON_KEYS_KEY_TEXT_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

#define SPATE_GROUP_KEY_BYTES 32U
#define SPATE_KEY_MARKER "spate-group-key-v"
#define SPATE_KEY_LINE_BYTES 93U /* with the newline, and no terminator */
#define SPATE_KEY_FILE_MAX_BYTES 4096U

void spate_key_to_text(const uint8_t key[SPATE_GROUP_KEY_BYTES], char line[SPATE_KEY_LINE_BYTES]);

/* Reads the contents of a key file, however an editor has saved it. `path` is for the message,
 * which never quotes the contents. Returns 0 or SPATE_FAULT_KEY. */
int spate_key_from_text(const uint8_t *text, size_t length, const char *path,
                        uint8_t key[SPATE_GROUP_KEY_BYTES], struct spate_failure *err);

#endif
