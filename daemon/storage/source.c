#include "daemon/storage/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/transfer/layout.h"

struct opened {
    int fd;
    nlink_t links;
    struct timespec changed;
};

struct spate_source {
    size_t count;
    struct spate_file *files;
    struct opened *opened;
    struct spate_layout *layout;
};

static int fail_to_read(const struct spate_file *file, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE, "cannot read %s: %s; check the file and its disk",
                      file->name, strerror(errno));
}

static int fail_as_changed(const struct spate_file *file, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_CHANGED,
                      "%s changed while it was being sent; send it again once it is at rest",
                      file->name);
}

static int take_file(struct spate_source *source, size_t index, const ProtobufCBinaryData *name,
                     struct spate_failure *err)
{
    struct spate_file *file = &source->files[index];
    struct opened *opened = &source->opened[index];
    if (!spate_name_is_valid(name->data, name->len)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a file's name must have 1 to %u bytes and no '/'; rename it",
                          SPATE_MAX_NAME_BYTES);
    }
    memcpy(file->name, name->data, name->len);
    struct stat status;
    if (fstat(opened->fd, &status) < 0) {
        return fail_to_read(file, err);
    }
    if (!S_ISREG(status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s is not a regular file; send one that is",
                          file->name);
    }
    /* Files in /proc claim to be empty, and would arrive so. */
    char first = 0;
    if (status.st_size == 0 && pread(opened->fd, &first, 1, 0) > 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the size of %s is not known in advance; send a copy of it", file->name);
    }
    file->bytes = (uint64_t)status.st_size;
    file->mode = status.st_mode & ACCESSPERMS;
    file->mtime_s = status.st_mtim.tv_sec;
    file->mtime_ns = (uint32_t)status.st_mtim.tv_nsec;
    opened->links = status.st_nlink;
    opened->changed = status.st_ctim;
    (void)posix_fadvise(opened->fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    return 0;
}

static int take_files(struct spate_source *source, const ProtobufCBinaryData *names,
                      struct spate_offer *offer, struct spate_failure *err)
{
    for (size_t i = 0; i < source->count; i++) {
        if (take_file(source, i, &names[i], err) < 0) {
            return err->code;
        }
    }
    return spate_layout_new(source->files, source->count, offer, &source->layout, err);
}

/* Returns NULL when memory is short. */
static struct spate_source *allocate(const int *fds, size_t count)
{
    struct spate_source *source = calloc(1, sizeof *source);
    if (!source) {
        return NULL;
    }
    source->files = calloc(count, sizeof *source->files);
    source->opened = calloc(count, sizeof *source->opened);
    if (!source->files || !source->opened) {
        spate_source_close(source);
        return NULL;
    }
    for (; source->count < count; source->count++) {
        source->opened[source->count].fd = fds[source->count];
    }
    return source;
}

void spate_close_all(const int *fds, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        close(fds[i]);
    }
}

int spate_source_open(const int *fds, const ProtobufCBinaryData *names, size_t count,
                      struct spate_offer *offer, struct spate_source **source,
                      struct spate_failure *err)
{
    bool within_limit = count > 0 && count <= SPATE_MAX_FILES;
    struct spate_source *made = within_limit ? allocate(fds, count) : NULL;
    if (!made) {
        spate_close_all(fds, count);
        return within_limit ? spate_fail_memory(err)
                            : spate_fail(err, SPATE_FAULT_LIMIT,
                                         "a transfer takes 1 to %u files; put more in an archive",
                                         SPATE_MAX_FILES);
    }
    if (take_files(made, names, offer, err) < 0) {
        spate_source_close(made);
        return err->code;
    }
    *source = made;
    return 0;
}

void spate_source_close(struct spate_source *source)
{
    if (!source) {
        return;
    }
    for (size_t i = 0; i < source->count; i++) {
        close(source->opened[i].fd);
    }
    spate_layout_free(source->layout);
    free(source->opened);
    free(source->files);
    free(source);
}

/* The change time catches a writer that puts the old modification time back. It also moves when the
 * file is deleted or replaced by name, which leaves the open file as it was. */
static int check_file(const struct spate_source *source, size_t index, struct spate_failure *err)
{
    const struct spate_file *file = &source->files[index];
    const struct opened *opened = &source->opened[index];
    struct stat now;
    if (fstat(opened->fd, &now) < 0) {
        return fail_to_read(file, err);
    }
    bool same = (uint64_t)now.st_size == file->bytes && now.st_mtim.tv_sec == file->mtime_s &&
                now.st_mtim.tv_nsec == file->mtime_ns;
    bool untouched = now.st_ctim.tv_sec == opened->changed.tv_sec &&
                     now.st_ctim.tv_nsec == opened->changed.tv_nsec;
    return same && (untouched || now.st_nlink != opened->links) ? 0 : fail_as_changed(file, err);
}

static int read_extent(const struct spate_source *source, const Spate__Wire__Extent *extent,
                       uint8_t *bytes, struct spate_failure *err)
{
    const struct spate_file *file = &source->files[extent->file];
    for (size_t done = 0; done < extent->length;) {
        ssize_t got = pread(source->opened[extent->file].fd, bytes + done, extent->length - done,
                            (off_t)(extent->offset + done));
        if (got == 0) {
            return fail_as_changed(file, err);
        }
        if (got < 0 && errno != EINTR) {
            return fail_to_read(file, err);
        }
        done += got > 0 ? (size_t)got : 0;
    }
    return check_file(source, extent->file, err);
}

int spate_source_read(const struct spate_source *source, uint32_t block,
                      struct spate_manifest_space *space, uint8_t *bytes, uint32_t *block_bytes,
                      struct spate_failure *err)
{
    const Spate__Wire__Manifest *manifest = spate_layout_manifest(source->layout, block, space);
    uint8_t *next = bytes;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        if (read_extent(source, manifest->extents[i], next, err) < 0) {
            return err->code;
        }
        next += manifest->extents[i]->length;
    }
    *block_bytes = spate_block_finish(bytes, manifest);
    return 0;
}

int spate_source_check(const struct spate_source *source, struct spate_failure *err)
{
    for (size_t i = 0; i < source->count; i++) {
        if (check_file(source, i, err) < 0) {
            return err->code;
        }
    }
    return 0;
}
