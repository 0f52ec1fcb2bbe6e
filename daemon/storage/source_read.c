/* Reads what was surveyed, and makes sure that it still is that. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "daemon/storage/source_trail.h"

/* A millisecond or two, either way. */
enum { ENTRIES_PER_CHECK = 1024, ENTRIES_PER_CHECK_BY_PORTER = 128 };

static int fail_on(const struct spate_tree *tree, uint32_t file, int cause,
                   struct spate_failure *err)
{
    return spate_source_fail(spate_catalog_show_entry(&tree->catalog, file), cause, err);
}

static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* A root is held open, so to delete it or replace it by name leaves it as it was. That moves its
 * change time all the same. */
static bool has_only_lost_or_gained_a_name(const struct stat *before, const struct stat *now)
{
    return now->st_nlink != before->st_nlink && now->st_size == before->st_size &&
           same_time(now->st_mtim, before->st_mtim);
}

static int compare(const struct spate_tree *tree, uint32_t file, const struct stat *now,
                   struct spate_failure *err)
{
    if (spate_status_stamp(now) == spate_catalog_entry(&tree->catalog, file)->stamp ||
        (file < tree->root_count &&
         has_only_lost_or_gained_a_name(&tree->roots[file].surveyed, now))) {
        return 0;
    }
    return spate_source_fail_as_changed(spate_catalog_show_entry(&tree->catalog, file), err);
}

static int check_open_file(const struct spate_tree *tree, uint32_t file, int fd,
                           struct spate_failure *err)
{
    struct stat now;
    return spate_status_take(fd, &now) < 0 ? fail_on(tree, file, errno, err)
                                           : compare(tree, file, &now, err);
}

/* Returns 0 or an errno, which is ENOENT if the file ends too soon. */
static int read_runs(int fd, const Spate__Wire__Extent *extent, uint8_t *bytes)
{
    for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
        for (uint64_t done = 0; !run.is_zero && done < run.length;) {
            ssize_t got =
                TEMP_FAILURE_RETRY(pread(fd, bytes, run.length - done, (off_t)(run.offset + done)));
            if (got <= 0) {
                return got == 0 ? ENOENT : errno;
            }
            done += (uint64_t)got;
            bytes += got;
        }
    }
    return 0;
}

/* The check comes after, to catch a change during the read, and a change explains a failed read. */
static int read_open_file(const struct spate_tree *tree, int fd, const Spate__Wire__Extent *extent,
                          uint8_t *bytes, struct spate_failure *err)
{
    uint32_t file = (uint32_t)extent->file;
    int cause = read_runs(fd, extent, bytes);
    if (check_open_file(tree, file, fd, err) < 0) {
        return err->code;
    }
    return cause == 0 ? 0 : fail_on(tree, file, cause, err);
}

static int read_extent(struct spate_trail *trail, const Spate__Wire__Extent *extent, uint8_t *bytes,
                       struct spate_failure *err)
{
    const struct spate_tree *tree = trail->tree;
    uint32_t file = (uint32_t)extent->file;
    if (file < tree->root_count) {
        return read_open_file(tree, tree->roots[file].fd, extent, bytes, err);
    }
    struct spate_dir folder;
    if (spate_trail_reach(trail, spate_catalog_entry(&tree->catalog, file)->parent, &folder, err) <
        0) {
        return err->code;
    }
    int fd = -1;
    int cause =
        spate_dir_open_file(folder, spate_catalog_name(&tree->catalog, file), O_RDONLY, 0, &fd);
    if (cause != 0) {
        return fail_on(tree, file, cause, err);
    }
    int result = read_open_file(tree, fd, extent, bytes, err);
    close(fd);
    return result;
}

int spate_tree_read(const struct spate_tree *tree, const Spate__Wire__Manifest *manifest,
                    uint8_t *bytes, struct spate_failure *err)
{
    struct spate_trail trail = {.tree = tree};
    int result = 0;
    for (size_t i = 0; result == 0 && i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        if (tree->interrupted) {
            result = spate_fail_cancelled(err);
        } else if (extent->kind == SPATE__WIRE__KIND__KIND_FILE) {
            result = read_extent(&trail, extent, bytes, err);
            bytes += spate_extent_carried_bytes(extent);
        }
    }
    spate_trail_close(&trail);
    return result;
}

/* Folders and links are sent as the survey found them, so only files are checked. */
static int check_entry(struct spate_trail *trail, uint32_t file, struct spate_failure *err)
{
    const struct spate_tree *tree = trail->tree;
    const struct spate_entry *entry = spate_catalog_entry(&tree->catalog, file);
    if (!S_ISREG(entry->mode)) {
        return 0;
    }
    if (file < tree->root_count) {
        return check_open_file(tree, file, tree->roots[file].fd, err);
    }
    struct spate_dir folder;
    if (spate_trail_reach(trail, entry->parent, &folder, err) < 0) {
        return err->code;
    }
    struct stat now;
    int cause = spate_dir_stat(folder, spate_catalog_name(&tree->catalog, file), &now);
    return cause != 0 ? fail_on(tree, file, cause, err) : compare(tree, file, &now, err);
}

int spate_tree_check(struct spate_tree *tree, struct spate_failure *err)
{
    struct spate_trail trail = {.tree = tree};
    uint32_t count = tree->catalog.count;
    uint32_t share = tree->porter ? ENTRIES_PER_CHECK_BY_PORTER : ENTRIES_PER_CHECK;
    int result = 0;
    for (uint32_t left = spate_min32(count, share); result == 0 && left > 0; left--) {
        result = tree->interrupted ? spate_fail_cancelled(err)
                                   : check_entry(&trail, tree->next_to_check, err);
        tree->next_to_check = (tree->next_to_check + 1) % count;
    }
    spate_trail_close(&trail);
    return result;
}
