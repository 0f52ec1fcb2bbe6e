#include "daemon/storage/source_trail.h"

static void leave(struct spate_trail_level *level)
{
    if (level->folder != 0) {
        spate_dir_close(&level->dir);
        level->folder = 0;
    }
}

static struct spate_dir find(const struct spate_trail *trail, uint32_t folder)
{
    if (folder < trail->tree->root_count) {
        return spate_dir_passed(trail->tree->porter, trail->tree->roots[folder].fd, folder);
    }
    for (size_t i = 0; i < SPATE_TRAIL_LEVELS; i++) {
        if (trail->levels[i].folder == folder) {
            return trail->levels[i].dir;
        }
    }
    return SPATE_NO_DIR;
}

int spate_trail_reach(struct spate_trail *trail, uint32_t folder, struct spate_dir *dir,
                      struct spate_failure *err)
{
    const struct spate_catalog *catalog = &trail->tree->catalog;
    uint32_t way[SPATE_MAX_DEPTH];
    size_t steps = 0;
    *dir = find(trail, folder);
    while (!spate_dir_is_open(*dir)) {
        way[steps++] = folder;
        folder = spate_catalog_entry(catalog, folder)->parent;
        *dir = find(trail, folder);
    }
    for (size_t depth = steps > 0 ? spate_catalog_depth(catalog, folder) : 0; steps > 0; depth++) {
        folder = way[--steps];
        int cause = spate_dir_enter(*dir, spate_catalog_name(catalog, folder), dir);
        if (cause != 0) {
            return spate_source_fail(spate_catalog_show_entry(catalog, folder), cause, err);
        }
        struct spate_trail_level *level = &trail->levels[depth % SPATE_TRAIL_LEVELS];
        leave(level);
        *level = (struct spate_trail_level){folder, *dir};
    }
    return 0;
}

void spate_trail_close(struct spate_trail *trail)
{
    for (size_t i = 0; i < SPATE_TRAIL_LEVELS; i++) {
        leave(&trail->levels[i]);
    }
}
