#include "daemon/keys/key_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/path_failure.h"
#include "daemon/text/saved_text.h"

/* Quoting such a "path" would put the key in a log. */
static int fail_as_pasted(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_KEY,
                      "a key was given in place of a file name; give the path of its file");
}

static int prepare(const char *path, struct spate_failure *err)
{
    if (path == NULL || path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "the key file has no name; give its path");
    }
    if (strcmp(path, "-") == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "'-' cannot be the key file; give its path");
    }
    if (spate_text_holds_key(path)) {
        return fail_as_pasted(err);
    }
    if (sodium_init() < 0) {
        return spate_fail(err, SPATE_FAULT_KEY, "libsodium cannot start; check its installation");
    }
    return 0;
}

static bool write_all(int fd, const char *bytes, size_t length)
{
    while (length > 0) {
        ssize_t written = TEMP_FAILURE_RETRY(write(fd, bytes, length));
        if (written < 0) {
            return false;
        }
        bytes += written;
        length -= (size_t)written;
    }
    return true;
}

static int write_key(enum spate_key_kind kind, const uint8_t *key, const char *path,
                     struct spate_failure *err)
{
    int fd =
        open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kind == SPATE_PUBLIC_KEY ? 0644 : 0600);
    if (fd < 0 && errno == EEXIST) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' already exists; choose another name, or remove it first", path);
    }
    if (fd < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "create key file", path, errno);
    }

    char line[SPATE_KEY_TEXT_MAX];
    size_t length = spate_key_to_text(kind, key, line);
    line[length++] = '\n';
    int status = 0;
    if (!write_all(fd, line, length) || fsync(fd) < 0) {
        status = spate_fail_path(err, SPATE_FAULT_FILE, "write key file", path, errno);
        unlink(path);
    }
    sodium_memzero(line, sizeof line);
    close(fd);
    return status;
}

int spate_key_file_create(const char *path, struct spate_failure *err)
{
    if (prepare(path, err) < 0) {
        return err->code;
    }
    uint8_t key[SPATE_RAW_KEY_BYTES];
    randombytes_buf(key, sizeof key);
    int status = write_key(SPATE_GROUP_KEY, key, path, err);
    sodium_memzero(key, sizeof key);
    return status;
}

int spate_signing_key_create(const char *path, struct spate_failure *err)
{
    if (prepare(path, err) < 0) {
        return err->code;
    }
    size_t length = strlen(path);
    size_t suffix = strlen(SPATE_PUBLIC_KEY_SUFFIX);
    if (length >= suffix && strcasecmp(path + length - suffix, SPATE_PUBLIC_KEY_SUFFIX) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%.300s' would hold the secret key, under a name that looks public; "
                          "leave out the " SPATE_PUBLIC_KEY_SUFFIX,
                          path);
    }
    char public_path[PATH_MAX];
    if (snprintf(public_path, PATH_MAX, "%s" SPATE_PUBLIC_KEY_SUFFIX, path) >= PATH_MAX) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "create key file", path, ENAMETOOLONG);
    }

    uint8_t seed[crypto_sign_SEEDBYTES];
    uint8_t public_key[crypto_sign_PUBLICKEYBYTES];
    uint8_t expanded[crypto_sign_SECRETKEYBYTES];
    randombytes_buf(seed, sizeof seed);
    crypto_sign_seed_keypair(public_key, expanded, seed);
    int status = write_key(SPATE_SIGNING_KEY, seed, path, err);
    if (status == 0 && write_key(SPATE_PUBLIC_KEY, public_key, public_path, err) < 0) {
        status = err->code;
        unlink(path);
    }
    sodium_memzero(seed, sizeof seed);
    sodium_memzero(expanded, sizeof expanded);
    return status;
}

static int fail_to_open(enum spate_key_kind kind, const char *path, int cause,
                        struct spate_failure *err)
{
    static const char *const remedies[] = {
        [SPATE_GROUP_KEY] = "copy it from the other end, or make one with `spate keygen FILE`",
        [SPATE_SIGNING_KEY] = "check the path, or make one with `spate keygen --signing FILE`",
        [SPATE_PUBLIC_KEY] = "copy the sender's " SPATE_PUBLIC_KEY_SUFFIX " file here",
    };
    if (strspn(path, "0123456789abcdefABCDEF") >= (size_t)2 * SPATE_RAW_KEY_BYTES) {
        return fail_as_pasted(err);
    }
    if (cause == ENOENT) {
        return spate_fail(err, SPATE_FAULT_KEY, "key file '%.300s' does not exist; %s", path,
                          remedies[kind]);
    }
    return spate_fail_path(err, SPATE_FAULT_KEY, "open key file", path, cause);
}

struct contents {
    uint8_t *bytes; /* wipe them after use */
    size_t size;    /* one more than the file may have */
    size_t length;
    bool is_exposed;
};

static int read_file(enum spate_key_kind kind, const char *path, struct contents *contents,
                     struct spate_failure *err)
{
    if (prepare(path, err) < 0) {
        return err->code;
    }
    /* Opening must not wait for a FIFO's writer, but reading must wait for one that is there. */
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return fail_to_open(kind, path, errno, err);
    }
    (void)fcntl(fd, F_SETFL, 0);

    struct stat file;
    contents->is_exposed =
        fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && (file.st_mode & S_IROTH);
    ssize_t length = spate_saved_text_read(fd, contents->bytes, contents->size);
    int cause = errno;
    close(fd);
    if (length < 0) {
        return spate_fail_path(err, SPATE_FAULT_KEY, "read key file", path, cause);
    }
    contents->length = (size_t)length;
    return 0;
}

static int load_secret(enum spate_key_kind kind, const char *path, struct spate_loaded_key *key,
                       struct spate_failure *err)
{
    uint8_t text[SPATE_KEY_FILE_MAX_BYTES + 1];
    struct contents contents = {.bytes = text, .size = sizeof text};
    int status = read_file(kind, path, &contents, err);
    if (status == 0) {
        status = spate_key_from_text(kind, text, contents.length, path, key->bytes, err);
    }
    sodium_memzero(text, sizeof text);

    key->warning[0] = '\0';
    if (contents.is_exposed) {
        (void)snprintf(key->warning, sizeof key->warning,
                       "other users can read key file '%s'; protect it with `chmod 600`", path);
    }
    return status;
}

int spate_key_file_load(const char *path, struct spate_loaded_key *key, struct spate_failure *err)
{
    return load_secret(SPATE_GROUP_KEY, path, key, err);
}

int spate_signing_key_load(const char *path, struct spate_loaded_key *key,
                           struct spate_failure *err)
{
    return load_secret(SPATE_SIGNING_KEY, path, key, err);
}

int spate_trust_file_load(const char *path, struct spate_trusted *trusted,
                          struct spate_failure *err)
{
    struct contents contents = {.size = SPATE_TRUST_FILE_MAX_BYTES + 1};
    contents.bytes = malloc(contents.size);
    if (contents.bytes == NULL) {
        return spate_fail_memory(err);
    }
    int status = read_file(SPATE_PUBLIC_KEY, path, &contents, err);
    if (status == 0) {
        status = spate_trusted_from_text(contents.bytes, contents.length, path, trusted, err);
    }
    sodium_memzero(contents.bytes, contents.size);
    free(contents.bytes);
    return status;
}
