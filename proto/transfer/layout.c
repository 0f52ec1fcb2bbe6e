#include "proto/transfer/layout.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_NUMBER_BYTES = 5,   /* the most that Manifest.block takes */
    EXTENT_FRAMING_BYTES = 3, /* an extent's tag and length */
};

struct position {
    size_t file;
    uint64_t offset;
};

struct spate_layout {
    struct spate_file *files;
    size_t file_count;
    uint32_t capacity;
    struct position *starts; /* of each block */
};

struct draft {
    Spate__Wire__Manifest manifest;
    Spate__Wire__Extent *list[SPATE_MAX_EXTENTS];
    Spate__Wire__Extent extents[SPATE_MAX_EXTENTS];
};

_Static_assert(sizeof(struct draft) <= sizeof(struct spate_manifest_space), "a draft fits");

static void describe(struct spate_file *file, struct position at, Spate__Wire__Extent *extent)
{
    spate__wire__extent__init(extent);
    extent->file = at.file;
    extent->name = (ProtobufCBinaryData){strlen(file->name), (uint8_t *)file->name};
    extent->file_bytes = file->bytes;
    extent->offset = at.offset;
    extent->mode = file->mode;
    extent->mtime_s = file->mtime_s;
    extent->mtime_ns = file->mtime_ns;
}

/* Fills one block from `at` on, and returns where the next begins. */
static struct position cut(const struct spate_layout *layout, struct position at,
                           struct draft *draft)
{
    Spate__Wire__Manifest *manifest = &draft->manifest;
    spate__wire__manifest__init(manifest);
    manifest->extents = draft->list;

    uint64_t room = layout->capacity - SPATE_BLOCK_TRAILER_BYTES - BLOCK_NUMBER_BYTES;
    while (at.file < layout->file_count && manifest->n_extents < SPATE_MAX_EXTENTS) {
        struct spate_file *file = &layout->files[at.file];
        Spate__Wire__Extent *extent = &draft->extents[manifest->n_extents];
        describe(file, at, extent);
        extent->length = (uint32_t)spate_min(file->bytes - at.offset, room);
        size_t description = spate__wire__extent__get_packed_size(extent) + EXTENT_FRAMING_BYTES;
        if (description >= room) {
            break;
        }
        extent->length = (uint32_t)spate_min(extent->length, room - description);
        room -= description + extent->length;
        draft->list[manifest->n_extents++] = extent;
        at.offset += extent->length;
        if (at.offset < file->bytes) {
            break;
        }
        at = (struct position){.file = at.file + 1};
    }
    return at;
}

/* Totals the offer, and bounds its blocks from above: no description is longer than `overhead`,
 * and a block wastes at most two, the one it repeats and the one that did not fit. */
static int measure(const struct spate_layout *layout, struct spate_offer *offer,
                   size_t *most_blocks, struct spate_failure *err)
{
    const uint64_t overhead = SPATE_MAX_NAME_BYTES + 128;
    uint64_t payload = layout->capacity - 2 * overhead;
    uint64_t spare_blocks = layout->file_count / SPATE_MAX_EXTENTS + 2;
    uint64_t descriptions = layout->file_count * overhead;
    uint64_t limit = (SPATE_MAX_BLOCKS - spare_blocks) * payload - descriptions;

    offer->total_bytes = 0;
    for (size_t i = 0; i < layout->file_count; i++) {
        if (layout->files[i].bytes > limit - offer->total_bytes) {
            return spate_fail(err, SPATE_FAULT_LIMIT,
                              "one transfer holds at most %" PRIu64 " GiB at this MTU; send less "
                              "at a time",
                              limit >> 30);
        }
        offer->total_bytes += layout->files[i].bytes;
    }
    offer->files = layout->file_count;
    offer->name_bytes = strlen(layout->files[0].name);
    memcpy(offer->name, layout->files[0].name, offer->name_bytes);
    *most_blocks = (offer->total_bytes + descriptions) / payload + spare_blocks;
    return 0;
}

int spate_layout_new(struct spate_file *files, size_t count, struct spate_offer *offer,
                     struct spate_layout **layout, struct spate_failure *err)
{
    struct spate_layout plan = {files, count, offer->block_bytes, NULL};
    size_t most_blocks = 0;
    if (measure(&plan, offer, &most_blocks, err) < 0) {
        return err->code;
    }
    struct spate_layout *made = malloc(sizeof *made);
    struct draft *draft = malloc(sizeof *draft);
    plan.starts = calloc(most_blocks + 1, sizeof *plan.starts);
    if (!made || !draft || !plan.starts) {
        free(made);
        free(draft);
        free(plan.starts);
        return spate_fail_memory(err);
    }
    for (offer->blocks = 0; plan.starts[offer->blocks].file < count; offer->blocks++) {
        plan.starts[offer->blocks + 1] = cut(&plan, plan.starts[offer->blocks], draft);
    }
    free(draft);
    *made = plan;
    *layout = made;
    return 0;
}

void spate_layout_free(struct spate_layout *layout)
{
    if (layout) {
        free(layout->starts);
        free(layout);
    }
}

const Spate__Wire__Manifest *spate_layout_manifest(const struct spate_layout *layout,
                                                   uint32_t block,
                                                   struct spate_manifest_space *space)
{
    struct draft *draft = (struct draft *)(void *)space->bytes;
    cut(layout, layout->starts[block], draft);
    draft->manifest.block = block;
    return &draft->manifest;
}
