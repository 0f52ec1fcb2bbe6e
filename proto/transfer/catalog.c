#include "proto/transfer/catalog.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "proto/transfer/offer.h"

void spate_catalog_free(struct spate_catalog *catalog)
{
    free(catalog->entries.items);
    free(catalog->text.items);
    free(catalog->holes.items);
    *catalog = (struct spate_catalog){0};
}

/* Where a name begins in its path. */
static size_t prefix_bytes(const struct spate_catalog *catalog, uint32_t parent)
{
    return parent == SPATE_NO_PARENT ? 0 : spate_catalog_entry(catalog, parent)->path_bytes + 1U;
}

static bool add_text(struct spate_catalog *catalog, const char *text)
{
    return !text || spate_pile_add(&catalog->text, text, strlen(text) + 1);
}

int spate_catalog_add(struct spate_catalog *catalog, struct spate_entry entry, const char *name,
                      const char *target, struct spate_failure *err)
{
    size_t name_bytes = strlen(name);
    size_t path_bytes = prefix_bytes(catalog, entry.parent) + name_bytes;
    if (name_bytes > SPATE_MAX_NAME_BYTES || path_bytes > SPATE_MAX_PATH_BYTES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s is over the limit of %u bytes in a path or %u in a name; shorten it, "
                          "or pack it with tar",
                          spate_catalog_show(catalog, entry.parent, name).text,
                          SPATE_MAX_PATH_BYTES, SPATE_MAX_NAME_BYTES);
    }
    if (catalog->count == SPATE_MAX_FILES || catalog->text.bytes > UINT32_MAX) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "one transfer holds at most %u files, folders and links, and 4 GiB of "
                          "their names; send fewer at a time, or pack them with tar",
                          SPATE_MAX_FILES);
    }
    if (entry.bytes > INT64_MAX - catalog->total_bytes) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the files add up to 8 EiB or more; send less at a time");
    }
    entry.path_bytes = (uint16_t)path_bytes;
    entry.name_at = (uint32_t)catalog->text.bytes;
    if (!add_text(catalog, name) || !add_text(catalog, target) ||
        !spate_pile_add(&catalog->entries, &entry, sizeof entry)) {
        return spate_fail_memory(err);
    }
    catalog->count++;
    catalog->total_bytes += entry.bytes;
    return 0;
}

int spate_catalog_add_hole(struct spate_catalog *catalog, struct spate_hole hole,
                           struct spate_failure *err)
{
    if (!spate_pile_add(&catalog->holes, &hole, sizeof hole)) {
        return spate_fail_memory(err);
    }
    catalog->hole_bytes += hole.length;
    return 0;
}

const struct spate_entry *spate_catalog_entry(const struct spate_catalog *catalog, uint32_t index)
{
    return (const struct spate_entry *)catalog->entries.items + index;
}

const char *spate_catalog_name(const struct spate_catalog *catalog, uint32_t index)
{
    return (const char *)catalog->text.items + spate_catalog_entry(catalog, index)->name_at;
}

const char *spate_catalog_target(const struct spate_catalog *catalog, uint32_t index)
{
    const char *name = spate_catalog_name(catalog, index);
    return name + strlen(name) + 1;
}

const struct spate_hole *spate_catalog_hole(const struct spate_catalog *catalog, size_t index)
{
    const struct spate_hole *holes = catalog->holes.items;
    return index < catalog->holes.bytes / sizeof *holes ? &holes[index] : NULL;
}

size_t spate_catalog_depth(const struct spate_catalog *catalog, uint32_t index)
{
    size_t depth = 0;
    while ((index = spate_catalog_entry(catalog, index)->parent) != SPATE_NO_PARENT) {
        depth++;
    }
    return depth;
}

void spate_catalog_path(const struct spate_catalog *catalog, uint32_t index, uint8_t *path)
{
    while (index != SPATE_NO_PARENT) {
        const struct spate_entry *entry = spate_catalog_entry(catalog, index);
        size_t start = prefix_bytes(catalog, entry->parent);
        memcpy(path + start, spate_catalog_name(catalog, index), entry->path_bytes - start);
        if (start > 0) {
            path[start - 1] = '/';
        }
        index = entry->parent;
    }
}

struct spate_shown_path spate_catalog_show(const struct spate_catalog *catalog, uint32_t parent,
                                           const char *name)
{
    enum { HEAD_BYTES = 40, TAIL_BYTES = SPATE_MAX_NAME_BYTES + 1 };
    char path[SPATE_MAX_PATH_BYTES + 1 + SPATE_MAX_NAME_BYTES + 1];
    size_t start = prefix_bytes(catalog, parent);
    if (start > 0) {
        spate_catalog_path(catalog, parent, (uint8_t *)path);
        path[start - 1] = '/';
    }
    (void)snprintf(path + start, sizeof path - start, "%s", name);

    struct spate_shown_path shown;
    size_t length = strlen(path);
    if (length < sizeof shown.text) {
        memcpy(shown.text, path, length + 1);
    } else {
        (void)snprintf(shown.text, sizeof shown.text, "%.*s...%.*s", HEAD_BYTES, path, TAIL_BYTES,
                       path + length - TAIL_BYTES);
    }
    return shown;
}

struct spate_shown_path spate_catalog_show_entry(const struct spate_catalog *catalog,
                                                 uint32_t index)
{
    return spate_catalog_show(catalog, spate_catalog_entry(catalog, index)->parent,
                              spate_catalog_name(catalog, index));
}
