/* Reaches a tree's folders one name at a time, so that no path is too long and no link is followed.
 * The last few levels stay open, since the next folder wanted is usually near. One for a thread. */
#ifndef SPATE_DAEMON_SOURCE_TRAIL_H
#define SPATE_DAEMON_SOURCE_TRAIL_H

#include "daemon/storage/source_tree.h"

#define SPATE_TRAIL_LEVELS 8U

/* It starts as {.tree = tree}. */
struct spate_trail {
    const struct spate_tree *tree;
    struct spate_trail_level {
        uint32_t folder; /* 0 if none: that entry is a root, and never kept here */
        struct spate_dir dir;
    } levels[SPATE_TRAIL_LEVELS];
};

/* *dir lasts until the next call. */
int spate_trail_reach(struct spate_trail *trail, uint32_t folder, struct spate_dir *dir,
                      struct spate_failure *err);

void spate_trail_close(struct spate_trail *trail);

#endif
