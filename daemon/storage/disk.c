#include "daemon/storage/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "proto/quantity.h"

enum { LEAST_WRITEBACK_BYTES = 256 * 1024 };

int spate_write_at(int fd, const void *bytes, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        ssize_t put = TEMP_FAILURE_RETRY(
            pwrite(fd, (const uint8_t *)bytes + done, length - done, (off_t)(offset + done)));
        if (put <= 0) {
            return put < 0 ? errno : ENOSPC;
        }
        done += (size_t)put;
    }
    return 0;
}

int spate_read_at(int fd, void *bytes, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        ssize_t got = TEMP_FAILURE_RETRY(
            pread(fd, (uint8_t *)bytes + done, length - done, (off_t)(offset + done)));
        if (got <= 0) {
            return got < 0 ? errno : ENODATA;
        }
        done += (size_t)got;
    }
    return 0;
}

int spate_write_zeros_at(int fd, uint64_t length, uint64_t offset)
{
    const uint8_t zeros[64 * 1024] = {0};
    int error = 0;
    for (uint64_t done = 0; done < length && error == 0; done += sizeof zeros) {
        error = spate_write_at(fd, zeros, spate_min(length - done, sizeof zeros), offset + done);
    }
    return error;
}

int spate_punch_hole(int fd, uint64_t length, uint64_t offset)
{
    const int mode = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
    return TEMP_FAILURE_RETRY(fallocate(fd, mode, (off_t)offset, (off_t)length)) < 0 ? errno : 0;
}

int spate_resize(int fd, uint64_t bytes)
{
    return TEMP_FAILURE_RETRY(ftruncate(fd, (off_t)bytes)) < 0 ? errno : 0;
}

int spate_sync(int fd)
{
    return TEMP_FAILURE_RETRY(fsync(fd)) < 0 ? errno : 0;
}

void spate_start_writeback(int fd, uint64_t length, uint64_t offset)
{
    if (length >= LEAST_WRITEBACK_BYTES) {
        (void)sync_file_range(fd, (off_t)offset, (off_t)length, SYNC_FILE_RANGE_WRITE);
    }
}

bool spate_is_plain_file(const struct stat *status, int flags)
{
    return S_ISREG(status->st_mode) && (status->st_nlink <= 1 || (flags & O_ACCMODE) == O_RDONLY);
}

int spate_open_folder(int parent_fd, const char *name)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    return (int)TEMP_FAILURE_RETRY(openat(parent_fd, name, flags));
}

int spate_open_regular(int parent_fd, const char *name, int flags, struct stat *status)
{
    /* O_NONBLOCK, since a FIFO in its place would otherwise hold us for ever. */
    int fd = openat(parent_fd, name, flags | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC,
                    S_IRUSR | S_IWUSR);
    if (fd >= 0 && (fstat(fd, status) < 0 || !spate_is_plain_file(status, flags))) {
        spate_close(&fd);
        errno = EEXIST;
    }
    return fd;
}

void spate_close(int *fd)
{
    if (*fd >= 0) {
        close(*fd);
        *fd = -1;
    }
}

bool spate_read_system_file(const char *path, char *text, size_t size)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool whole = fd >= 0 && spate_read_at(fd, text, size, 0) == 0;
    spate_close(&fd);
    if (!whole) {
        memset(text, 0, size);
    }
    return whole;
}
