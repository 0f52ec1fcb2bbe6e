/* Writes files, folders and links in the stage. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/complaint.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/sink_state.h"

/* For more files than this, one sync of the file system is quicker than one of each. */
enum { MOST_SYNCED_SINGLY = 32 };

ProtobufCBinaryData spate_staged_path(const struct spate_sink *sink,
                                      const Spate__Wire__Extent *extent)
{
    const char *name =
        sink->route == SPATE_TO_FOLDER ? sink->destination->output_name : SPATE_OUTPUT_NAME;
    return name[0] != '\0' ? (ProtobufCBinaryData){strlen(name), (uint8_t *)name} : extent->name;
}

bool spate_staged_is_whole(const struct spate_sink *sink, const Spate__Wire__Extent *extent)
{
    return sink->route == SPATE_TO_FOLDER && !sink->offer.stream &&
           extent->length == extent->file_bytes;
}

bool spate_staged_syncs_singly(const struct spate_sink *sink)
{
    return sink->offer.files <= MOST_SYNCED_SINGLY;
}

int spate_staged_set_mode(const struct spate_sink *sink, struct spate_dir dir, const char *name,
                          int fd, const Spate__Wire__Extent *extent)
{
    int error = spate_dir_set_mode(dir, name, fd, extent->mode & sink->allowed_modes);
    return spate_is_breakdown(error) ? error : 0;
}

int spate_staged_set_time(struct spate_dir dir, const char *name, int fd,
                          const Spate__Wire__Extent *extent)
{
    int error =
        spate_dir_set_time(dir, name, fd, (struct timespec){extent->mtime_s, extent->mtime_ns});
    return spate_is_breakdown(error) ? error : 0;
}

static int conclude(const struct spate_sink *sink, const Spate__Wire__Extent *extent, int error,
                    struct spate_failure *err)
{
    /* Nobody else writes in the stage, so whatever is in the way came with this transfer. */
    if (error == EEXIST || error == ENOTDIR || error == EISDIR || error == ELOOP) {
        return spate_fail_as_inconsistent(err);
    }
    return error != 0 ? spate_fail_to_store(spate_phrase_path(spate_staged_path(sink, extent)).text,
                                            error, err)
                      : 0;
}

/* A block that was written but never listed may have left other data here, if the source has
 * changed since. */
static int write_runs(int fd, const Spate__Wire__Extent *extent, const uint8_t *carried,
                      bool may_hold_data)
{
    int error = 0;
    for (struct spate_run run = {0}; error == 0 && spate_extent_next_run(extent, &run);) {
        if (!run.is_zero) {
            error = spate_write_at(fd, carried, run.length, run.offset);
            carried += run.length;
        } else if (may_hold_data && spate_punch_hole(fd, run.length, run.offset) != 0) {
            error = spate_write_zeros_at(fd, run.length, run.offset);
        }
    }
    return error;
}

/* Some file systems report a failed write only now. */
static int close_after(int fd, int error)
{
    return close(fd) < 0 && error == 0 ? errno : error;
}

static int stamp_and_sync(struct spate_sink *sink, const struct spate_cursor *at, int fd,
                          const Spate__Wire__Extent *extent)
{
    int error = spate_staged_set_time(at->dir, at->name, fd, extent);
    if (error == 0 && spate_staged_syncs_singly(sink)) {
        error = spate_sync(fd);
        if (error != 0) {
            sink->spent = true; /* a second sync would not report the loss again */
        }
    }
    return error;
}

/* Four system calls for a small file. */
static int write_whole(struct spate_sink *sink, const struct spate_cursor *at,
                       const Spate__Wire__Extent *extent, const uint8_t *carried)
{
    const int flags = O_WRONLY | O_CREAT | O_EXCL;
    const mode_t mode = extent->mode & sink->allowed_modes;
    int fd = -1;
    int error = spate_dir_open_file(at->dir, at->name, flags, mode, &fd);
    if (error == EEXIST && sink->inherited) {
        error = spate_dir_unlink(at->dir, at->name);
        error = error != 0 ? error : spate_dir_open_file(at->dir, at->name, flags, mode, &fd);
    }
    if (error != 0) {
        return error;
    }
    error = extent->n_runs > 0 ? spate_resize(fd, extent->file_bytes) : 0;
    if (error == 0) {
        error = write_runs(fd, extent, carried, false);
    }
    if (error == 0 && sink->destination->keeps_modes) {
        error = spate_staged_set_mode(sink, at->dir, at->name, fd, extent);
    }
    return close_after(fd, error != 0 ? error : stamp_and_sync(sink, at, fd, extent));
}

/* A commit that was cut short may have made the file read-only. */
static int open_in_part(const struct spate_cursor *at, int flags, int *fd, struct stat *status)
{
    int error = spate_dir_open_regular(at->dir, at->name, O_WRONLY | flags, fd, status);
    if (error == EACCES && spate_dir_set_mode(at->dir, at->name, -1, S_IRUSR | S_IWUSR) == 0) {
        error = spate_dir_open_regular(at->dir, at->name, O_WRONLY | flags, fd, status);
    }
    return error;
}

static int write_part(const struct spate_sink *sink, const struct spate_cursor *at,
                      const Spate__Wire__Extent *extent, const uint8_t *carried)
{
    struct stat status;
    int fd = -1;
    int error = open_in_part(at, O_CREAT, &fd, &status);
    if (error != 0) {
        return error;
    }
    uint64_t size = sink->offer.stream ? extent->offset + extent->length : extent->file_bytes;
    error = (uint64_t)status.st_size != size ? spate_resize(fd, size) : 0;
    if (error == 0) {
        error = write_runs(fd, extent, carried, sink->inherited);
        spate_start_writeback(fd, extent->length, extent->offset);
    }
    return close_after(fd, error);
}

int spate_staged_write(struct spate_sink *sink, struct spate_cursor *staged,
                       const Spate__Wire__Extent *extent, const uint8_t *carried,
                       struct spate_failure *err)
{
    int error = spate_cursor_seek(staged, spate_staged_path(sink, extent));
    if (error == 0) {
        error = spate_staged_is_whole(sink, extent) ? write_whole(sink, staged, extent, carried)
                                                    : write_part(sink, staged, extent, carried);
    }
    return conclude(sink, extent, error, err);
}

static int finish_file(struct spate_sink *sink, const struct spate_cursor *at,
                       const Spate__Wire__Extent *extent)
{
    struct stat status;
    int fd = -1;
    int error = open_in_part(at, 0, &fd, &status);
    if (error != 0) {
        return error;
    }
    error = spate_staged_set_mode(sink, at->dir, at->name, fd, extent);
    return close_after(fd, error != 0 ? error : stamp_and_sync(sink, at, fd, extent));
}

/* A commit that was cut short may have made it already. If it is a file's name too, the count of
 * what is staged will tell. */
static int make_link(const struct spate_cursor *at, const Spate__Wire__Extent *extent)
{
    char target[SPATE_MAX_TARGET_BYTES + 1];
    memcpy(target, extent->target.data, extent->target.len);
    target[extent->target.len] = '\0';
    int error = spate_dir_unlink(at->dir, at->name);
    if (!spate_is_breakdown(error)) {
        error = spate_dir_make_link(at->dir, at->name, target);
    }
    return error != 0 ? error : spate_staged_set_time(at->dir, at->name, -1, extent);
}

static int make_folder(const struct spate_cursor *at)
{
    int error = spate_dir_make(at->dir, at->name, S_IRWXU);
    return error == EEXIST ? 0 : error;
}

static int finish_entry(struct spate_sink *sink, const struct spate_cursor *at,
                        const Spate__Wire__Extent *extent)
{
    switch (extent->kind) {
    case SPATE__WIRE__KIND__KIND_FOLDER:
        return make_folder(at);
    case SPATE__WIRE__KIND__KIND_LINK:
        return make_link(at, extent);
    default:
        return finish_file(sink, at, extent);
    }
}

int spate_staged_finish(struct spate_sink *sink, struct spate_cursor *staged,
                        const Spate__Wire__Extent *extent, struct spate_failure *err)
{
    if (extent->kind == SPATE__WIRE__KIND__KIND_FILE && spate_staged_is_whole(sink, extent)) {
        return 0;
    }
    int error = spate_cursor_seek(staged, spate_staged_path(sink, extent));
    return conclude(sink, extent, error != 0 ? error : finish_entry(sink, staged, extent), err);
}
