/* The files, folders and links of a transfer, in 40 bytes and a name each, and their holes. */
#ifndef SPATE_PROTO_CATALOG_H
#define SPATE_PROTO_CATALOG_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/transfer/pile.h"

#define SPATE_NO_PARENT UINT32_MAX

struct spate_entry {
    uint64_t bytes; /* 0 unless it is a file */
    uint64_t stamp; /* whatever else shows that it has changed; it is not sent */
    int64_t mtime_s;
    uint32_t mtime_ns;
    uint32_t parent; /* an earlier entry, or SPATE_NO_PARENT */
    uint16_t mode;   /* as in stat: S_IFREG, S_IFDIR or S_IFLNK, and the permissions */

    /* The catalog fills these in. */
    uint16_t path_bytes;
    uint32_t name_at;
};

struct spate_hole {
    uint64_t file;
    uint64_t offset;
    uint64_t length;
};

/* It starts as {0}. */
struct spate_catalog {
    uint32_t count;
    uint64_t total_bytes;
    uint64_t hole_bytes;
    struct spate_pile entries;
    struct spate_pile text; /* each name, and after a link's its target, all ending in NUL */
    struct spate_pile holes;
};

void spate_catalog_free(struct spate_catalog *catalog);

/* `target` is NULL but for a link. Returns 0, SPATE_FAULT_LIMIT or SPATE_FAULT_MEMORY. */
int spate_catalog_add(struct spate_catalog *catalog, struct spate_entry entry, const char *name,
                      const char *target, struct spate_failure *err);

/* Holes are added in order of file and offset. Returns 0 or SPATE_FAULT_MEMORY. */
int spate_catalog_add_hole(struct spate_catalog *catalog, struct spate_hole hole,
                           struct spate_failure *err);

/* What these return lasts until the next addition. Past the last hole is NULL. */
const struct spate_entry *spate_catalog_entry(const struct spate_catalog *catalog, uint32_t index);
const char *spate_catalog_name(const struct spate_catalog *catalog, uint32_t index);
const char *spate_catalog_target(const struct spate_catalog *catalog, uint32_t index);
const struct spate_hole *spate_catalog_hole(const struct spate_catalog *catalog, size_t index);

/* How many folders it lies in. */
size_t spate_catalog_depth(const struct spate_catalog *catalog, uint32_t index);

/* Writes the entry's path_bytes, with no NUL after them. */
void spate_catalog_path(const struct spate_catalog *catalog, uint32_t index, uint8_t *path);

/* For a message: the path of `name` in `parent`. A long one loses its middle. */
struct spate_shown_path {
    char text[300];
};

struct spate_shown_path spate_catalog_show(const struct spate_catalog *catalog, uint32_t parent,
                                           const char *name);
struct spate_shown_path spate_catalog_show_entry(const struct spate_catalog *catalog,
                                                 uint32_t index);

#endif
