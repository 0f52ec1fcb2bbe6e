/* Walks what the user named, breadth first: the catalog is its own queue of folders. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/passed.h"
#include "daemon/storage/source_listing.h"
#include "daemon/storage/source_trail.h"

enum { OMISSIONS_TEXT_BYTES = 360 };

struct survey {
    struct spate_tree *tree;
    struct spate_trail trail;
    struct spate_listing listing;
    uid_t user; /* whose rights it has */

    uint32_t folder; /* being listed */
    struct spate_dir dir;

    char omitted[OMISSIONS_TEXT_BYTES];
    uint64_t omitted_unnamed;
};

/* The search moves the file's position, which whoever passed it shares. */
static int find_holes_in_root(struct spate_tree *tree, int fd, struct spate_failure *err)
{
    off_t position = lseek(fd, 0, SEEK_CUR);
    int result = spate_tree_find_holes(tree, fd, err);
    (void)lseek(fd, position, SEEK_SET);
    return result;
}

static int add_root(struct spate_tree *tree, struct spate_root *root, struct spate_failure *err)
{
    const struct stat *status = &root->surveyed;
    struct spate_shown_path path = spate_catalog_show(&tree->catalog, SPATE_NO_PARENT, root->name);
    if (spate_status_take(root->fd, &root->surveyed) < 0) {
        return spate_source_fail(path, errno, err);
    }
    if (!S_ISREG(status->st_mode) && !S_ISDIR(status->st_mode) && !S_ISBLK(status->st_mode)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is not a file, a folder or a disk; send it alone, as a stream",
                          root->name);
    }
    if (!S_ISDIR(status->st_mode) && !spate_passed_allows(root->fd, O_RDONLY)) {
        return spate_fail(err, SPATE_FAULT_FILE, "%s is not open for reading; open it so",
                          root->name);
    }
    if (S_ISBLK(status->st_mode) && status->st_size == 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the device %s has a size of 0; check that a disk is in it", root->name);
    }
    /* Files in /proc claim to be empty, and would arrive so. */
    char first = 0;
    if (status->st_size == 0 && TEMP_FAILURE_RETRY(pread(root->fd, &first, 1, 0)) > 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "the size of %s is not known in advance; send a copy of it", root->name);
    }
    (void)posix_fadvise(root->fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    if (spate_catalog_add(&tree->catalog, spate_status_entry(status, SPATE_NO_PARENT), root->name,
                          NULL, err) < 0) {
        return err->code;
    }
    return spate_status_shows_holes(status) ? find_holes_in_root(tree, root->fd, err) : 0;
}

static int fail_on(const struct survey *survey, const char *name, int cause,
                   struct spate_failure *err)
{
    return spate_source_fail(spate_catalog_show(&survey->tree->catalog, survey->folder, name),
                             cause, err);
}

static int add_file(struct survey *survey, const char *name, const struct stat *status,
                    struct spate_failure *err)
{
    if (spate_catalog_add(&survey->tree->catalog, spate_status_entry(status, survey->folder), name,
                          NULL, err) < 0) {
        return err->code;
    }
    /* Opening it now refuses an unreadable file before anything is sent. Most need not be. */
    bool is_readable = status->st_uid == survey->user && (status->st_mode & S_IRUSR);
    bool is_sparse = spate_status_shows_holes(status);
    if (is_readable && !is_sparse) {
        return 0;
    }
    int fd = -1;
    int cause = spate_dir_open_file(survey->dir, name, O_RDONLY, 0, &fd);
    if (cause != 0) {
        return fail_on(survey, name, cause, err);
    }
    int result = is_sparse ? spate_tree_find_holes(survey->tree, fd, err) : 0;
    close(fd);
    return result;
}

static int add_link(struct survey *survey, const char *name, const struct stat *status,
                    struct spate_failure *err)
{
    char target[SPATE_MAX_TARGET_BYTES + 1];
    int cause = spate_dir_read_link(survey->dir, name, target, sizeof target);
    if (cause != 0) {
        return fail_on(survey, name, cause == EINVAL ? ENOENT : cause, err);
    }
    if (target[0] == '\0') {
        return fail_on(survey, name, ENODATA, err);
    }
    return spate_catalog_add(&survey->tree->catalog, spate_status_entry(status, survey->folder),
                             name, target, err);
}

static void omit(struct survey *survey, const char *name)
{
    struct spate_shown_path path = spate_catalog_show(&survey->tree->catalog, survey->folder, name);
    size_t used = strlen(survey->omitted);
    size_t room = sizeof survey->omitted - used;
    int wanted = snprintf(survey->omitted + used, room, "%s%s", used > 0 ? ", " : "", path.text);
    if ((size_t)wanted >= room) {
        survey->omitted[used] = '\0';
        survey->omitted_unnamed++;
    }
}

static void tell_omissions(const struct survey *survey)
{
    char more[32] = "";
    if (survey->omitted_unnamed > 0) {
        (void)snprintf(more, sizeof more, " and %" PRIu64 " more", survey->omitted_unnamed);
    }
    if (survey->omitted[0] != '\0') {
        (void)snprintf(survey->tree->omissions, sizeof survey->tree->omissions,
                       "sockets, pipes and device nodes in a folder are not sent: left out %s%s",
                       survey->omitted, more);
    }
}

static int add_name(struct survey *survey, const char *name, struct spate_failure *err)
{
    struct stat status;
    int cause = spate_dir_stat(survey->dir, name, &status);
    if (cause != 0) {
        return fail_on(survey, name, cause, err);
    }
    switch (status.st_mode & S_IFMT) {
    case S_IFREG:
        return add_file(survey, name, &status, err);
    case S_IFLNK:
        return add_link(survey, name, &status, err);
    case S_IFDIR:
        return spate_catalog_add(&survey->tree->catalog,
                                 spate_status_entry(&status, survey->folder), name, NULL, err);
    default:
        omit(survey, name);
        return 0;
    }
}

static int fail_to_list(const struct survey *survey, int cause, struct spate_failure *err)
{
    struct spate_shown_path path = spate_catalog_show_entry(&survey->tree->catalog, survey->folder);
    switch (cause) {
    case ECANCELED:
        return spate_fail_cancelled(err);
    case ENOMEM:
        return spate_fail_memory(err);
    case E2BIG:
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s has over %u names, the most in one transfer; pack it with tar",
                          path.text, SPATE_MAX_FILES);
    default:
        return spate_source_fail(path, cause, err);
    }
}

static int add_folder_contents(struct survey *survey, struct spate_failure *err)
{
    const struct spate_tree *tree = survey->tree;
    if (spate_catalog_depth(&tree->catalog, survey->folder) > SPATE_MAX_DEPTH) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "%s lies over %u folders deep; pack it with tar",
                          spate_catalog_show_entry(&tree->catalog, survey->folder).text,
                          SPATE_MAX_DEPTH);
    }
    if (spate_trail_reach(&survey->trail, survey->folder, &survey->dir, err) < 0) {
        return err->code;
    }
    int cause =
        spate_listing_fill(&survey->listing, survey->dir, SPATE_MAX_FILES, &tree->interrupted);
    if (cause != 0) {
        return fail_to_list(survey, cause, err);
    }
    survey->user = spate_dir_user(survey->dir);
    int result = 0;
    for (size_t i = 0; result == 0 && i < survey->listing.count; i++) {
        result = tree->interrupted ? spate_fail_cancelled(err)
                                   : add_name(survey, spate_listing_name(&survey->listing, i), err);
    }
    return result;
}

int spate_tree_survey(struct spate_tree *tree, struct spate_failure *err)
{
    int result = 0;
    for (uint32_t i = 0; result == 0 && i < tree->root_count; i++) {
        result = add_root(tree, &tree->roots[i], err);
    }
    struct survey survey = {.tree = tree, .trail = {.tree = tree}};
    for (; result == 0 && survey.folder < tree->catalog.count; survey.folder++) {
        if (S_ISDIR(spate_catalog_entry(&tree->catalog, survey.folder)->mode)) {
            result = add_folder_contents(&survey, err);
        }
    }
    tell_omissions(&survey);
    spate_listing_free(&survey.listing);
    spate_trail_close(&survey.trail);
    return result;
}
