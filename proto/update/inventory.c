#include "proto/update/inventory.h"

#include <string.h>
#include <sys/stat.h>

struct writer {
    struct spate_pile *pile;
    bool has_memory;
};

static void put_bytes(struct writer *writer, const void *bytes, size_t length)
{
    writer->has_memory =
        writer->has_memory && (length == 0 || spate_pile_add(writer->pile, bytes, length));
}

static void put(struct writer *writer, uint64_t number)
{
    uint8_t bytes[10];
    size_t length = 0;
    for (; number >= 0x80; number >>= 7) {
        bytes[length++] = (uint8_t)(number | 0x80);
    }
    bytes[length++] = (uint8_t)number;
    put_bytes(writer, bytes, length);
}

static void put_kind(struct writer *writer, const struct spate_catalog *catalog, uint32_t index)
{
    const struct spate_entry *entry = spate_catalog_entry(catalog, index);
    if (S_ISDIR(entry->mode)) {
        put(writer, SPATE__WIRE__KIND__KIND_FOLDER);
    } else if (S_ISLNK(entry->mode)) {
        const char *target = spate_catalog_target(catalog, index);
        put(writer, SPATE__WIRE__KIND__KIND_LINK);
        put(writer, strlen(target));
        put_bytes(writer, target, strlen(target));
    } else {
        put(writer, SPATE__WIRE__KIND__KIND_FILE);
        put(writer, entry->bytes);
    }
}

static void put_names(struct writer *writer, const struct spate_catalog *catalog, uint32_t first,
                      uint32_t end)
{
    uint8_t paths[2][SPATE_MAX_PATH_BYTES];
    size_t before = 0;
    for (uint32_t i = first; i < end; i++) {
        uint8_t *path = paths[i % 2];
        size_t length = spate_catalog_entry(catalog, i)->path_bytes;
        size_t shared = 0;
        spate_catalog_path(catalog, i, path);
        while (shared < spate_min(length, before) && path[shared] == paths[1 - i % 2][shared]) {
            shared++;
        }
        put(writer, shared);
        put(writer, length - shared);
        put_bytes(writer, path + shared, length - shared);
        put_kind(writer, catalog, i);
        before = length;
    }
}

/* Each is told by how it differs from the one before. That is short, and a umask seldom shows. */
static void put_modes_and_times(struct writer *writer, const struct spate_catalog *catalog,
                                uint32_t first, uint32_t end)
{
    static const struct spate_entry none;
    const struct spate_entry *before = &none;
    for (uint32_t i = first; i < end; before = spate_catalog_entry(catalog, i++)) {
        put(writer, (spate_catalog_entry(catalog, i)->mode ^ before->mode) & ACCESSPERMS);
    }
    before = &none;
    for (uint32_t i = first; i < end; before = spate_catalog_entry(catalog, i++)) {
        const struct spate_entry *entry = spate_catalog_entry(catalog, i);
        put(writer, (uint64_t)entry->mtime_s ^ (uint64_t)before->mtime_s);
        put(writer, entry->mtime_ns ^ before->mtime_ns);
    }
}

bool spate_inventory_add_entries(struct spate_pile *pile, const struct spate_catalog *catalog,
                                 uint32_t first, uint32_t count)
{
    struct writer writer = {pile, true};
    put_names(&writer, catalog, first, first + count);
    put_modes_and_times(&writer, catalog, first, first + count);
    return writer.has_memory;
}

bool spate_inventory_add_holes(struct spate_pile *pile, uint32_t skipped,
                               const Spate__Wire__Extent *extent)
{
    struct writer writer = {pile, true};
    put(&writer, skipped);
    put(&writer, extent->n_runs);
    for (size_t i = 0; i < extent->n_runs; i++) {
        put(&writer, extent->runs[i]);
    }
    return writer.has_memory;
}

static int compare_name(const struct spate_catalog *catalog, uint32_t index,
                        ProtobufCBinaryData name)
{
    const char *own = spate_catalog_name(catalog, index);
    int order = name.len > 0 ? strncmp(own, (const char *)name.data, name.len) : 0;
    return order != 0 ? order : own[name.len] != '\0';
}

/* The first entry from `low` on that does not come before this name in this folder. */
static uint32_t seek_in(const struct spate_catalog *catalog, uint32_t low, uint32_t folder,
                        ProtobufCBinaryData name)
{
    for (uint32_t high = catalog->count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        uint32_t parent = spate_catalog_entry(catalog, middle)->parent;
        if (parent < folder || (parent == folder && compare_name(catalog, middle, name) < 0)) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static ProtobufCBinaryData take_name(ProtobufCBinaryData *path)
{
    const uint8_t *slash = memchr(path->data, '/', path->len);
    ProtobufCBinaryData name = {slash ? (size_t)(slash - path->data) : path->len, path->data};
    size_t taken = name.len + (slash != NULL);
    *path = (ProtobufCBinaryData){path->len - taken, path->data + taken};
    return name;
}

uint32_t spate_inventory_seek(const struct spate_catalog *catalog, ProtobufCBinaryData path)
{
    ProtobufCBinaryData top = take_name(&path);
    uint32_t roots = 0;
    uint32_t at = 0;
    for (; roots < catalog->count && spate_catalog_entry(catalog, roots)->parent == SPATE_NO_PARENT;
         roots++) {
        at = compare_name(catalog, roots, top) == 0 ? roots : at;
    }
    for (bool is_there = true; path.len > 0;) {
        ProtobufCBinaryData name = take_name(&path);
        name.len = is_there ? name.len : 0;
        uint32_t folder = at;
        at = seek_in(catalog, roots, folder, name);
        is_there = at < catalog->count && spate_catalog_entry(catalog, at)->parent == folder &&
                   compare_name(catalog, at, name) == 0;
    }
    return at;
}
