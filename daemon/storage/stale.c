#include "daemon/storage/stale.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/journal.h"
#include "daemon/storage/spill.h"
#include "proto/quantity.h"

static const uint64_t LIFETIME_NS = SPATE_SECOND * 7 * 24 * 60 * 60;

/* A stage that no receiver is using. */
struct idle_stage {
    const char *name;
    int fd; /* locked */
    enum spate_journal_kind journal;
    uint64_t touched_ns;
};

typedef void visitor(const struct spate_stage *ours, const struct idle_stage *idle, void *context);

static uint64_t last_touched_ns(int stage_fd)
{
    const char *const parts[] = {".", SPATE_JOURNAL_NAME, SPATE_SPILL_NAME};
    uint64_t latest_ns = 0;
    for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++) {
        struct stat part;
        if (fstatat(stage_fd, parts[i], &part, AT_SYMLINK_NOFOLLOW) == 0 && part.st_mtime > 0) {
            latest_ns = spate_max(latest_ns, (uint64_t)part.st_mtime * SPATE_SECOND +
                                                 (uint64_t)part.st_mtim.tv_nsec);
        }
    }
    return latest_ns;
}

static void visit_idle(const struct spate_stage *ours, visitor *visit, void *context)
{
    int area_fd = spate_open_folder(ours->area_fd, ".");
    DIR *listing = area_fd < 0 ? NULL : fdopendir(area_fd);
    if (!listing) {
        spate_close(&area_fd);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (entry->d_name[0] == '.' || strcmp(entry->d_name, ours->name) == 0) {
            continue;
        }
        struct idle_stage idle = {.name = entry->d_name};
        idle.fd = spate_open_folder(area_fd, idle.name);
        if (idle.fd >= 0 && flock(idle.fd, LOCK_EX | LOCK_NB) == 0) {
            idle.journal = spate_journal_kind(idle.fd);
            idle.touched_ns = last_touched_ns(idle.fd);
            visit(ours, &idle, context);
        }
        spate_close(&idle.fd);
    }
    closedir(listing);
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
        spate_stage_remove(ours->area_fd, idle->name, idle->fd);
    }
}

void spate_stale_sweep(const struct spate_stage *ours)
{
    visit_idle(ours, remove_if_stale, NULL);
}

static uint64_t free_bytes(const struct spate_stage *ours)
{
    struct statvfs disk;
    if (fstatvfs(ours->fd, &disk) < 0 || disk.f_blocks == 0) {
        return UINT64_MAX;
    }
    return (uint64_t)(geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * disk.f_frsize;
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
        spare->bytes += spate_folder_bytes(idle->fd);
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
        spate_stage_remove(ours->area_fd, idle->name, idle->fd);
        /* Some file systems count the space as free only once that is on the disk. */
        (void)fsync(ours->area_fd);
    }
}

uint64_t spate_stale_make_room(const struct spate_stage *ours, uint64_t needed_bytes)
{
    uint64_t available = free_bytes(ours);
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
        available = free_bytes(ours);
    }
    return available;
}
