#include "daemon/keys/key_text.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/saved_text.h"

#define FAMILY "spate-"
#define VERSION "1:"

enum { KEY_DIGITS = 2 * SPATE_RAW_KEY_BYTES, CHECK_BYTES = 4, CHECK_DIGITS = 2 * CHECK_BYTES };

static const struct kind {
    const char *marker;
    const char *name;
    const char *origin;
} KINDS[] = {
    [SPATE_GROUP_KEY] = {FAMILY "group-key-v", "group key",
                         "give the file that `spate keygen FILE` made"},
    [SPATE_SIGNING_KEY] = {FAMILY "signing-key-v", "signing key",
                           "give the FILE, without .pub, that `spate keygen --signing FILE` made"},
    [SPATE_PUBLIC_KEY] = {FAMILY "public-key-v", "public key",
                          "give the FILE.pub that `spate keygen --signing FILE` made"},
};
#define KINDS_END (KINDS + sizeof KINDS / sizeof *KINDS)

size_t spate_key_to_text(enum spate_key_kind kind, const uint8_t key[SPATE_RAW_KEY_BYTES],
                         char text[SPATE_KEY_TEXT_MAX])
{
    char *end = stpcpy(stpcpy(text, KINDS[kind].marker), VERSION);
    sodium_bin2hex(end, KEY_DIGITS + 1, key, SPATE_RAW_KEY_BYTES);
    end += KEY_DIGITS;
    *end++ = ':';

    size_t checked = (size_t)(end - text);
    uint8_t hash[crypto_generichash_BYTES];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)text, checked, NULL, 0);
    sodium_bin2hex(end, CHECK_DIGITS + 1, hash, CHECK_BYTES);
    return checked + CHECK_DIGITS;
}

/* Keeps only the visible ASCII, in lower case. The check makes it safe to be so generous. */
static void tidy(char *text)
{
    for (const char *next = text; *next != '\0'; next++) {
        if (*next > ' ' && *next != SPATE_TEXT_OTHER) {
            *text++ = (char)(*next >= 'A' && *next <= 'Z' ? *next - 'A' + 'a' : *next);
        }
    }
    *text = '\0';
}

static bool decode(enum spate_key_kind kind, const char *tidied, uint8_t key[SPATE_RAW_KEY_BYTES])
{
    size_t key_at = strlen(KINDS[kind].marker) + strlen(VERSION);
    size_t length = key_at + KEY_DIGITS + 1 + CHECK_DIGITS;
    if (strlen(tidied) != length || sodium_hex2bin(key, SPATE_RAW_KEY_BYTES, tidied + key_at,
                                                   KEY_DIGITS, NULL, NULL, NULL) != 0) {
        return false;
    }
    char expected[SPATE_KEY_TEXT_MAX];
    spate_key_to_text(kind, key, expected);
    bool intact = sodium_memcmp(expected, tidied, length) == 0;
    sodium_memzero(expected, sizeof expected);
    return intact;
}

/* Returns where the first key of any kind begins, or NULL. */
static const char *find_key(const char *text, const struct kind **kind)
{
    for (; *text != '\0'; text++) {
        for (*kind = KINDS; *kind < KINDS_END; ++*kind) {
            if (strncasecmp(text, (*kind)->marker, strlen((*kind)->marker)) == 0) {
                return text;
            }
        }
    }
    return NULL;
}

/* For text that has the right marker, and yet does not decode. */
static const char *what_is_wrong(const char *tidied, const char *marker, const char *version)
{
    const struct kind *other = NULL;
    if (find_key(version, &other) != NULL) {
        return "holds more than one key; keep each in a file of its own";
    }
    if (marker != tidied) {
        return "has text before the key; remove it, or start its line with #";
    }
    size_t digits = strspn(version, "0123456789");
    if (digits > 0 && version[digits] == ':' && strncmp(version, VERSION, digits + 1) != 0) {
        return "is in a newer format; upgrade Spate on this machine";
    }
    if (digits > 0 && strlen(version) > digits + KEY_DIGITS + CHECK_DIGITS + 3) {
        return "has text after the key; remove it, or put # before it";
    }
    return "is damaged: a character is wrong, missing or extra; copy it again from the original";
}

static int explain(const struct kind *wanted, const char *tidied, const char *place,
                   struct spate_failure *err)
{
    const struct kind *found = NULL;
    const char *marker = find_key(tidied, &found);
    if (tidied[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_KEY, "%s holds no key; %s", place, wanted->origin);
    }
    if (marker == NULL) {
        return spate_fail(err, SPATE_FAULT_KEY, "%s is not a Spate %s; %s", place, wanted->name,
                          wanted->origin);
    }
    if (found != wanted) {
        return spate_fail(err, SPATE_FAULT_KEY, "%s holds a %s%s, not a %s; %s", place,
                          found != &KINDS[SPATE_PUBLIC_KEY] ? "secret " : "", found->name,
                          wanted->name, wanted->origin);
    }
    return spate_fail(err, SPATE_FAULT_KEY, "%s %s", place,
                      what_is_wrong(tidied, marker, marker + strlen(found->marker)));
}

static int fail_too_long(enum spate_key_kind kind, const char *path, unsigned most,
                         struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_KEY,
                      "key file '%.300s' is over %u bytes, so it is not a Spate %s; %s", path, most,
                      KINDS[kind].name, KINDS[kind].origin);
}

int spate_key_from_text(enum spate_key_kind kind, const uint8_t *text, size_t length,
                        const char *path, uint8_t key[SPATE_RAW_KEY_BYTES],
                        struct spate_failure *err)
{
    if (length > SPATE_KEY_FILE_MAX_BYTES) {
        return fail_too_long(kind, path, SPATE_KEY_FILE_MAX_BYTES, err);
    }
    char plain[SPATE_KEY_FILE_MAX_BYTES + 1];
    spate_saved_text_simplify(text, length, plain);
    tidy(plain);
    int status = 0;
    if (!decode(kind, plain, key)) {
        char place[SPATE_MESSAGE_MAX];
        (void)snprintf(place, sizeof place, "key file '%.300s'", path);
        sodium_memzero(key, SPATE_RAW_KEY_BYTES);
        status = explain(&KINDS[kind], plain, place, err);
    }
    sodium_memzero(plain, sizeof plain);
    return status;
}

static int trust(const char *tidied, const char *place, struct spate_trusted *trusted,
                 struct spate_failure *err)
{
    uint8_t key[SPATE_RAW_KEY_BYTES];
    if (!decode(SPATE_PUBLIC_KEY, tidied, key)) {
        sodium_memzero(key, sizeof key);
        return explain(&KINDS[SPATE_PUBLIC_KEY], tidied, place, err);
    }
    for (size_t i = 0; i < trusted->count; i++) {
        if (memcmp(trusted->keys[i], key, sizeof key) == 0) {
            return 0;
        }
    }
    if (trusted->count == SPATE_TRUSTED_MAX) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s is over the limit of %u trusted keys; trust fewer", place,
                          SPATE_TRUSTED_MAX);
    }
    memcpy(trusted->keys[trusted->count++], key, sizeof key);
    return 0;
}

static unsigned count_lines(const char *text, size_t length)
{
    unsigned lines = 0;
    for (size_t i = 0; i < length; i++) {
        lines += text[i] == '\n';
    }
    return lines;
}

/* A key runs up to the next one, so it may have been wrapped, or lack its newline. */
static int trust_each(const char *plain, char *piece, const char *path,
                      struct spate_trusted *trusted, struct spate_failure *err)
{
    unsigned line = 1;
    do {
        const struct kind *kind = NULL;
        const char *start = find_key(plain, &kind);
        const char *next = start != NULL ? find_key(start + 1, &kind) : NULL;
        size_t length = next != NULL ? (size_t)(next - plain) : strlen(plain);
        char place[SPATE_MESSAGE_MAX];
        (void)snprintf(place, sizeof place, "line %u of key file '%.300s'",
                       line + count_lines(plain, start != NULL ? (size_t)(start - plain) : 0),
                       path);
        *(char *)mempcpy(piece, plain, length) = '\0';
        tidy(piece);
        if (trust(piece, start != NULL ? place : strstr(place, "key file"), trusted, err) < 0) {
            return err->code;
        }
        line += count_lines(plain, length);
        plain += length;
    } while (*plain != '\0');
    return 0;
}

/* A key that `cat` has added to a file in UTF-16 reads as a run of foreign characters. */
static int check_one_encoding(const char *plain, const char *path, struct spate_failure *err)
{
    char run[SPATE_RAW_KEY_BYTES + 1] = "";
    memset(run, SPATE_TEXT_OTHER, sizeof run - 1);
    if (strstr(plain, run) != NULL) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "key file '%.300s' is partly unreadable, as when encodings are mixed; "
                          "join its keys again in UTF-8",
                          path);
    }
    return 0;
}

int spate_trusted_from_text(const uint8_t *text, size_t length, const char *path,
                            struct spate_trusted *trusted, struct spate_failure *err)
{
    if (length > SPATE_TRUST_FILE_MAX_BYTES) {
        return fail_too_long(SPATE_PUBLIC_KEY, path, SPATE_TRUST_FILE_MAX_BYTES, err);
    }
    size_t size = length + 1;
    char *plain = calloc(2, size);
    if (plain == NULL) {
        return spate_fail_memory(err);
    }
    spate_saved_text_simplify(text, length, plain);
    size_t before = trusted->count;
    int status = 0;
    if (trust_each(plain, plain + size, path, trusted, err) < 0 ||
        check_one_encoding(plain, path, err) < 0) {
        trusted->count = before;
        status = err->code;
    }
    sodium_memzero(plain, 2 * size); /* it may have been a secret, given by mistake */
    free(plain);
    return status;
}

bool spate_text_holds_key(const char *text)
{
    const struct kind *kind = NULL;
    for (text = find_key(text, &kind); text != NULL; text = find_key(text, &kind)) {
        text += strlen(kind->marker);
        if (text[strspn(text, "0123456789 ")] == ':') {
            return true;
        }
    }
    return false;
}
