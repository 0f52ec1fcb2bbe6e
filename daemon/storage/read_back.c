/* Looks whether a block that the journal lists is still on the disk. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/storage/sink_state.h"
#include "proto/transfer/signature.h"

struct inspection {
    const struct spate_sink *sink;
    bool thorough;
    struct spate_cursor staged;
    struct spate_cursor named;
};

static bool is_zero(const struct spate_sink *sink, int fd, uint64_t offset, uint64_t end)
{
    uint8_t chunk[64 * 1024];
    while (offset < end) {
        /* Holes need no reading. A device has none, and refuses the question. */
        off_t data = lseek(fd, (off_t)offset, SEEK_DATA);
        if ((data < 0 && errno == ENXIO) || (data >= 0 && (uint64_t)data >= end)) {
            return true;
        }
        offset = data < 0 ? offset : (uint64_t)data;
        size_t length = spate_min(end - offset, sizeof chunk);
        if (sink->interrupted || spate_read_at(fd, chunk, length, offset) != 0 || chunk[0] != 0 ||
            memcmp(chunk, chunk + 1, length - 1) != 0) {
            return false;
        }
        offset += length;
    }
    return true;
}

static bool read_extent(const struct spate_sink *sink, int fd, const Spate__Wire__Extent *extent,
                        uint8_t *carried)
{
    bool sound = true;
    for (struct spate_run run = {0}; sound && spate_extent_next_run(extent, &run);) {
        if (run.is_zero) {
            sound = is_zero(sink, fd, run.offset, run.offset + run.length);
        } else {
            sound = spate_read_at(fd, carried, run.length, run.offset) == 0;
            carried += run.length;
        }
    }
    return sound;
}

static bool find(struct spate_cursor *cursor, ProtobufCBinaryData path, struct stat *status)
{
    return spate_cursor_seek(cursor, path) == 0 &&
           spate_dir_stat(cursor->dir, cursor->name, status) == 0;
}

static bool is_the_link(const struct spate_cursor *at, ProtobufCBinaryData target)
{
    char found[SPATE_MAX_TARGET_BYTES + 1];
    return spate_dir_read_link(at->dir, at->name, found, sizeof found) == 0 &&
           strlen(found) == target.len && memcmp(found, target.data, target.len) == 0;
}

static bool read_file(const struct spate_sink *sink, const struct spate_cursor *at,
                      const Spate__Wire__Extent *extent, uint8_t *carried)
{
    struct stat status;
    int fd = -1;
    bool sound = spate_dir_open_regular(at->dir, at->name, O_RDONLY, &fd, &status) == 0 &&
                 read_extent(sink, fd, extent, carried);
    if (sound && !sink->naming && spate_staged_is_whole(sink, extent)) {
        /* The power cut may have lost its time. */
        sound = spate_staged_set_time(at->dir, at->name, fd, extent) == 0;
    }
    spate_close(&fd);
    return sound;
}

static bool inspect(struct inspection *inspection, const Spate__Wire__Extent *extent,
                    uint8_t *carried)
{
    const struct spate_sink *sink = inspection->sink;
    if (sink->route == SPATE_TO_DEVICE) {
        return read_extent(sink, sink->destination->output_fd, extent, carried);
    }
    if (extent->kind != SPATE__WIRE__KIND__KIND_FILE && !sink->naming) {
        return true; /* it is yet to be made */
    }
    struct stat status;
    ProtobufCBinaryData path = spate_staged_path(sink, extent);
    struct spate_cursor *at = &inspection->staged;
    if (!find(at, path, &status)) {
        at = &inspection->named;
        if (!sink->naming || !find(at, path, &status)) {
            return false;
        }
    }
    switch (extent->kind) {
    case SPATE__WIRE__KIND__KIND_FOLDER:
        return S_ISDIR(status.st_mode);
    case SPATE__WIRE__KIND__KIND_LINK:
        return is_the_link(at, extent->target);
    default:
        return S_ISREG(status.st_mode) && (uint64_t)status.st_size == extent->file_bytes &&
               (!inspection->thorough || read_file(sink, at, extent, carried));
    }
}

bool spate_sink_still_holds(const struct spate_sink *sink, const struct spate_record *record,
                            bool thoroughly)
{
    struct inspection inspection;
    inspection.sink = sink;
    inspection.thorough = thoroughly;
    spate_cursor_init(&inspection.staged, sink->files, false);
    spate_cursor_init(&inspection.named, spate_destination_dir(sink->destination), false);
    bool held = true;
    uint8_t *carried = record->block;
    for (size_t i = 0; held && i < record->manifest->n_extents; i++) {
        held = inspect(&inspection, record->manifest->extents[i], carried);
        carried += spate_extent_carried_bytes(record->manifest->extents[i]);
    }
    spate_cursor_rewind(&inspection.staged);
    spate_cursor_rewind(&inspection.named);
    return held && (!thoroughly ||
                    spate_block_is_unchanged(&sink->offer, record->block, record->block_bytes));
}
