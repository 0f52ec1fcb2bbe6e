#include "daemon/storage/source_trail.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static void leave(struct spate_trail_level *level)
{
    if (level->folder != 0) {
        close(level->fd);
        level->folder = 0;
    }
}

/* Returns -1 unless the folder is open. */
static int find(const struct spate_trail *trail, uint32_t folder)
{
    if (folder < trail->tree->root_count) {
        return trail->tree->roots[folder].fd;
    }
    for (size_t i = 0; i < SPATE_TRAIL_LEVELS; i++) {
        if (trail->levels[i].folder == folder) {
            return trail->levels[i].fd;
        }
    }
    return -1;
}

int spate_trail_reach(struct spate_trail *trail, uint32_t folder, struct spate_failure *err)
{
    const struct spate_catalog *catalog = &trail->tree->catalog;
    uint32_t way[SPATE_MAX_DEPTH];
    size_t steps = 0;
    int fd = find(trail, folder);
    while (fd < 0) {
        way[steps++] = folder;
        folder = spate_catalog_entry(catalog, folder)->parent;
        fd = find(trail, folder);
    }
    for (size_t depth = steps > 0 ? spate_catalog_depth(catalog, folder) : 0; steps > 0; depth++) {
        folder = way[--steps];
        fd = openat(fd, spate_catalog_name(catalog, folder),
                    O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
        if (fd < 0) {
            int cause = errno;
            return spate_source_fail(spate_catalog_show_entry(catalog, folder), cause, err);
        }
        struct spate_trail_level *level = &trail->levels[depth % SPATE_TRAIL_LEVELS];
        leave(level);
        *level = (struct spate_trail_level){folder, fd};
    }
    return fd;
}

void spate_trail_close(struct spate_trail *trail)
{
    for (size_t i = 0; i < SPATE_TRAIL_LEVELS; i++) {
        leave(&trail->levels[i]);
    }
}

int spate_open_in_folder(int folder_fd, const char *name)
{
    return openat(folder_fd, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}
