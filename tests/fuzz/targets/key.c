/* A file passes for one kind of key at most, and no message quotes it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/keys/key_text.h"
#include "tests/fuzz/fuzz.h"

/* Seeds have this in every byte of a key. */
#define FILLER 0x5e
#define FILLER_HEX "5e5e5e5e"

static void sow(void)
{
    uint8_t key[SPATE_RAW_KEY_BYTES];
    char line[SPATE_KEY_TEXT_MAX];
    char file[3 * SPATE_KEY_TEXT_MAX];
    memset(key, FILLER, sizeof key);
    for (enum spate_key_kind kind = SPATE_GROUP_KEY; kind <= SPATE_PUBLIC_KEY; kind++) {
        fuzz_seed(line, spate_key_to_text(kind, key, line));
        (void)snprintf(file, sizeof file, "\xef\xbb\xbf# ours\r\n%s\r\n\"%s\"", line, line);
        fuzz_seed_text(file);
    }
}

static bool is_taken(int status, const struct spate_failure *err)
{
    assert(fuzz_succeeded(status, err) || !strstr(err->message, FILLER_HEX));
    return status == 0;
}

static bool is_key(enum spate_key_kind kind, const uint8_t *bytes, size_t length)
{
    uint8_t key[SPATE_RAW_KEY_BYTES];
    uint8_t again[SPATE_RAW_KEY_BYTES];
    char line[SPATE_KEY_TEXT_MAX];
    struct spate_failure err;
    if (!is_taken(spate_key_from_text(kind, bytes, length, "file", key, &err), &err)) {
        return false;
    }
    length = spate_key_to_text(kind, key, line);
    assert(spate_key_from_text(kind, (const uint8_t *)line, length, "file", again, &err) == 0);
    assert(memcmp(key, again, sizeof key) == 0);
    return true;
}

static void take(const uint8_t *bytes, size_t length)
{
    struct spate_trusted trusted = {0};
    struct spate_failure err;
    bool is_trust = is_taken(spate_trusted_from_text(bytes, length, "file", &trusted, &err), &err);
    assert(is_trust == (trusted.count > 0) && trusted.count <= SPATE_TRUSTED_MAX);
    bool is_public = is_key(SPATE_PUBLIC_KEY, bytes, length) || is_trust;
    bool is_group = is_key(SPATE_GROUP_KEY, bytes, length);
    bool is_signing = is_key(SPATE_SIGNING_KEY, bytes, length);
    assert(is_public + is_group + is_signing <= 1);

    char *text = fuzz_string(bytes, length);
    (void)spate_text_holds_key(text);
    free(text);
}

FUZZ_TARGET("key", sow, .take_bytes = take)
