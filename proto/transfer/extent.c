#include "proto/transfer/extent.h"

#include <string.h>

bool spate_name_is_valid(const uint8_t *name, size_t length)
{
    if (length == 0 || length > SPATE_MAX_NAME_BYTES) {
        return false;
    }
    bool only_dots = length <= 2 && name[0] == '.' && name[length - 1] == '.';
    return !only_dots && !memchr(name, '/', length) && !memchr(name, '\0', length);
}

bool spate_path_is_valid(const uint8_t *path, size_t length)
{
    if (length == 0 || length > SPATE_MAX_PATH_BYTES) {
        return false;
    }
    const uint8_t *end = path + length;
    for (const uint8_t *slash; (slash = memchr(path, '/', (size_t)(end - path)));
         path = slash + 1) {
        if (!spate_name_is_valid(path, (size_t)(slash - path))) {
            return false;
        }
    }
    return spate_name_is_valid(path, (size_t)(end - path));
}

static bool has_sound_runs(const Spate__Wire__Extent *extent)
{
    uint64_t left = extent->length;
    for (size_t i = 0; i < extent->n_runs; i++) {
        if (extent->runs[i] > left) {
            return false;
        }
        left -= extent->runs[i];
    }
    return extent->n_runs % 2 == 0;
}

static bool has_sound_kind(const Spate__Wire__Extent *extent)
{
    const ProtobufCBinaryData *target = &extent->target;
    switch (extent->kind) {
    case SPATE__WIRE__KIND__KIND_FILE:
        return target->len == 0;
    case SPATE__WIRE__KIND__KIND_FOLDER:
        return target->len == 0 && extent->file_bytes == 0;
    case SPATE__WIRE__KIND__KIND_LINK:
        return target->len > 0 && target->len <= SPATE_MAX_TARGET_BYTES &&
               !memchr(target->data, '\0', target->len) && extent->file_bytes == 0;
    default:
        return false;
    }
}

static bool lies_in_a_file(const Spate__Wire__Extent *extent, const struct spate_offer *offer)
{
    return extent->file_bytes <= offer->total_bytes && extent->offset <= extent->file_bytes &&
           extent->length <= extent->file_bytes - extent->offset &&
           (extent->length > 0 || extent->file_bytes == 0) &&
           spate_path_is_valid(extent->name.data, extent->name.len);
}

/* Zeros count towards the length here, or one block could have a receiver write without end. */
static bool lies_in_a_stream(const Spate__Wire__Extent *extent, const struct spate_offer *offer)
{
    return extent->kind == SPATE__WIRE__KIND__KIND_FILE && extent->file_bytes == 0 &&
           extent->length <= offer->block_bytes && extent->offset <= INT64_MAX - extent->length &&
           spate_name_is_valid(extent->name.data, extent->name.len);
}

bool spate_extent_is_sound(const Spate__Wire__Extent *extent, const struct spate_offer *offer)
{
    return extent->file < offer->files && extent->mtime_ns < SPATE_SECOND &&
           has_sound_kind(extent) && has_sound_runs(extent) &&
           (offer->stream ? lies_in_a_stream(extent, offer) : lies_in_a_file(extent, offer));
}

bool spate_extent_next_run(const Spate__Wire__Extent *extent, struct spate_run *run)
{
    run->offset = run->next == 0 ? extent->offset : run->offset + run->length;
    uint64_t left = extent->offset + extent->length - run->offset;
    run->length = 0;
    while (left > 0 && run->length == 0) {
        run->is_zero = run->next % 2 == 1;
        run->length = run->next < extent->n_runs ? extent->runs[run->next] : left;
        run->next++;
    }
    return run->length > 0;
}

uint64_t spate_extent_carried_bytes(const Spate__Wire__Extent *extent)
{
    uint64_t bytes = extent->length;
    for (size_t i = 1; i < extent->n_runs; i += 2) {
        bytes -= extent->runs[i];
    }
    return bytes;
}
