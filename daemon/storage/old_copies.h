/* The old copies that an incoming transfer may be rebuilt from: any that were given, and what it is
 * about to replace. They are only read, and never through a link. */
#ifndef SPATE_DAEMON_OLD_COPIES_H
#define SPATE_DAEMON_OLD_COPIES_H

#include <stdatomic.h>

#include "daemon/storage/cursor.h"
#include "daemon/storage/destination.h"
#include "proto/update/basis.h"

struct spate_old_copy {
    int fd; /* stands for the only file; or is -1, and there is a folder */
    struct spate_cursor folder;
    const char *only_name; /* if not empty, that of the only file there */
    bool is_the_tree;      /* the folder stands for the first name that is sent, if that is one */
};

/* All zero has none. */
struct spate_old_copies {
    struct spate_basis basis;
    const struct spate_destination *destination;
    const struct spate_offer *offer;
    const atomic_bool *interrupted;
    struct spate_old_copy copies[SPATE_MOST_COPIES];
    atomic_bool are_found;

    int chosen_fd;
    bool owns_chosen;
    struct spate_catalog catalog;
    bool is_listed;
};

/* Opens a file, a folder or a block device that a user has named as a basis. Returns a descriptor,
 * or a fault. */
int spate_old_copy_open(const char *path, struct spate_failure *err);

/* All of these wait on the disk. What the first is given must outlast the copies. It returns
 * whether there are any. */
bool spate_old_copies_find(struct spate_old_copies *old,
                           const struct spate_destination *destination,
                           const struct spate_offer *offer, const atomic_bool *interrupted);

/* An offer has only its first name, so the others are looked for as they come. Threads may call it
 * at once. It returns the same. */
bool spate_old_copies_notice(struct spate_old_copies *old, const Spate__Wire__Manifest *manifest);

void spate_old_copies_close(struct spate_old_copies *old);

#endif
