#include "daemon/queue/outbox_scan.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/queue/outbox_item.h"

bool spated_outbox_takes(const char *name)
{
    const char *last_dot = strrchr(name, '.');
    bool is_marked = last_dot && (strcmp(last_dot, SPATED_UNSENT_SUFFIX) == 0 ||
                                  strcmp(last_dot, SPATED_SENT_SUFFIX) == 0);
    return name[0] != '.' && !is_marked;
}

static int by_age(const void *one, const void *other)
{
    const struct spated_find *a = one;
    const struct spated_find *b = other;
    if (a->changed.tv_sec != b->changed.tv_sec) {
        return a->changed.tv_sec < b->changed.tv_sec ? -1 : 1;
    }
    if (a->changed.tv_nsec != b->changed.tv_nsec) {
        return a->changed.tv_nsec < b->changed.tv_nsec ? -1 : 1;
    }
    return strcmp(a->name, b->name);
}

static void keep_oldest(struct spated_scan *scan)
{
    qsort(scan->finds, scan->count, sizeof *scan->finds, by_age);
    scan->has_more |= scan->count > SPATED_MOST_ITEMS;
    scan->count = spate_min(scan->count, SPATED_MOST_ITEMS);
}

static int note(void *context, const char *name)
{
    struct spated_scan *scan = context;
    struct stat status;
    if (spated_outbox_takes(name) &&
        fstatat(scan->folder_fd, name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
        struct spated_find *find = &scan->finds[scan->count++];
        find->changed = status.st_ctim;
        (void)snprintf(find->name, sizeof find->name, "%s", name);
    }
    if (scan->count == sizeof scan->finds / sizeof *scan->finds) {
        keep_oldest(scan);
    }
    return 0;
}

int spated_outbox_scan(int folder_fd, struct spated_scan *scan)
{
    scan->folder_fd = folder_fd;
    scan->count = 0;
    scan->has_more = false;
    int error = spated_tree_list(folder_fd, note, scan);
    keep_oldest(scan);
    return error;
}
