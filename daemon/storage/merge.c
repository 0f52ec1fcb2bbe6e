/* All that a sink does among the destination's own files. No link there is ever followed. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/complaint.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/sink_state.h"

static bool is_reserved(ProtobufCBinaryData path)
{
    size_t length = strlen(SPATE_PARTIAL_PREFIX);
    /* In either case, since some file systems take them for the same. */
    return path.len >= length &&
           strncasecmp((const char *)path.data, SPATE_PARTIAL_PREFIX, length) == 0;
}

static int fail_as_in_the_way(ProtobufCBinaryData path, const char *wanted,
                              struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE, "%s exists and is not %s; move it out of the way",
                      spate_phrase_path(path).text, wanted);
}

/* Whether files can be renamed into the folder that the cursor is in. */
static int check_folder(const struct spate_sink *sink, const struct spate_cursor *named,
                        ProtobufCBinaryData path, struct spate_failure *err)
{
    struct statx folder;
    struct statx stage;
    const unsigned wanted = STATX_UID | STATX_MNT_ID;
    if (named->length == 0 || statx(named->fd, "", AT_EMPTY_PATH, wanted, &folder) < 0 ||
        statx(sink->files_fd, "", AT_EMPTY_PATH, wanted, &stage) < 0) {
        return 0;
    }
    if (folder.stx_dev_major != stage.stx_dev_major ||
        folder.stx_dev_minor != stage.stx_dev_minor || folder.stx_mnt_id != stage.stx_mnt_id) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "%s would lie on another file system than the destination; send what "
                          "belongs there on its own",
                          spate_phrase_path(path).text);
    }
    if (folder.stx_uid != geteuid() && faccessat(named->fd, ".", W_OK, AT_EACCESS) < 0) {
        return spate_fail_to_store(spate_phrase_path(path).text, errno, err);
    }
    return 0;
}

int spate_merge_check(struct spate_sink *sink, struct spate_cursor *named,
                      const Spate__Wire__Extent *extent, struct spate_failure *err)
{
    ProtobufCBinaryData path = spate_staged_path(sink, extent);
    if (is_reserved(path)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the name %s is kept for unfinished files; send it under another",
                          spate_phrase_path(path).text);
    }
    int error = spate_cursor_seek(named, path);
    if (error == ENOENT || error == ENOTDIR) {
        return 0; /* the entry of a folder above decides */
    }
    if (error == 0 && check_folder(sink, named, path, err) < 0) {
        return err->code;
    }
    struct stat old;
    if (error != 0 || fstatat(named->fd, named->name, &old, AT_SYMLINK_NOFOLLOW) < 0) {
        error = error != 0 ? error : errno;
        return error == ENOENT ? 0 : spate_fail_to_store(spate_phrase_path(path).text, error, err);
    }
    if (S_ISLNK(old.st_mode)) {
        return 0;
    }
    if (extent->kind == SPATE__WIRE__KIND__KIND_FOLDER) {
        return S_ISDIR(old.st_mode) ? 0 : fail_as_in_the_way(path, "a folder", err);
    }
    return S_ISREG(old.st_mode) ? 0 : fail_as_in_the_way(path, "a regular file", err);
}

/* Returns 0 or an errno. A folder can take the place of a link only once that is gone. */
static int replace(const struct spate_cursor *staged, const struct spate_cursor *named)
{
    struct stat old;
    if (renameat(staged->fd, staged->name, named->fd, named->name) == 0) {
        return 0;
    }
    int error = errno;
    if (error != ENOTDIR || fstatat(named->fd, named->name, &old, AT_SYMLINK_NOFOLLOW) < 0 ||
        !S_ISLNK(old.st_mode)) {
        return error;
    }
    return unlinkat(named->fd, named->name, 0) < 0 ||
                   renameat(staged->fd, staged->name, named->fd, named->name) < 0
               ? errno
               : 0;
}

/* An earlier transfer may have left the folder read-only. It gets its own mode afterwards. */
static bool make_writable(const struct spate_cursor *named)
{
    struct stat folder;
    return named->length > 0 && fstat(named->fd, &folder) == 0 &&
           fchmodat(named->fd, ".", (folder.st_mode & ALLPERMS) | S_IRWXU, 0) == 0;
}

static bool is_folder(const struct spate_cursor *at)
{
    struct stat status;
    return fstatat(at->fd, at->name, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISDIR(status.st_mode);
}

/* Returns 0 or an errno, which is ENOENT for what has moved already. */
static int move(struct spate_cursor *staged, struct spate_cursor *named, ProtobufCBinaryData path)
{
    struct stat entry;
    int error = spate_cursor_seek(staged, path);
    if (error != 0 || fstatat(staged->fd, staged->name, &entry, AT_SYMLINK_NOFOLLOW) < 0) {
        return error != 0 ? error : errno;
    }
    error = spate_cursor_seek(named, path);
    if (error == ENOENT || error == ENOTDIR) {
        /* This also takes the cursor out of the folder that is about to move. */
        path.len = named->length + strlen(named->name);
        error = spate_cursor_seek(staged, path);
    } else if (error == 0 && S_ISDIR(entry.st_mode) && is_folder(named)) {
        return 0;
    }
    if (error == 0) {
        error = replace(staged, named);
    }
    if (error == EACCES && make_writable(named)) {
        error = replace(staged, named);
    }
    return error == ENOENT ? ESTALE : error;
}

int spate_merge_move(struct spate_cursor *staged, struct spate_cursor *named,
                     ProtobufCBinaryData path, struct spate_failure *err)
{
    int error = move(staged, named, path);
    return error != 0 && error != ENOENT
               ? spate_fail_to_store(spate_phrase_path(path).text, error, err)
               : 0;
}

void spate_merge_finish_folder(const struct spate_sink *sink, struct spate_cursor *named,
                               const Spate__Wire__Extent *extent)
{
    struct stat folder;
    int fd = spate_cursor_seek(named, extent->name) == 0 ? spate_open_folder(named->fd, named->name)
                                                         : -1;
    if (fd >= 0 && fstat(fd, &folder) == 0) {
        /* These bits can only have come from the destination's owner. */
        mode_t own_bits = folder.st_mode & (S_ISGID | S_ISVTX);
        (void)fchmod(fd, own_bits | (extent->mode & sink->allowed_modes));
        spate_staged_set_time(fd, extent);
    }
    spate_close(&fd);
}
