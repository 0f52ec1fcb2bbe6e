#include "proto/transfer/layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <xxhash.h>

/* The most that each takes in a manifest. */
enum {
    BLOCK_NUMBER_BYTES = 5,
    EXTENT_FRAMING_BYTES = 4, /* its tag and length */
    HOLE_BYTES = 24,          /* two runs, their framing, and what they add to `length` */
};

struct position {
    uint64_t offset;
    uint32_t file;
    uint32_t hole; /* the next one */
};

struct spate_layout {
    const struct spate_catalog *catalog;
    uint32_t capacity;
    struct spate_pile starts; /* the position of each block */
};

/* A block that is being filled. */
struct cutter {
    const struct spate_catalog *catalog;
    struct spate_draft *draft;
    struct position at;
    uint64_t room;
    size_t holes;
};

/* All but the path's bytes, the length and the runs. */
static void describe(const struct cutter *cutter, Spate__Wire__Extent *extent)
{
    const struct spate_entry *entry = spate_catalog_entry(cutter->catalog, cutter->at.file);
    extent->file = cutter->at.file;
    extent->name.len = entry->path_bytes;
    extent->file_bytes = entry->bytes;
    extent->offset = cutter->at.offset;
    extent->mode = entry->mode & ACCESSPERMS;
    extent->mtime_s = entry->mtime_s;
    extent->mtime_ns = entry->mtime_ns;
    if (S_ISDIR(entry->mode)) {
        extent->kind = SPATE__WIRE__KIND__KIND_FOLDER;
    } else if (S_ISLNK(entry->mode)) {
        const char *target = spate_catalog_target(cutter->catalog, cutter->at.file);
        extent->kind = SPATE__WIRE__KIND__KIND_LINK;
        extent->target = (ProtobufCBinaryData){strlen(target), (uint8_t *)target};
    }
}

/* Takes as much of the extent's file as there is room for. */
static void stretch(struct cutter *cutter, Spate__Wire__Extent *extent)
{
    struct position *at = &cutter->at;
    extent->runs = &cutter->draft->hole_runs[2 * cutter->holes];
    for (;;) {
        const struct spate_hole *hole = spate_catalog_hole(cutter->catalog, at->hole);
        bool hole_ahead = hole && hole->file == at->file;
        uint64_t data_end = hole_ahead ? hole->offset : extent->file_bytes;
        uint64_t carried = spate_min(data_end - at->offset, cutter->room);
        at->offset += carried;
        cutter->room -= carried;
        if (!hole_ahead || cutter->room < HOLE_BYTES || cutter->holes == SPATE_MAX_BLOCK_HOLES) {
            break;
        }
        extent->runs[extent->n_runs++] = carried;
        extent->runs[extent->n_runs++] = hole->length;
        at->offset += hole->length;
        at->hole++;
        cutter->room -= HOLE_BYTES;
        cutter->holes++;
    }
    extent->length = at->offset - extent->offset;
}

/* Returns whether the file's end is in this block. */
static bool add_extent(struct cutter *cutter)
{
    Spate__Wire__Extent *extent = spate_draft_add(cutter->draft);
    describe(cutter, extent);
    extent->length = spate_min(extent->file_bytes - extent->offset, cutter->room);
    size_t description = spate__wire__extent__get_packed_size(extent) + EXTENT_FRAMING_BYTES;
    bool fits = description < cutter->room;
    if (fits) {
        cutter->room -= description;
        stretch(cutter, extent);
    }
    if (!fits || (extent->length == 0 && extent->file_bytes > 0)) {
        cutter->draft->manifest.n_extents--;
        return false;
    }
    return cutter->at.offset == extent->file_bytes;
}

/* Fills one block from `at` on, and returns where the next begins. */
static struct position cut(const struct spate_layout *layout, struct position at,
                           struct spate_draft *draft)
{
    uint64_t room = spate_excess(layout->capacity, SPATE_BLOCK_TRAILER_BYTES + BLOCK_NUMBER_BYTES);
    struct cutter cutter = {layout->catalog, draft, at, .room = room};
    while (cutter.at.file < layout->catalog->count &&
           draft->manifest.n_extents < SPATE_MAX_EXTENTS && add_extent(&cutter)) {
        cutter.at.file++;
        cutter.at.offset = 0;
    }
    return cutter.at;
}

static int fail_as_too_large(uint64_t limit, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_LIMIT,
                      "one transfer holds at most %" PRIu64 " GiB at this MTU, apart from holes; "
                      "send less at a time",
                      limit >> 30);
}

static int cut_all(struct spate_layout *layout, struct spate_manifest_space *space,
                   uint32_t *blocks, struct spate_failure *err)
{
    const struct spate_catalog *catalog = layout->catalog;
    uint64_t limit = (uint64_t)SPATE_MAX_BLOCKS * layout->capacity;
    if (catalog->total_bytes - catalog->hole_bytes >= limit) {
        return fail_as_too_large(limit, err);
    }
    *blocks = 0;
    for (struct position at = {0}; at.file < catalog->count; ++*blocks) {
        if (*blocks == SPATE_MAX_BLOCKS) {
            return fail_as_too_large(limit, err);
        }
        if (!spate_pile_add(&layout->starts, &at, sizeof at)) {
            return spate_fail_memory(err);
        }
        struct spate_draft *draft = spate_draft_begin(space, *blocks);
        at = cut(layout, at, draft);
        if (draft->manifest.n_extents == 0) {
            return spate_fail(err, SPATE_FAULT_LIMIT,
                              "the path %s does not fit in a block; raise the MTU",
                              spate_catalog_show_entry(catalog, at.file).text);
        }
    }
    return 0;
}

/* The cuts are in it too, so that a version that cuts otherwise does not resume on this one's. */
static void hash_content(const struct spate_layout *layout, uint8_t content[SPATE_CONTENT_BYTES])
{
    _Static_assert(sizeof(struct spate_entry) == 40, "an entry has no padding");
    const struct spate_pile *piles[] = {&layout->catalog->entries, &layout->catalog->text,
                                        &layout->catalog->holes, &layout->starts};
    XXH128_hash_t parts[sizeof piles / sizeof piles[0]];
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        parts[i] = XXH3_128bits(piles[i]->items, piles[i]->bytes);
    }
    XXH128_hash_t whole = XXH3_128bits_withSeed(parts, sizeof parts, layout->capacity);
    memcpy(content, &whole, SPATE_CONTENT_BYTES);
}

int spate_layout_new(const struct spate_catalog *catalog, struct spate_offer *offer,
                     struct spate_layout **layout, struct spate_failure *err)
{
    struct spate_layout *made = calloc(1, sizeof *made);
    struct spate_manifest_space *space = malloc(sizeof *space);
    if (!made || !space) {
        free(made);
        free(space);
        return spate_fail_memory(err);
    }
    made->catalog = catalog;
    made->capacity = offer->block_bytes;
    int result = cut_all(made, space, &offer->blocks, err);
    free(space);
    if (result < 0) {
        spate_layout_free(made);
        return result;
    }
    offer->name_bytes = spate_catalog_entry(catalog, 0)->path_bytes;
    spate_catalog_path(catalog, 0, offer->name);
    offer->files = catalog->count;
    offer->total_bytes = catalog->total_bytes;
    offer->hole_bytes = catalog->hole_bytes;
    offer->stream = false;
    hash_content(made, offer->content);
    *layout = made;
    return 0;
}

void spate_layout_free(struct spate_layout *layout)
{
    if (layout) {
        free(layout->starts.items);
        free(layout);
    }
}

struct spate_draft *spate_layout_draft(const struct spate_layout *layout, uint32_t block,
                                       struct spate_manifest_space *space)
{
    const struct position *starts = layout->starts.items;
    struct spate_draft *draft = spate_draft_begin(space, block);
    cut(layout, starts[block], draft);
    uint8_t *path = draft->paths;
    for (size_t i = 0; i < draft->manifest.n_extents; i++) {
        Spate__Wire__Extent *extent = &draft->extents[i];
        spate_catalog_path(layout->catalog, (uint32_t)extent->file, path);
        extent->name.data = path;
        path += extent->name.len;
    }
    return draft;
}
