#include "proto/update/outline.h"

#include <stdlib.h>
#include <string.h>

#include "proto/transfer/draft.h"
#include "proto/transfer/signature.h"

/* The most that each takes in a manifest. */
enum { BLOCK_NUMBER_BYTES = 5, EXTENT_FRAMING_BYTES = 4 };

/* Past a fault it gives zeros, so only its end need be checked. */
struct reader {
    ProtobufCBinaryData left;
    bool is_sound;
};

static ProtobufCBinaryData take_bytes(struct reader *reader, uint64_t length)
{
    reader->is_sound &= length <= reader->left.len;
    ProtobufCBinaryData taken = {reader->is_sound ? length : 0, reader->left.data};
    reader->left = (ProtobufCBinaryData){reader->left.len - taken.len, taken.data + taken.len};
    return taken;
}

static uint64_t take(struct reader *reader, uint64_t most)
{
    uint64_t number = 0;
    uint8_t byte = 0x80;
    for (unsigned shift = 0; byte >= 0x80 && shift < 64; shift += 7) {
        ProtobufCBinaryData next = take_bytes(reader, 1);
        byte = next.len > 0 ? next.data[0] : 0;
        number |= (uint64_t)(byte & 0x7f) << shift;
    }
    reader->is_sound &= byte < 0x80 && number <= most;
    return reader->is_sound ? number : 0;
}

uint32_t spate_head_entries(const Spate__Wire__Head *head)
{
    uint32_t entries = 0;
    for (size_t i = 0; i < head->n_extents; i++) {
        entries += head->extents[i] - (i > 0 && head->cuts[i - 1] > 0);
    }
    return entries;
}

static void read_names(struct reader *reader, Spate__Wire__Extent *entries, uint32_t count,
                       ProtobufCBinaryData room)
{
    ProtobufCBinaryData before = {0, room.data};
    struct reader paths = {room, true};
    for (uint32_t i = 0; i < count && reader->is_sound; i++) {
        Spate__Wire__Extent *entry = &entries[i];
        size_t shared = take(reader, before.len);
        ProtobufCBinaryData rest = take_bytes(reader, take(reader, SPATE_MAX_PATH_BYTES));
        entry->name = take_bytes(&paths, shared + rest.len);
        reader->is_sound &= paths.is_sound;
        if (reader->is_sound) {
            memcpy(entry->name.data, before.data, shared);
            memcpy(entry->name.data + shared, rest.data, rest.len);
        }
        before = entry->name;
        entry->kind = (Spate__Wire__Kind)take(reader, SPATE__WIRE__KIND__KIND_LINK);
        if (entry->kind == SPATE__WIRE__KIND__KIND_FILE) {
            entry->file_bytes = take(reader, INT64_MAX);
        } else if (entry->kind == SPATE__WIRE__KIND__KIND_LINK) {
            entry->target = take_bytes(reader, take(reader, SPATE_MAX_TARGET_BYTES));
        }
    }
}

static void read_modes_and_times(struct reader *reader, Spate__Wire__Extent *entries,
                                 uint32_t count)
{
    uint32_t mode = 0;
    for (uint32_t i = 0; i < count; i++) {
        mode ^= (uint32_t)take(reader, 0777);
        entries[i].mode = mode;
    }
    uint64_t seconds = 0;
    uint32_t ns = 0;
    for (uint32_t i = 0; i < count; i++) {
        seconds ^= take(reader, UINT64_MAX);
        ns ^= (uint32_t)take(reader, UINT32_MAX);
        entries[i].mtime_s = (int64_t)seconds;
        entries[i].mtime_ns = ns;
    }
}

/* The entries lie at the end of the extents, so each is copied before it is overwritten. */
static void cut(struct spate_outline *outline, const Spate__Wire__Head *head,
                const Spate__Wire__Extent *entry)
{
    Spate__Wire__Extent *extent = outline->extents;
    uint64_t file = head->first_file;
    uint64_t offset = head->first_offset;
    for (size_t block = 0; block < head->n_extents; block++) {
        for (uint32_t left = head->extents[block]; left > 0; left--, extent++) {
            uint64_t length = left == 1 ? head->cuts[block] : 0;
            memmove(extent, entry, sizeof *extent);
            extent->file = file;
            extent->offset = offset;
            extent->length = length > 0 ? length : spate_excess(extent->file_bytes, offset);
            offset = length > 0 ? offset + length : 0;
            file += length == 0;
            entry += length == 0;
        }
    }
}

static void read_holes(struct reader *reader, struct spate_outline *outline, size_t room)
{
    uint64_t *runs = outline->runs;
    for (uint32_t next = 0; reader->is_sound && reader->left.len > 0 && next < outline->count;) {
        next += (uint32_t)take(reader, outline->count - next - 1);
        Spate__Wire__Extent *extent = &outline->extents[next++];
        extent->runs = runs;
        extent->n_runs = take(reader, room);
        room -= extent->n_runs;
        for (size_t i = 0; i < extent->n_runs; i++) {
            *runs++ = take(reader, INT64_MAX);
        }
    }
}

/* Returns the bytes that a block carries, or -1 if it cannot be made. */
static int64_t weigh(const Spate__Wire__Extent *extents, uint32_t count,
                     const struct spate_offer *offer)
{
    uint64_t carried = 0;
    size_t runs = 0;
    size_t rest = BLOCK_NUMBER_BYTES + SPATE_BLOCK_TRAILER_BYTES +
                  (offer->is_signed ? SPATE_BLOCK_SIGNING_BYTES : 0);
    for (uint32_t i = 0; i < count; i++) {
        if (!spate_extent_is_sound(&extents[i], offer)) {
            return -1;
        }
        carried += spate_min(spate_extent_carried_bytes(&extents[i]), UINT32_MAX);
        rest += spate__wire__extent__get_packed_size(&extents[i]) + EXTENT_FRAMING_BYTES;
        runs += extents[i].n_runs;
    }
    bool fits = carried + rest <= offer->block_bytes && runs <= (size_t)2 * SPATE_MAX_BLOCK_HOLES;
    return fits ? (int64_t)carried : -1;
}

static bool adds_up(const struct spate_outline *outline, const Spate__Wire__Head *head,
                    const struct spate_offer *offer)
{
    const Spate__Wire__Extent *extents = outline->extents;
    int64_t total = 0;
    for (size_t block = 0; block < head->n_extents; extents += head->extents[block++]) {
        int64_t carried = weigh(extents, head->extents[block], offer);
        if (carried < 0) {
            return false;
        }
        total += carried;
    }
    return total == head->data_bytes;
}

bool spate_outline_read(struct spate_outline *outline, const Spate__Wire__Head *head,
                        const struct spate_offer *offer, ProtobufCBinaryData inventory)
{
    uint32_t entry_count = spate_head_entries(head);
    uint32_t count = head->extents[0];
    for (size_t i = 1; i < head->n_extents; i++) {
        count += head->extents[i];
    }
    size_t path_room = spate_min((uint64_t)entry_count * SPATE_MAX_PATH_BYTES,
                                 (uint64_t)head->n_extents * offer->block_bytes);
    size_t run_room = spate_min(inventory.len, head->n_extents * 2 * SPATE_MAX_BLOCK_HOLES);
    *outline = (struct spate_outline){
        .extents = malloc(count * sizeof *outline->extents),
        .count = count,
        .paths = malloc(path_room + 1),
        .runs = malloc((run_room + 1) * sizeof *outline->runs),
    };
    if (!outline->extents || !outline->paths || !outline->runs) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        spate__wire__extent__init(&outline->extents[i]);
    }
    struct reader reader = {inventory, true};
    Spate__Wire__Extent *entries = outline->extents + (count - entry_count);
    read_names(&reader, entries, entry_count, (ProtobufCBinaryData){path_room, outline->paths});
    read_modes_and_times(&reader, entries, entry_count);
    cut(outline, head, entries);
    read_holes(&reader, outline, run_room);
    return reader.is_sound && reader.left.len == 0 && adds_up(outline, head, offer);
}

void spate_outline_free(struct spate_outline *outline)
{
    free(outline->runs);
    free(outline->paths);
    free(outline->extents);
    *outline = (struct spate_outline){0};
}

uint32_t spate_outline_make_block(const struct spate_outline *outline,
                                  const Spate__Wire__Head *head, uint32_t index, uint32_t number,
                                  const uint8_t *data, struct spate_manifest_space *space,
                                  uint8_t *block)
{
    const Spate__Wire__Extent *extent = outline->extents;
    for (uint32_t before = 0; before < index; before++) {
        for (uint32_t i = 0; i < head->extents[before]; i++) {
            data += spate_extent_carried_bytes(extent++);
        }
    }
    struct spate_draft *draft = spate_draft_begin(space, number);
    size_t carried = 0;
    for (uint32_t i = 0; i < head->extents[index]; i++) {
        *spate_draft_add(draft) = extent[i];
        carried += spate_extent_carried_bytes(&extent[i]);
    }
    memcpy(block, data, carried);
    uint32_t bytes = spate_draft_finish(draft, block);
    return head->signatures.len == 0
               ? bytes
               : spate_block_add_signature(
                     block, bytes, head->signatures.data + (size_t)index * SPATE_SIGNATURE_BYTES);
}
