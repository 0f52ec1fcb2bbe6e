/* How a source's state is taken, and how what is wrong with it is put into words. */
#include <errno.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>
#include <xxhash.h>

#include "daemon/storage/source_tree.h"

int spate_status_take(int fd, struct stat *status)
{
    if (fstat(fd, status) < 0) {
        return -1;
    }
    if (S_ISBLK(status->st_mode)) {
        uint64_t bytes = 0;
        if (ioctl(fd, BLKGETSIZE64, &bytes) < 0) {
            return -1;
        }
        status->st_size = (off_t)bytes;
    }
    return 0;
}

/* The change time catches a writer that puts the old modification time back. */
uint64_t spate_status_stamp(const struct stat *status)
{
    const uint64_t facts[] = {
        status->st_dev,
        status->st_ino,
        status->st_rdev,
        (uint64_t)status->st_size,
        (uint64_t)status->st_mtim.tv_sec,
        (uint64_t)status->st_mtim.tv_nsec,
        (uint64_t)status->st_ctim.tv_sec,
        (uint64_t)status->st_ctim.tv_nsec,
    };
    return XXH3_64bits(facts, sizeof facts);
}

struct spate_entry spate_status_entry(const struct stat *status, uint32_t parent)
{
    mode_t mode = S_ISBLK(status->st_mode) ? S_IFREG | 0600 : status->st_mode;
    return (struct spate_entry){
        .bytes = S_ISREG(mode) ? (uint64_t)status->st_size : 0,
        .stamp = spate_status_stamp(status),
        .mtime_s = status->st_mtim.tv_sec,
        .mtime_ns = (uint32_t)status->st_mtim.tv_nsec,
        .parent = parent,
        .mode = (uint16_t)mode,
    };
}

static const char *remedy_for(int cause)
{
    switch (cause) {
    case EACCES:
    case EPERM:
        return "check its permissions, or move it out of what is sent";
    case EMFILE:
    case ENFILE:
        return "name fewer files at once or raise `ulimit -n`";
    default:
        return "check the file and its disk";
    }
}

int spate_source_fail(struct spate_shown_path path, int cause, struct spate_failure *err)
{
    /* It was there a moment ago. The last three refuse something else in its place. */
    if (cause == ENOENT || cause == ENOTDIR || cause == ELOOP || cause == EEXIST) {
        return spate_source_fail_as_changed(path, err);
    }
    return spate_fail(err, SPATE_FAULT_FILE, "cannot read %s: %s; %s", path.text, strerror(cause),
                      remedy_for(cause));
}

int spate_source_fail_as_changed(struct spate_shown_path path, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_CHANGED,
                      "%s changed while it was being sent; send it again once it is at rest",
                      path.text);
}
