/* All that a sink does among the destination's own files. No link there is ever followed. */
#include <errno.h>
#include <string.h>

#include "daemon/storage/complaint.h"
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
    int error = named->length > 0 ? spate_dir_check_moves(sink->files, named->dir) : 0;
    if (error == EXDEV) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "%s would lie on another file system than the destination; send what "
                          "belongs there on its own",
                          spate_phrase_path(path).text);
    }
    return error != 0 ? spate_fail_to_store(spate_phrase_path(path).text, error, err) : 0;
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
    if (error == 0) {
        error = spate_dir_stat(named->dir, named->name, &old);
    }
    if (error != 0) {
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

/* Returns 0 or an errno. A folder can take the place of a link only once that is gone, so the link
 * is made again if the folder then fails to. */
static int replace(const struct spate_cursor *staged, const struct spate_cursor *named)
{
    char target[SPATE_MAX_TARGET_BYTES + 1];
    int error = spate_dir_rename(staged->dir, staged->name, named->dir, named->name);
    if (error != ENOTDIR) {
        return error;
    }
    error = spate_dir_read_link(named->dir, named->name, target, sizeof target);
    if (error == 0) {
        error = spate_dir_unlink(named->dir, named->name);
    }
    if (error != 0) {
        return error == EINVAL ? ENOTDIR : error;
    }
    error = spate_dir_rename(staged->dir, staged->name, named->dir, named->name);
    if (error != 0) {
        (void)spate_dir_make_link(named->dir, named->name, target);
    }
    return error;
}

/* An earlier transfer may have left the folder read-only. It gets its own mode afterwards. */
static bool make_writable(const struct spate_cursor *named)
{
    struct stat folder;
    return named->length > 0 && spate_dir_stat(named->dir, "", &folder) == 0 &&
           spate_dir_set_mode(named->dir, "", -1, (folder.st_mode & ACCESSPERMS) | S_IRWXU) == 0;
}

/* Returns 0 or an errno, which is ENOENT for what has moved already. */
static int move(struct spate_cursor *staged, struct spate_cursor *named, ProtobufCBinaryData path)
{
    struct stat entry;
    int error = spate_cursor_seek(staged, path);
    if (error == 0) {
        error = spate_dir_stat(staged->dir, staged->name, &entry);
    }
    if (error != 0) {
        return error;
    }
    error = spate_cursor_seek(named, path);
    if (error == ENOENT || error == ENOTDIR) {
        /* This also takes the cursor out of the folder that is about to move. */
        path.len = named->length + strlen(named->name);
        error = spate_cursor_seek(staged, path);
    } else if (error == 0 && S_ISDIR(entry.st_mode)) {
        error = spate_dir_stat(named->dir, named->name, &entry);
        if (error == 0 && S_ISDIR(entry.st_mode)) {
            return 0; /* it is merged into, entry by entry */
        }
        error = error == ENOENT ? 0 : error;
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

int spate_merge_finish_folder(const struct spate_sink *sink, struct spate_cursor *named,
                              const Spate__Wire__Extent *extent, struct spate_failure *err)
{
    struct spate_dir folder = SPATE_NO_DIR;
    int error = spate_cursor_seek(named, extent->name);
    if (error == 0) {
        error = spate_dir_open(named->dir, named->name, &folder);
    }
    if (error == 0) {
        error = spate_staged_set_mode(sink, folder, "", -1, extent);
    }
    if (error == 0) {
        error = spate_staged_set_time(folder, "", -1, extent);
    }
    spate_dir_close(&folder);
    return spate_is_breakdown(error)
               ? spate_fail_to_store(spate_phrase_path(extent->name).text, error, err)
               : 0;
}
