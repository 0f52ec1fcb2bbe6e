/* Asks the file system for a file's holes. One that is missed costs only the reading of its zeros,
 * so the search may be coarse, and gets coarser the longer it has gone on. */
#include <errno.h>
#include <unistd.h>

#include "daemon/storage/source_tree.h"

enum {
    FINEST_GRAIN_BYTES = 32 * 1024,
    PROBES_PER_DOUBLING = 128 * 1024,
};

/* The smallest hole that is noted, and the least that a probe moves on by. */
static uint64_t grain(const struct spate_tree *tree)
{
    return (uint64_t)FINEST_GRAIN_BYTES << spate_min(tree->hole_probes / PROBES_PER_DOUBLING, 47);
}

/* Returns false if none begins from `at` on, or the file system cannot tell. */
static bool probe(int fd, uint64_t at, uint64_t file_bytes, struct spate_hole *hole)
{
    off_t start = lseek(fd, (off_t)at, SEEK_HOLE);
    if (start < (off_t)at || (uint64_t)start >= file_bytes) {
        return false;
    }
    off_t end = lseek(fd, start, SEEK_DATA);
    if (end < 0 && errno == ENXIO) {
        end = (off_t)file_bytes;
    }
    hole->offset = (uint64_t)start;
    hole->length = spate_min((uint64_t)end, file_bytes) - hole->offset;
    return end >= start;
}

int spate_tree_find_holes(struct spate_tree *tree, int fd, struct spate_failure *err)
{
    uint32_t file = tree->catalog.count - 1;
    uint64_t file_bytes = spate_catalog_entry(&tree->catalog, file)->bytes;
    struct spate_hole hole = {.file = file};
    for (uint64_t at = 0; at < file_bytes && probe(fd, at, file_bytes, &hole);) {
        if (tree->interrupted) {
            return spate_fail_cancelled(err);
        }
        /* A file's first is free, or many sparse files would blunt the search for each other. */
        tree->hole_probes += at > 0;
        if (hole.length >= grain(tree) && spate_catalog_add_hole(&tree->catalog, hole, err) < 0) {
            return err->code;
        }
        at = hole.offset + spate_max(hole.length, grain(tree));
    }
    return 0;
}

bool spate_status_shows_holes(const struct stat *status)
{
    return S_ISREG(status->st_mode) &&
           status->st_size - FINEST_GRAIN_BYTES >= status->st_blocks * S_BLKSIZE;
}
