#include "client/coding/infile.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/coding/descriptor.h"
#include "daemon/storage/disk.h"
#include "daemon/text/humanize.h"
#include "daemon/text/path_failure.h"
#include "proto/quantity.h"

#define SPOOL_STEP (1U << 20)
#define SECTOR_BYTES 4096U

static int fail_reading(struct infile *file, int cause)
{
    file->cause = cause;
    return spate_fail_path(file->err, SPATE_FAULT_FILE, "read", file->name, cause);
}

/* The files of /proc claim to be empty, so one that does is read as a pipe is. */
static void measure(struct infile *file)
{
    if (!S_ISREG(file->status.st_mode) && !S_ISBLK(file->status.st_mode)) {
        return;
    }
    off_t start = lseek(file->fd, 0, SEEK_CUR);
    off_t end = lseek(file->fd, 0, SEEK_END);
    file->is_seekable = start >= 0 && lseek(file->fd, start, SEEK_SET) == start && end > start;
    if (file->is_seekable) {
        file->start = (uint64_t)start;
        file->bytes = (uint64_t)(end - start);
    }
}

int infile_open(struct infile *file, const char *path, struct spate_failure *err)
{
    bool is_stdin = strcmp(path, "-") == 0;
    *file = (struct infile){
        .name = is_stdin ? "stdin" : path,
        .err = err,
        .fd = is_stdin ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY),
    };
    if (file->fd < 0 || fstat(file->fd, &file->status) < 0) {
        return fail_reading(file, errno);
    }
    if (S_ISDIR(file->status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "'%.200s' is a folder; give one file, such as a tar of it", file->name);
    }
    measure(file);
    return 0;
}

void infile_close(struct infile *file)
{
    spate_close(&file->fd);
    free(file->buffer);
}

static size_t fetch(struct infile *file, uint8_t *bytes, size_t length)
{
    size_t done = 0;
    while (done < length && !file->has_ended && descriptor_await(file->fd, POLLIN, file->err)) {
        ssize_t got = read(file->fd, bytes + done, length - done);
        if (got >= 0) {
            done += (size_t)got;
            file->has_ended = got == 0;
        } else if (errno != EINTR && errno != EAGAIN) {
            fail_reading(file, errno);
        }
    }
    return done;
}

size_t infile_peek(struct infile *file, size_t length, const uint8_t **bytes)
{
    *bytes = (const uint8_t *)"";
    if (length > file->capacity) {
        uint8_t *larger = realloc(file->buffer, length);
        if (larger == NULL) {
            spate_fail_memory(file->err);
            return 0;
        }
        file->buffer = larger;
        file->capacity = length;
    }
    size_t waiting = file->held - file->at;
    if (waiting < length) {
        memmove(file->buffer, file->buffer + file->at, waiting);
        waiting += fetch(file, file->buffer + waiting, length - waiting);
        file->at = 0;
        file->held = waiting;
    }
    if (waiting == 0 || !all_is_well(file->err)) {
        return 0;
    }
    *bytes = file->buffer + file->at;
    return spate_min(waiting, length);
}

void infile_skip(struct infile *file, size_t length)
{
    file->at += length;
    file->taken += length;
}

size_t infile_read(struct infile *file, void *bytes, size_t length)
{
    size_t done = spate_min(length, file->held - file->at);
    if (done > 0) {
        memcpy(bytes, file->buffer + file->at, done);
        file->at += done;
    }
    done += fetch(file, (uint8_t *)bytes + done, length - done);
    file->taken += done;
    return all_is_well(file->err) ? done : 0;
}

static void spool(struct infile *file, uint64_t most_bytes)
{
    int fd = descriptor_open_spool(file->err);
    if (fd < 0) {
        return;
    }
    const uint8_t *bytes;
    size_t length;
    while (file->bytes <= most_bytes && (length = infile_peek(file, SPOOL_STEP, &bytes)) > 0) {
        int cause = spate_write_at(fd, bytes, length, file->bytes);
        if (cause != 0) {
            descriptor_fail_spool(file->err, cause);
        }
        file->bytes += length;
        infile_skip(file, length);
    }
    spate_close(&file->fd);
    file->fd = fd;
    file->is_seekable = fstat(fd, &file->status) == 0;
}

int infile_make_seekable(struct infile *file, uint64_t most_bytes)
{
    if (!file->is_seekable && all_is_well(file->err)) {
        spool(file, most_bytes);
    }
    if (all_is_well(file->err) && file->bytes > most_bytes) {
        spate_fail(file->err, SPATE_FAULT_LIMIT, "'%.200s' is over the limit of %s; split it",
                   file->name, humanize(QUANTITY_SIZE, (double)most_bytes).text);
    }
    file->taken = file->bytes;
    return file->err->code;
}

/* Returns 0 or an errno. */
static int try_reading_at(struct infile *file, uint8_t *bytes, size_t length, uint64_t offset)
{
    size_t present = spate_min(length, spate_excess(file->bytes, offset));
    present = all_is_well(file->err) ? present : 0;
    memset(bytes + present, 0, length - present);
    return spate_read_at(file->fd, bytes, present, file->start + offset);
}

void infile_read_at(struct infile *file, void *bytes, size_t length, uint64_t offset)
{
    int cause = try_reading_at(file, bytes, length, offset);
    if (cause != 0) {
        fail_reading(file, cause);
    }
}

void infile_salvage_at(struct infile *file, void *bytes, size_t length, uint64_t offset)
{
    if (try_reading_at(file, bytes, length, offset) == 0) {
        return;
    }
    for (size_t done = 0, step; done < length; done += step) {
        step = spate_min(length - done, SECTOR_BYTES - (offset + done) % SECTOR_BYTES);
        int cause = try_reading_at(file, (uint8_t *)bytes + done, step, offset + done);
        if (cause == EIO) {
            memset((uint8_t *)bytes + done, 0, step);
        } else if (cause != 0) {
            fail_reading(file, cause);
        }
    }
}

void infile_recall_failure(struct infile *file)
{
    if (file->cause != 0) {
        fail_reading(file, file->cause);
    }
}

bool infile_has_changed(const struct infile *file)
{
    struct stat now;
    const struct stat *then = &file->status;
    return file->is_seekable && S_ISREG(then->st_mode) && fstat(file->fd, &now) == 0 &&
           (now.st_size != then->st_size || now.st_mtim.tv_sec != then->st_mtim.tv_sec ||
            now.st_mtim.tv_nsec != then->st_mtim.tv_nsec);
}
