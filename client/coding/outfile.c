#include "client/coding/outfile.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/coding/descriptor.h"
#include "daemon/storage/disk.h"
#include "daemon/text/path_failure.h"
#include "proto/quantity.h"

#define POUR_BYTES 65536U

static int fail_writing(struct outfile *file, int cause)
{
    if (cause == EPIPE) {
        return spate_fail(file->err, SPATE_FAULT_FILE,
                          "the reader of '%.200s' closed it before the end", file->name);
    }
    bool is_full = cause == ENOSPC || cause == EDQUOT;
    return spate_fail_path(file->err, is_full ? SPATE_FAULT_NO_SPACE : SPATE_FAULT_FILE, "write",
                           file->name, cause);
}

static void check_draft(struct outfile *file, int cause)
{
    if (cause != 0 && file->stream_fd >= 0) {
        descriptor_fail_spool(file->err, cause);
    } else if (cause != 0) {
        fail_writing(file, cause);
    }
}

bool names_stdout(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0 ||
           strcmp(path, "/dev/fd/1") == 0;
}

static const char *folder_of(const struct outfile *file, char room[PATH_MAX])
{
    return dirname(memcpy(room, file->path, PATH_MAX));
}

static void choose_draft_path(struct outfile *file)
{
    char room[PATH_MAX];
    (void)snprintf(file->draft_path, PATH_MAX, "%.4000s/.spate-%08x%08x", folder_of(file, room),
                   randombytes_random(), randombytes_random());
}

/* So that two names for one place compare equal, and a link is written through. */
static bool resolve(struct outfile *file, const char *path)
{
    if (file->exists) {
        return realpath(path, file->path) != NULL;
    }
    const char *slash = strrchr(path, '/');
    const char *base = slash != NULL ? slash + 1 : path;
    char typed[PATH_MAX];
    char folder[PATH_MAX];
    (void)snprintf(typed, sizeof typed, "%.*s.", (int)(base - path), path);
    if (base[0] == '\0' || realpath(typed, folder) == NULL) {
        return false;
    }
    errno = ENAMETOOLONG;
    return snprintf(file->path, PATH_MAX, "%s/%s", folder, base) < PATH_MAX;
}

/* One with no name leaves nothing behind, however the process ends. Naming it needs /proc. */
static int open_draft(struct outfile *file)
{
    char room[PATH_MAX];
    mode_t mode = file->exists ? 0600 : 0666;
    if (access("/proc/self/fd", X_OK) == 0) {
        file->draft_fd = open(folder_of(file, room), O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    }
    if (file->draft_fd < 0) {
        choose_draft_path(file);
        file->draft_fd = open(file->draft_path, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
    }
    if (file->draft_fd < 0) {
        file->draft_path[0] = '\0';
        return fail_writing(file, errno);
    }
    if (file->exists) {
        /* Rights that were meant for one group must not pass to another. */
        bool is_same_group =
            fchown(file->draft_fd, file->status.st_uid, file->status.st_gid) == 0 ||
            fchown(file->draft_fd, (uid_t)-1, file->status.st_gid) == 0;
        (void)fchmod(file->draft_fd, file->status.st_mode & (is_same_group ? 0777 : 0707));
    }
    return 0;
}

int outfile_open(struct outfile *file, const char *path, struct spate_failure *err)
{
    bool is_stdout = names_stdout(path);
    *file = (struct outfile){is_stdout ? "stdout" : path, err, .draft_fd = -1, .stream_fd = -1};
    file->exists =
        (is_stdout ? fstat(STDOUT_FILENO, &file->status) : stat(path, &file->status)) == 0;
    if (!file->exists && errno != ENOENT) {
        return fail_writing(file, errno);
    }
    struct stat link;
    if (!file->exists && lstat(path, &link) == 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%.200s' is a link to nothing; remove it, or give the name that it "
                          "points to",
                          path);
    }
    if (file->exists && S_ISBLK(file->status.st_mode) && !is_stdout) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%.200s' is a disk, which a failure would leave half written; write a "
                          "file and copy that, or give - and redirect it",
                          path);
    }
    if (is_stdout || (file->exists && !S_ISREG(file->status.st_mode))) {
        file->stream_fd =
            is_stdout ? dup(STDOUT_FILENO) : open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
        return file->stream_fd < 0 ? fail_writing(file, errno) : 0;
    }
    if (!resolve(file, path) || (file->exists && access(path, W_OK) < 0)) {
        return fail_writing(file, errno);
    }
    return open_draft(file);
}

void outfile_close(struct outfile *file)
{
    spate_close(&file->draft_fd);
    spate_close(&file->stream_fd);
    if (file->draft_path[0] != '\0') {
        unlink(file->draft_path);
    }
}

static void pour(struct outfile *file, const uint8_t *bytes, size_t length)
{
    while (length > 0 && descriptor_await(file->stream_fd, POLLOUT, file->err)) {
        ssize_t written = write(file->stream_fd, bytes, length);
        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno != EINTR && errno != EAGAIN) {
            fail_writing(file, errno);
        }
    }
}

void outfile_write(struct outfile *file, const void *bytes, size_t length)
{
    if (file->draft_fd >= 0) {
        outfile_write_at(file, bytes, length, file->bytes);
    } else {
        pour(file, bytes, length);
        file->bytes += length;
    }
}

int outfile_make_seekable(struct outfile *file)
{
    if (file->draft_fd < 0 && all_is_well(file->err)) {
        int fd = descriptor_open_spool(file->err);
        file->draft_fd = fd < 0 ? -1 : fd;
    }
    return file->err->code;
}

void outfile_write_at(struct outfile *file, const void *bytes, size_t length, uint64_t offset)
{
    if (length > 0 && all_is_well(file->err)) {
        check_draft(file, spate_write_at(file->draft_fd, bytes, length, offset));
        file->bytes = spate_max(file->bytes, offset + length);
    }
}

void outfile_read_at(struct outfile *file, void *bytes, size_t length, uint64_t offset)
{
    size_t present = spate_min(length, spate_excess(file->bytes, offset));
    present = all_is_well(file->err) ? present : 0;
    memset((uint8_t *)bytes + present, 0, length - present);
    check_draft(file, spate_read_at(file->draft_fd, bytes, present, offset));
}

int outfile_flush(struct outfile *file)
{
    if (file->stream_fd < 0 && all_is_well(file->err)) {
        check_draft(file, spate_sync(file->draft_fd));
    } else if (file->draft_fd >= 0) {
        uint8_t bytes[POUR_BYTES];
        for (uint64_t at = 0; at < file->bytes && all_is_well(file->err); at += sizeof bytes) {
            size_t length = spate_min(sizeof bytes, file->bytes - at);
            outfile_read_at(file, bytes, length, at);
            pour(file, bytes, length);
        }
    }
    return all_is_well(file->err) ? 0 : file->err->code;
}

int outfile_commit(struct outfile *file)
{
    if (file->stream_fd >= 0) {
        return 0;
    }
    char room[PATH_MAX];
    if (file->draft_path[0] == '\0') {
        (void)snprintf(room, sizeof room, "/proc/self/fd/%d", file->draft_fd);
        choose_draft_path(file);
        if (linkat(AT_FDCWD, room, AT_FDCWD, file->draft_path, AT_SYMLINK_FOLLOW) < 0) {
            return fail_writing(file, errno);
        }
    }
    if (rename(file->draft_path, file->path) < 0) {
        return fail_writing(file, errno);
    }
    file->draft_path[0] = '\0';
    int folder_fd = spate_open_folder(AT_FDCWD, folder_of(file, room));
    if (folder_fd >= 0) {
        (void)spate_sync(folder_fd); /* which not every file system can do */
        spate_close(&folder_fd);
    }
    return 0;
}
