#include "daemon/keys/key_text.h"

#include <sodium.h>
#include <stdbool.h>
#include <string.h>

#include "daemon/text/saved_text.h"

#define PREFIX SPATE_KEY_MARKER "1:"

enum {
    CHECK_BYTES = 4,
    KEY_AT = sizeof PREFIX - 1,
    KEY_DIGITS = 2 * SPATE_GROUP_KEY_BYTES,
    CHECK_AT = KEY_AT + KEY_DIGITS + 1,
    CHECK_DIGITS = 2 * CHECK_BYTES,
    NEWLINE_AT = CHECK_AT + CHECK_DIGITS,
};
_Static_assert(NEWLINE_AT + 1 == SPATE_KEY_LINE_BYTES, "the parts fill the line");

void spate_key_to_text(const uint8_t key[SPATE_GROUP_KEY_BYTES], char line[SPATE_KEY_LINE_BYTES])
{
    memcpy(line, PREFIX, KEY_AT);
    sodium_bin2hex(line + KEY_AT, KEY_DIGITS + 1, key, SPATE_GROUP_KEY_BYTES);
    line[CHECK_AT - 1] = ':';

    uint8_t hash[crypto_generichash_BYTES];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)line, CHECK_AT, NULL, 0);
    sodium_bin2hex(line + CHECK_AT, CHECK_DIGITS + 1, hash, CHECK_BYTES);
    line[NEWLINE_AT] = '\n';
}

/* Keeps only the visible ASCII, in lower case. The check makes it safe to be so generous. */
static void tidy(const uint8_t *text, size_t length, char *tidied)
{
    spate_saved_text_simplify(text, length, tidied);
    for (const char *next = tidied; *next != '\0'; next++) {
        if (*next > ' ' && *next != SPATE_TEXT_OTHER) {
            *tidied++ = (char)(*next >= 'A' && *next <= 'Z' ? *next - 'A' + 'a' : *next);
        }
    }
    *tidied = '\0';
}

static bool decode(const char *tidied, uint8_t key[SPATE_GROUP_KEY_BYTES])
{
    if (strlen(tidied) != NEWLINE_AT || sodium_hex2bin(key, SPATE_GROUP_KEY_BYTES, tidied + KEY_AT,
                                                       KEY_DIGITS, NULL, NULL, NULL) != 0) {
        return false;
    }
    char expected[SPATE_KEY_LINE_BYTES];
    spate_key_to_text(key, expected);
    bool intact = sodium_memcmp(expected, tidied, NEWLINE_AT) == 0;
    sodium_memzero(expected, sizeof expected);
    return intact;
}

static const char *what_is_wrong(const char *tidied)
{
    if (tidied[0] == '\0') {
        return "holds no key; make one with `spate keygen FILE`";
    }
    const char *marker = strstr(tidied, SPATE_KEY_MARKER);
    if (marker == NULL) {
        return "is not a Spate group key; make one with `spate keygen FILE`";
    }
    const char *version = marker + strlen(SPATE_KEY_MARKER);
    if (strstr(version, SPATE_KEY_MARKER) != NULL) {
        return "holds more than one key; keep each in a file of its own";
    }
    if (marker != tidied) {
        return "has text before the key; remove it, or start its line with #";
    }
    size_t digits = strspn(version, "0123456789");
    if (digits > 0 && version[digits] == ':' && strncmp(tidied, PREFIX, KEY_AT) != 0) {
        return "is in a newer format; upgrade Spate on this machine";
    }
    return "is damaged: a character is wrong, missing or extra; copy it again from the original";
}

int spate_key_from_text(const uint8_t *text, size_t length, const char *path,
                        uint8_t key[SPATE_GROUP_KEY_BYTES], struct spate_failure *err)
{
    if (length > SPATE_KEY_FILE_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "key file '%s' is over %u bytes, so it is not a Spate group key; "
                          "make one with `spate keygen FILE`",
                          path, SPATE_KEY_FILE_MAX_BYTES);
    }
    char tidied[SPATE_KEY_FILE_MAX_BYTES + 1];
    tidy(text, length, tidied);
    int status = 0;
    if (!decode(tidied, key)) {
        sodium_memzero(key, SPATE_GROUP_KEY_BYTES);
        status = spate_fail(err, SPATE_FAULT_KEY, "key file '%s' %s", path, what_is_wrong(tidied));
    }
    sodium_memzero(tidied, sizeof tidied);
    return status;
}
