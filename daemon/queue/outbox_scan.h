/* Lists what has lain longest in an outbox. */
#ifndef SPATE_DAEMON_QUEUE_OUTBOX_SCAN_H
#define SPATE_DAEMON_QUEUE_OUTBOX_SCAN_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

#define SPATED_MOST_ITEMS 1000U /* of one outbox, that are known at once */

struct spated_find {
    struct timespec changed;
    char name[NAME_MAX + 1];
};

struct spated_scan {
    int folder_fd;
    size_t count;
    bool has_more;
    struct spated_find finds[2 * SPATED_MOST_ITEMS]; /* the oldest first */
};

/* False for a name that is hidden, or marked as done with. */
bool spated_outbox_takes(const char *name);

/* Waits on the disk. Returns 0 or an errno. */
int spated_outbox_scan(int folder_fd, struct spated_scan *scan);

#endif
