/* Files, folders and devices being sent: what the survey finds, and reading then uses. */
#ifndef SPATE_DAEMON_SOURCE_TREE_H
#define SPATE_DAEMON_SOURCE_TREE_H

#include <stdatomic.h>
#include <sys/stat.h>

#include "daemon/storage/dir.h"
#include "proto/transfer/layout.h"

#define SPATE_MAX_DEPTH 1024U /* folders within folders */

/* What the user named. These are the catalog's first entries, and the only ones kept open. */
struct spate_root {
    int fd;
    char name[SPATE_MAX_NAME_BYTES + 1];
    struct stat surveyed;
};

struct spate_tree {
    struct spate_porter *porter;
    struct spate_root *roots;
    uint32_t root_count;
    atomic_bool interrupted;

    struct spate_catalog catalog;
    struct spate_layout *layout;
    char omissions[SPATE_MESSAGE_MAX];
    uint64_t hole_probes;
    uint32_t next_to_check;
};

/* source_survey.c: fills the catalog, parents first, and each folder in the order of its names. */
int spate_tree_survey(struct spate_tree *tree, struct spate_failure *err);

/* source_holes.c: adds the holes of the catalog's last entry, which is open as `fd`. */
int spate_tree_find_holes(struct spate_tree *tree, int fd, struct spate_failure *err);

/* Whether it takes so much less of the disk than its size that they are worth looking for. */
bool spate_status_shows_holes(const struct stat *status);

/* source_read.c: puts the bytes that the manifest's extents carry in `bytes`. */
int spate_tree_read(const struct spate_tree *tree, const Spate__Wire__Manifest *manifest,
                    uint8_t *bytes, struct spate_failure *err);
int spate_tree_check(struct spate_tree *tree, struct spate_failure *err);

/* source_status.c */

/* fstat, with the size of a block device filled in. */
int spate_status_take(int fd, struct stat *status);

/* A number that differs once the file has been changed or replaced. */
uint64_t spate_status_stamp(const struct stat *status);

struct spate_entry spate_status_entry(const struct stat *status, uint32_t parent);

/* Each returns its fault. `cause` is an errno, which may show that the path has changed. */
int spate_source_fail(struct spate_shown_path path, int cause, struct spate_failure *err);
int spate_source_fail_as_changed(struct spate_shown_path path, struct spate_failure *err);

#endif
