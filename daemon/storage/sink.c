#include "daemon/storage/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "daemon/storage/stage.h"
#include "proto/wire/endian.h"

/* For more files than this, one sync of the file system is quicker than one of each. */
enum { MOST_SYNCED_SINGLY = 32 };

struct spate_sink {
    const struct spate_destination *destination;
    const struct spate_offer *offer;
    struct spate_stage stage;
    _Atomic uint64_t total_written;
    _Atomic uint64_t files_finished;
    _Atomic uint64_t open_seams; /* 0 if every extent begins where one of its file ends */
    _Atomic uint64_t written[];  /* to each file */
};

struct spate_sink *spate_sink_new(const struct spate_destination *destination,
                                  const struct spate_offer *offer, const struct spate_id *id)
{
    struct spate_sink *sink = calloc(1, sizeof *sink + offer->files * sizeof sink->written[0]);
    if (sink) {
        sink->destination = destination;
        sink->offer = offer;
        spate_stage_init(&sink->stage, destination->folder_fd, id);
    }
    return sink;
}

void spate_sink_free(struct spate_sink *sink)
{
    free(sink);
}

void spate_sink_clear(struct spate_sink *sink)
{
    spate_stage_remove(&sink->stage);
}

static int fail_to_write(const char *what, int error, struct spate_failure *err)
{
    if (error == ENOSPC || error == EDQUOT) {
        return spate_fail(err, SPATE_FAULT_NO_SPACE,
                          "cannot write %s: %s; free some space, or receive into another folder",
                          what, strerror(error));
    }
    return spate_fail(err, SPATE_FAULT_FILE,
                      "cannot write %s: %s; check the folder's permissions and its disk", what,
                      strerror(error));
}

static int fail_as_inconsistent(struct spate_failure *err)
{
    return spate_fail(
        err, SPATE_FAULT_PROTOCOL,
        "the files do not add up to what was announced; send them again, each under a "
        "name of its own");
}

static int check_space(const struct spate_sink *sink, struct spate_failure *err)
{
    struct statvfs disk;
    /* Some file systems do not tell their size. */
    if (fstatvfs(sink->destination->folder_fd, &disk) < 0 || disk.f_blocks == 0) {
        return 0;
    }
    uint64_t free_bytes = (uint64_t)(geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * disk.f_frsize;
    if (sink->offer->total_bytes <= free_bytes) {
        return 0;
    }
    return spate_fail(err, SPATE_FAULT_NO_SPACE,
                      "not enough space: the transfer needs %" PRIu64
                      " bytes and the disk has %" PRIu64
                      "; free some space, or receive into another folder",
                      sink->offer->total_bytes, free_bytes);
}

int spate_sink_prepare(struct spate_sink *sink, struct spate_failure *err)
{
    const struct spate_destination *destination = sink->destination;
    const struct spate_offer *offer = sink->offer;
    if (destination->output_name[0] != '\0' && offer->files > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%" PRIu64 " files were sent, but --output takes one; receive with --dir",
                          offer->files);
    }
    if (destination->max_bytes > 0 && offer->total_bytes > destination->max_bytes) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the transfer has %" PRIu64 " bytes, over the limit of %" PRIu64
                          "; raise --max-size to take it",
                          offer->total_bytes, destination->max_bytes);
    }
    /* The stage comes first, since making it clears what dead receivers left. */
    int error = spate_stage_make(&sink->stage);
    return error != 0 ? fail_to_write("to the destination", error, err) : check_space(sink, err);
}

/* Only a file or a link may be replaced, and a link is never followed. */
static int check_name(int folder_fd, const char *name, struct spate_failure *err)
{
    struct stat old;
    if (strncmp(name, SPATE_PARTIAL_PREFIX, strlen(SPATE_PARTIAL_PREFIX)) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the name %s is kept for unfinished files; send it under another", name);
    }
    if (fstatat(folder_fd, name, &old, AT_SYMLINK_NOFOLLOW) == 0 && !S_ISREG(old.st_mode) &&
        !S_ISLNK(old.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "%s exists and is not a regular file; move it out of the way", name);
    }
    return 0;
}

/* Returns 0 or an errno. */
static int write_all(int fd, const uint8_t *bytes, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;) {
        ssize_t put = pwrite(fd, bytes + done, length - done, (off_t)(offset + done));
        if (put < 0 && errno != EINTR) {
            return errno;
        }
        done += put > 0 ? (size_t)put : 0;
    }
    return 0;
}

/* Returns 0 or an errno. Some file systems have no modes or times, which is no failure. */
static int finish_file(struct spate_sink *sink, int fd, const Spate__Wire__Extent *extent)
{
    /* It was made with every permission, so its mode now shows what the umask allows. */
    struct stat made;
    if (fstat(fd, &made) == 0) {
        (void)fchmod(fd, made.st_mode & extent->mode & ACCESSPERMS);
    }
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}, {extent->mtime_s, extent->mtime_ns}};
    (void)futimens(fd, times);
    sink->files_finished++;
    return sink->offer->files <= MOST_SYNCED_SINGLY && fsync(fd) < 0 ? errno : 0;
}

/* Stands for the place where two extents meet. It covers all that they must agree on, so adding
 * ends and subtracting beginnings finds gaps and overlaps without a list of what was written. */
static uint64_t seam(const Spate__Wire__Extent *extent, uint64_t offset)
{
    if (offset == 0 || offset == extent->file_bytes) {
        return 0;
    }
    const uint64_t place[] = {extent->file, extent->file_bytes, offset};
    uint8_t text[sizeof place + SPATE_MAX_NAME_BYTES];
    memcpy(text, place, sizeof place);
    memcpy(text + sizeof place, extent->name.data, extent->name.len);
    uint8_t hash[crypto_generichash_BYTES_MIN];
    crypto_generichash(hash, sizeof hash, text, sizeof place + extent->name.len, NULL, 0);
    return spate_load_le(hash, sizeof(uint64_t));
}

static int write_extent(struct spate_sink *sink, const Spate__Wire__Extent *extent,
                        const uint8_t *bytes, struct spate_failure *err)
{
    char sent_name[SPATE_MAX_NAME_BYTES + 1] = {0};
    memcpy(sent_name, extent->name.data, extent->name.len);
    const char *output_name = sink->destination->output_name;
    const char *name = output_name[0] != '\0' ? output_name : sent_name;
    if (atomic_fetch_add(&sink->total_written, extent->length) + extent->length >
        sink->offer->total_bytes) {
        return fail_as_inconsistent(err);
    }
    if (extent->offset == 0 && check_name(sink->destination->folder_fd, name, err) < 0) {
        return err->code;
    }

    int fd = openat(sink->stage.fd, name, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, ACCESSPERMS);
    if (fd < 0) {
        return fail_to_write(name, errno, err);
    }
    int error = write_all(fd, bytes, extent->length, extent->offset);
    uint64_t written = 0;
    if (error == 0) {
        sink->open_seams +=
            seam(extent, extent->offset + extent->length) - seam(extent, extent->offset);
        written = atomic_fetch_add(&sink->written[extent->file], extent->length) + extent->length;
        if (written == extent->file_bytes) {
            error = finish_file(sink, fd, extent);
        } else {
            /* Writing back as we go leaves little for the final sync. */
            (void)sync_file_range(fd, (off_t)extent->offset, extent->length, SYNC_FILE_RANGE_WRITE);
        }
    }
    if (close(fd) < 0 && error == 0) {
        error = errno;
    }
    if (error != 0) {
        return fail_to_write(name, error, err);
    }
    return written > extent->file_bytes ? fail_as_inconsistent(err) : 0;
}

int spate_sink_write(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *bytes, struct spate_failure *err)
{
    for (size_t i = 0; i < manifest->n_extents; i++) {
        if (write_extent(sink, manifest->extents[i], bytes, err) < 0) {
            return err->code;
        }
        bytes += manifest->extents[i]->length;
    }
    return 0;
}

struct handover {
    int folder_fd;
    uint64_t files;
    struct spate_failure *err;
};

enum { HANDOVER_FAILED = 1 };

static int check_staged(int stage_fd, const char *name, void *context)
{
    (void)stage_fd;
    struct handover *handover = context;
    handover->files++;
    return check_name(handover->folder_fd, name, handover->err) < 0 ? HANDOVER_FAILED : 0;
}

static int move_staged(int stage_fd, const char *name, void *context)
{
    struct handover *handover = context;
    if (renameat(stage_fd, name, handover->folder_fd, name) < 0) {
        fail_to_write(name, errno, handover->err);
        return HANDOVER_FAILED;
    }
    handover->files--;
    return 0;
}

/* A folder that may be written to but not read cannot be opened to sync it. */
static int sync_names(const struct spate_sink *sink)
{
    int fd = openat(sink->destination->folder_fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0) {
        return syncfs(sink->stage.fd) < 0 ? -errno : 0;
    }
    int result = fsync(fd) < 0 && errno != EINVAL ? -errno : 0;
    close(fd);
    return result;
}

int spate_sink_commit(struct spate_sink *sink, struct spate_failure *err)
{
    const struct spate_offer *offer = sink->offer;
    struct handover handover = {.folder_fd = sink->destination->folder_fd, .err = err};
    int result = spate_folder_visit(sink->stage.fd, check_staged, &handover);
    if (result == 0 && (handover.files != offer->files || sink->files_finished != offer->files ||
                        sink->total_written != offer->total_bytes || sink->open_seams != 0)) {
        return fail_as_inconsistent(err);
    }
    if (result == 0 && offer->files > MOST_SYNCED_SINGLY && syncfs(sink->stage.fd) < 0) {
        result = -errno;
    }
    /* Some file systems skip names when a folder changes as it is listed. */
    for (uint64_t left = 0; result == 0 && handover.files > 0 && handover.files != left;) {
        left = handover.files;
        result = spate_folder_visit(sink->stage.fd, move_staged, &handover);
    }
    if (result == 0) {
        result = handover.files > 0 ? -ENOENT : sync_names(sink);
    }
    if (result == HANDOVER_FAILED) {
        return err->code;
    }
    return result < 0 ? fail_to_write("to the destination", -result, err) : 0;
}
