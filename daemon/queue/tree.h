/* A file, or a folder and all below it, as one thing. No link is followed. These wait on the disk,
 * and return 0 or an errno. */
#ifndef SPATE_DAEMON_QUEUE_TREE_H
#define SPATE_DAEMON_QUEUE_TREE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

struct spated_tree {
    struct stat top;
    enum { SPATED_NO_WRITERS, SPATED_UNKNOWN_WRITERS, SPATED_SOME_WRITERS } writers;
    uint64_t files;
    uint64_t bytes;
    double changed_s; /* the latest change in it, since 1970 */
    uint64_t stamp;   /* differs after any change but the renaming of the top */
};

/* The process must ignore SIGIO. */
int spated_tree_measure(int parent_fd, const char *name, struct spated_tree *tree);

/* What is not there counts as removed. */
int spated_tree_remove(int parent_fd, const char *name);

/* Calls `visit` with each name in a folder but "." and "..", until it returns an errno. */
int spated_tree_list(int folder_fd, int (*visit)(void *context, const char *name), void *context);

#endif
