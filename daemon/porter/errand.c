#include "daemon/porter/errand.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "daemon/storage/descent.h"

static int outcome(long returned)
{
    return returned < 0 ? errno : 0;
}

static const char *name_or_self(const struct spate_errand *errand)
{
    return errand->name[0] != '\0' ? errand->name : ".";
}

static int open_as(const struct spate_errand *errand, int flags, struct spate_yield *yield)
{
    yield->opened = (int)TEMP_FAILURE_RETRY(
        openat(errand->folder, name_or_self(errand), flags | O_NOFOLLOW | O_CLOEXEC, errand->mode));
    return outcome(yield->opened);
}

static int read_link(const struct spate_errand *errand, struct spate_yield *yield)
{
    ssize_t length = readlinkat(errand->folder, errand->name, yield->text, sizeof yield->text);
    yield->text_bytes = (size_t)length;
    return outcome(length);
}

/* A folder's other bits can only have come from its owner, so they stay. */
static int set_mode(const struct spate_errand *errand)
{
    if (errand->name[0] != '\0') {
        return outcome(fchmodat(errand->folder, errand->name, errand->mode, AT_SYMLINK_NOFOLLOW));
    }
    struct stat old;
    if (fstat(errand->folder, &old) < 0) {
        return errno;
    }
    mode_t mode = (old.st_mode & (S_ISGID | S_ISVTX)) | errand->mode;
    /* Only the second way works on a folder that was merely entered. */
    return fchmod(errand->folder, mode) == 0 ? 0 : outcome(fchmodat(errand->folder, ".", mode, 0));
}

static int set_time(const struct spate_errand *errand)
{
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, errand->time};
    return outcome(errand->name[0] != '\0'
                       ? utimensat(errand->folder, errand->name, times, AT_SYMLINK_NOFOLLOW)
                       : futimens(errand->folder, times));
}

static int list(int folder_fd, struct spate_yield *yield)
{
    alignas(struct dirent64) char entries[sizeof yield->text];
    ssize_t filled = 0;
    yield->text_bytes = 0;
    do {
        filled = TEMP_FAILURE_RETRY(getdents64(folder_fd, entries, sizeof entries));
        for (ssize_t at = 0; at < filled;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
                size_t bytes = strlen(entry->d_name) + 1;
                memcpy(yield->text + yield->text_bytes, entry->d_name, bytes);
                yield->text_bytes += bytes;
            }
            at += entry->d_reclen;
        }
    } while (filled > 0 && yield->text_bytes == 0);
    return outcome(filled);
}

static int find_free_bytes(int folder_fd, struct spate_yield *yield)
{
    struct statvfs disk;
    if (fstatvfs(folder_fd, &disk) < 0) {
        return errno;
    }
    yield->number = (uint64_t)(geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * disk.f_frsize;
    return disk.f_blocks > 0 ? 0 : ENOSYS;
}

/* A folder of our own can be made writable. What cannot be told is left for the rename to find. */
static int check_moves(int to_fd, int from_fd)
{
    struct statx to;
    struct statx from;
    const unsigned wanted = STATX_UID | STATX_MNT_ID;
    if (statx(to_fd, "", AT_EMPTY_PATH, wanted, &to) < 0 ||
        statx(from_fd, "", AT_EMPTY_PATH, wanted, &from) < 0) {
        return 0;
    }
    if (to.stx_dev_major != from.stx_dev_major || to.stx_dev_minor != from.stx_dev_minor ||
        to.stx_mnt_id != from.stx_mnt_id) {
        return EXDEV;
    }
    return to.stx_uid == geteuid() ? 0 : outcome(faccessat(to_fd, ".", W_OK, AT_EACCESS));
}

static int count(int folder_fd, struct spate_yield *yield)
{
    struct spate_census census;
    int error = spate_folder_count(folder_fd, &census);
    yield->folders = census.folders;
    yield->number = census.others;
    return error;
}

int spate_errand_run(const struct spate_errand *errand, struct spate_yield *yield)
{
    const int folder = errand->folder;
    const char *name = errand->name;
    switch (errand->verb) {
    case SPATE_VERB(ENTER):
        return open_as(errand, O_PATH | O_DIRECTORY, yield);
    case SPATE_VERB(OPEN_FOLDER):
        return open_as(errand, O_RDONLY | O_DIRECTORY, yield);
    case SPATE_VERB(OPEN_FILE):
        /* O_NONBLOCK, since a FIFO in its place would otherwise hold us for ever. */
        return open_as(errand, errand->flags | O_NONBLOCK | O_NOCTTY, yield);
    case SPATE_VERB(STAT):
        return outcome(fstatat(folder, name, &yield->status, AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH));
    case SPATE_VERB(READ_LINK):
        return read_link(errand, yield);
    case SPATE_VERB(MAKE_FOLDER):
        return outcome(mkdirat(folder, name, errand->mode));
    case SPATE_VERB(MAKE_LINK):
        return outcome(symlinkat(errand->other_name, folder, name));
    case SPATE_VERB(UNLINK):
        return outcome(unlinkat(folder, name, 0));
    case SPATE_VERB(REMOVE_FOLDER):
        return outcome(unlinkat(folder, name, AT_REMOVEDIR));
    case SPATE_VERB(RENAME):
        return outcome(
            TEMP_FAILURE_RETRY(renameat(folder, name, errand->other_folder, errand->other_name)));
    case SPATE_VERB(SET_MODE):
        return set_mode(errand);
    case SPATE_VERB(SET_TIME):
        return set_time(errand);
    case SPATE_VERB(CLOSE):
        return outcome(close(folder));
    case SPATE_VERB(LIST):
        return list(folder, yield);
    case SPATE_VERB(LOCK):
        return outcome(flock(folder, LOCK_EX | LOCK_NB));
    case SPATE_VERB(SYNC):
        return outcome(TEMP_FAILURE_RETRY(fsync(folder)));
    case SPATE_VERB(FREE_BYTES):
        return find_free_bytes(folder, yield);
    case SPATE_VERB(CHECK_MOVES):
        return check_moves(folder, errand->other_folder);
    case SPATE_VERB(USER):
        yield->number = geteuid();
        return 0;
    case SPATE_VERB(COUNT):
        return count(folder, yield);
    case SPATE_VERB(WEIGH):
        yield->number = spate_folder_bytes(folder);
        return 0;
    case SPATE_VERB(EMPTY):
        return spate_folder_empty(folder);
    default:
        return EPROTONOSUPPORT;
    }
}
