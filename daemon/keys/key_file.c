#include "daemon/keys/key_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/text/path_failure.h"
#include "daemon/text/saved_text.h"

static int prepare(const char *path, struct spate_failure *err)
{
    if (path == NULL || path[0] == '\0') {
        return spate_fail(err, SPATE_FAULT_INVALID, "the key file has no name; give its path");
    }
    if (strcmp(path, "-") == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "'-' cannot be the key file; give its path");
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

int spate_key_file_create(const char *path, struct spate_failure *err)
{
    if (prepare(path, err) < 0) {
        return err->code;
    }
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0 && errno == EEXIST) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%s' already exists; choose another name, or remove it first", path);
    }
    if (fd < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "create key file", path, errno);
    }

    uint8_t key[SPATE_GROUP_KEY_BYTES];
    char line[SPATE_KEY_LINE_BYTES];
    randombytes_buf(key, sizeof key);
    spate_key_to_text(key, line);
    int status = 0;
    if (!write_all(fd, line, sizeof line) || fsync(fd) < 0) {
        status = spate_fail_path(err, SPATE_FAULT_FILE, "write key file", path, errno);
        unlink(path);
    }
    sodium_memzero(key, sizeof key);
    sodium_memzero(line, sizeof line);
    close(fd);
    return status;
}

static int read_key(int fd, const char *path, uint8_t *key, struct spate_failure *err)
{
    uint8_t text[SPATE_KEY_FILE_MAX_BYTES + 1];
    ssize_t length = spate_saved_text_read(fd, text, sizeof text);
    int status = length < 0 ? spate_fail_path(err, SPATE_FAULT_KEY, "read key file", path, errno)
                            : spate_key_from_text(text, (size_t)length, path, key, err);
    sodium_memzero(text, sizeof text);
    return status;
}

static int fail_to_open(const char *path, int cause, struct spate_failure *err)
{
    /* Quoting this "path" would put the key in a log. */
    if (strcasestr(path, SPATE_KEY_MARKER "1:") != NULL) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "a key was given in place of a file name; give the path of its file");
    }
    if (cause == ENOENT) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "key file '%s' does not exist; copy it from the other end, "
                          "or make one with `spate keygen FILE`",
                          path);
    }
    return spate_fail_path(err, SPATE_FAULT_KEY, "open key file", path, cause);
}

int spate_key_file_load(const char *path, struct spate_loaded_key *key, struct spate_failure *err)
{
    if (prepare(path, err) < 0) {
        return err->code;
    }
    /* Opening must not wait for a FIFO's writer, but reading must wait for one that is there. */
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        return fail_to_open(path, errno, err);
    }
    (void)fcntl(fd, F_SETFL, 0);

    struct stat file;
    key->warning[0] = '\0';
    if (fstat(fd, &file) == 0 && S_ISREG(file.st_mode) && (file.st_mode & S_IROTH)) {
        (void)snprintf(key->warning, sizeof key->warning,
                       "other users can read key file '%s'; protect it with `chmod 600`", path);
    }
    int status = read_key(fd, path, key->bytes, err);
    close(fd);
    return status;
}
