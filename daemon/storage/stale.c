#include "daemon/storage/stale.h"

#include <limits.h>
#include <string.h>
#include <time.h>

#include "daemon/storage/journal.h"
#include "daemon/storage/spill.h"
#include "proto/quantity.h"

static const uint64_t LIFETIME_NS = SPATE_SECOND * 7 * 24 * 60 * 60;

/* A stage that no receiver is using. */
struct idle_stage {
    const char *name;
    struct spate_dir dir; /* locked */
    enum spate_journal_kind journal;
    uint64_t touched_ns;
};

typedef void visitor(const struct spate_stage *ours, const struct idle_stage *idle, void *context);

static uint64_t last_touched_ns(struct spate_dir stage)
{
    const char *const parts[] = {"", SPATE_JOURNAL_NAME, SPATE_SPILL_NAME};
    uint64_t latest_ns = 0;
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++) {
        struct stat part;
        if (spate_dir_stat(stage, parts[i], &part) == 0 && part.st_mtime > 0) {
            latest_ns = spate_max(latest_ns, (uint64_t)part.st_mtime * SPATE_SECOND +
                                                 (uint64_t)part.st_mtim.tv_nsec);
        }
    }
    return latest_ns;
}

struct tour {
    const struct spate_stage *ours;
    visitor *visit;
    void *context;
};

static int visit_if_idle(const char *name, void *context)
{
    const struct tour *tour = context;
    struct idle_stage idle = {.name = name, .dir = SPATE_NO_DIR};
    if (name[0] != '.' && strcmp(name, tour->ours->name) != 0 &&
        spate_dir_open(tour->ours->area, name, &idle.dir) == 0 && spate_dir_lock(idle.dir) == 0) {
        idle.journal = spate_journal_kind(idle.dir);
        idle.touched_ns = last_touched_ns(idle.dir);
        tour->visit(tour->ours, &idle, tour->context);
    }
    spate_dir_close(&idle.dir);
    return 0;
}

static void visit_idle(const struct spate_stage *ours, visitor *visit, void *context)
{
    (void)spate_dir_each(ours->area, visit_if_idle, &(struct tour){ours, visit, context});
}

static void remove_if_stale(const struct spate_stage *ours, const struct idle_stage *idle,
                            void *context)
{
    (void)context;
    bool expired =
        spate_excess((uint64_t)time(NULL) * SPATE_SECOND, idle->touched_ns) > LIFETIME_NS;
    bool superseded = strncmp(idle->name, ours->name, SPATE_SUBJECT_DIGITS) == 0;
    bool useless = idle->journal == SPATE_JOURNAL_ABSENT || spate_stage_is_single_use(idle->name);
    if (expired || (idle->journal != SPATE_JOURNAL_FOREIGN && (superseded || useless))) {
        spate_stage_remove(ours->area, idle->name, idle->dir);
    }
}

void spate_stale_sweep(const struct spate_stage *ours)
{
    visit_idle(ours, remove_if_stale, NULL);
}

struct spare {
    uint64_t stages;
    uint64_t bytes;
};

static void add_to_spare(const struct spate_stage *ours, const struct idle_stage *idle,
                         void *context)
{
    (void)ours;
    struct spare *spare = context;
    if (idle->journal != SPATE_JOURNAL_FOREIGN) {
        spare->stages++;
        spare->bytes += spate_dir_bytes(idle->dir);
    }
}

struct oldest {
    uint64_t touched_ns;
    char name[NAME_MAX + 1];
};

static void find_oldest(const struct spate_stage *ours, const struct idle_stage *idle,
                        void *context)
{
    (void)ours;
    struct oldest *oldest = context;
    if (idle->journal != SPATE_JOURNAL_FOREIGN && idle->touched_ns < oldest->touched_ns) {
        oldest->touched_ns = idle->touched_ns;
        memcpy(oldest->name, idle->name, strlen(idle->name) + 1);
    }
}

static void remove_if_named(const struct spate_stage *ours, const struct idle_stage *idle,
                            void *name)
{
    if (strcmp(idle->name, name) == 0) {
        spate_stage_remove(ours->area, idle->name, idle->dir);
        /* Some file systems count the space as free only once that is on the disk. */
        (void)spate_dir_sync(ours->area);
    }
}

uint64_t spate_stale_make_room(const struct spate_stage *ours, uint64_t needed_bytes)
{
    uint64_t available = spate_dir_free_bytes(ours->dir);
    if (available >= needed_bytes) {
        return available;
    }
    struct spare spare = {0};
    visit_idle(ours, add_to_spare, &spare);
    if (available + spare.bytes < needed_bytes) {
        return available;
    }
    for (; spare.stages > 0 && available < needed_bytes; spare.stages--) {
        struct oldest oldest = {.touched_ns = UINT64_MAX};
        visit_idle(ours, find_oldest, &oldest);
        visit_idle(ours, remove_if_named, oldest.name);
        available = spate_dir_free_bytes(ours->dir);
    }
    return available;
}
