#include "proto/update/windows.h"

#include <stdlib.h>
#include <string.h>

enum {
    MARGIN_BYTES = 4 << 20, /* on each side of a long stretch */
    LEAST_MARGIN_BYTES = 64 << 10,
    ALL_MARGINS_BYTES = 4 * MARGIN_BYTES,
    SAVED_BYTES = 2 * MARGIN_BYTES,
    SOUNDINGS_TO_A_STRETCH = 4,
    SOUNDINGS_EACH_WAY = 24,
};

/* Bytes that lie end to end both in a file and in the data. */
struct stretch {
    const Spate__Wire__Extent *extent; /* one of its file's */
    uint64_t offset;
    uint32_t at;
    uint32_t bytes;
};

struct window {
    uint64_t file;
    uint64_t offset;
    uint32_t copy;
    uint32_t at;
    uint32_t bytes;
};

/* The file that has been chosen. */
struct old_file {
    const struct spate_basis *basis;
    uint32_t copy;
    uint64_t bytes;
};

#define COUNT_OF(pile, type) ((pile).bytes / sizeof(type))

void spate_windows_free(struct spate_windows *windows)
{
    free(windows->saved);
    for (uint32_t i = 0; i < SPATE_MOST_COPIES; i++) {
        free(windows->homes[i].items);
    }
    free(windows->list.items);
    free(windows->stretches.items);
    free(windows->bytes);
}

static bool list_stretches(struct spate_pile *stretches, const struct spate_outline *outline)
{
    struct stretch last = {0};
    stretches->bytes = 0;
    for (uint32_t i = 0; i < outline->count; i++) {
        const Spate__Wire__Extent *extent = &outline->extents[i];
        for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
            if (run.is_zero) {
                continue;
            }
            if (!last.extent || last.extent->file != extent->file ||
                last.offset + last.bytes != run.offset) {
                if (last.extent && !spate_pile_add(stretches, &last, sizeof last)) {
                    return false;
                }
                last = (struct stretch){extent, run.offset, last.at + last.bytes, 0};
            }
            last.bytes += (uint32_t)run.length;
        }
    }
    return spate_pile_add(stretches, &last, sizeof last);
}

/* What has been inserted pushes old bytes into the next span's place, where this span's blocks have
 * overwritten them by now. They are still in its window. */
static void save_overwritten(struct spate_windows *windows, const struct spate_basis *basis)
{
    const struct window *list = windows->list.items;
    const struct window *last = NULL;
    for (size_t i = 0; i < COUNT_OF(windows->list, struct window); i++) {
        last = basis->is_overwritten[list[i].copy] ? &list[i] : last;
    }
    if (last && !windows->saved) {
        windows->saved = malloc(SAVED_BYTES);
    }
    if (last && windows->saved) {
        windows->saved_bytes = spate_min32(last->bytes, SAVED_BYTES);
        uint32_t skipped = last->bytes - windows->saved_bytes;
        windows->saved_offset = last->offset + skipped;
        memcpy(windows->saved, windows->bytes + last->at + skipped, windows->saved_bytes);
    }
}

/* Reads to the end of the windows, which has room. */
static void read_old(struct spate_windows *windows, const struct old_file *old, uint64_t offset,
                     uint32_t length)
{
    uint8_t *bytes = windows->bytes + windows->length;
    old->basis->read(old->basis->context, offset, bytes, length);
    uint64_t first = spate_max(offset, windows->saved_offset);
    uint64_t end = spate_min(offset + length, windows->saved_offset + windows->saved_bytes);
    if (old->basis->is_overwritten[old->copy] && first < end) {
        memcpy(bytes + (first - offset), windows->saved + (first - windows->saved_offset),
               end - first);
    }
}

/* Where a byte of a new file would be, kept within the old. */
static uint64_t old_offset(const struct old_file *old, uint64_t offset, int64_t drift)
{
    uint64_t moved = drift < 0 ? spate_excess(offset, -(uint64_t)drift) : offset + (uint64_t)drift;
    return spate_min(moved, old->bytes);
}

/* Sets *home, which may come out empty. The margins come out of *spare. */
static bool add_window(struct spate_windows *windows, const struct old_file *old,
                       const struct stretch *stretch, int64_t drift, uint32_t *spare,
                       struct spate_home *home)
{
    uint64_t first = old_offset(old, stretch->offset, drift);
    uint64_t end = old_offset(old, stretch->offset + stretch->bytes, drift);
    uint64_t margin = spate_min(spate_max(stretch->bytes, LEAST_MARGIN_BYTES),
                                spate_min32(MARGIN_BYTES, *spare / 2));
    uint32_t before = (uint32_t)spate_min(margin, first);
    uint32_t after = (uint32_t)spate_min(margin, old->bytes - end);
    uint32_t bytes = (uint32_t)(end - first);
    struct window window = {stretch->extent->file, first - before, old->copy, windows->length,
                            before + bytes + after};
    uint32_t cut_off = first == 0 && drift < 0 && end < old->bytes ? stretch->bytes - bytes : 0;
    *home = (struct spate_home){stretch->at + cut_off, bytes, window.at + before};
    *spare -= before + after;
    read_old(windows, old, window.offset, window.bytes);
    windows->length += window.bytes;
    return spate_pile_add(&windows->list, &window, sizeof window);
}

static struct old_file choose(const struct spate_basis *basis, uint32_t copy,
                              const struct stretch *stretch)
{
    return (struct old_file){basis, copy,
                             basis->choose(basis->context, copy, stretch->extent->name)};
}

static int64_t drift_of(const struct spate_windows *windows, uint32_t copy,
                        const struct stretch *stretch)
{
    return stretch->extent->file == windows->drifting_file ? windows->drifts[copy] : 0;
}

/* Adds to *covered the bytes of the data that it has a guess at. */
static bool load_copy(struct spate_windows *windows, const struct spate_basis *basis, uint32_t copy,
                      uint32_t *covered)
{
    const struct stretch *stretches = windows->stretches.items;
    struct old_file old = {0};
    uint32_t spare = ALL_MARGINS_BYTES;
    for (size_t i = 0; i < COUNT_OF(windows->stretches, struct stretch); i++) {
        const struct stretch *stretch = &stretches[i];
        if (i == 0 || stretch->extent->file != stretch[-1].extent->file) {
            old = choose(basis, copy, stretch);
        }
        struct spate_home home = {0};
        if (old.bytes > 0 &&
            (!add_window(windows, &old, stretch, drift_of(windows, copy, stretch), &spare, &home) ||
             !spate_pile_add(&windows->homes[copy], &home, sizeof home))) {
            return false;
        }
        *covered += home.bytes;
    }
    return true;
}

bool spate_windows_load(struct spate_windows *windows, const struct spate_basis *basis,
                        const struct spate_outline *outline, uint8_t *data, uint32_t data_bytes)
{
    save_overwritten(windows, basis);
    windows->list.bytes = 0;
    windows->length = 0;
    uint32_t room = (basis->copies + 1) * (data_bytes + ALL_MARGINS_BYTES);
    if (room > windows->room) {
        free(windows->bytes);
        windows->bytes = malloc(room + room / 8); /* the next span may be a little longer */
        windows->room = windows->bytes ? room + room / 8 : 0;
    }
    uint32_t covered[SPATE_MOST_COPIES] = {0};
    bool has_memory = windows->bytes && list_stretches(&windows->stretches, outline);
    for (uint32_t copy = 0; copy < SPATE_MOST_COPIES; copy++) {
        windows->homes[copy].bytes = 0;
        has_memory = has_memory &&
                     (copy >= basis->copies || load_copy(windows, basis, copy, &covered[copy]));
    }
    if (covered[0] < data_bytes) {
        memset(data, 0, data_bytes);
        spate_windows_paste(windows, 1, 0, data, data_bytes);
    }
    spate_windows_paste(windows, 0, 0, data, data_bytes);
    return has_memory;
}

struct spate_haystack spate_windows_haystack(const struct spate_windows *windows)
{
    return (struct spate_haystack){windows->bytes, windows->length, windows->homes[0].items,
                                   COUNT_OF(windows->homes[0], struct spate_home)};
}

void spate_windows_paste(const struct spate_windows *windows, uint32_t copy, uint32_t at,
                         uint8_t *bytes, uint32_t length)
{
    const struct spate_home *homes = windows->homes[copy].items;
    for (size_t i = 0; i < COUNT_OF(windows->homes[copy], struct spate_home); i++) {
        uint32_t first = (uint32_t)spate_max(at, homes[i].at);
        uint32_t end = spate_min32(at + length, homes[i].at + homes[i].bytes);
        if (first < end) {
            memcpy(bytes + (first - at), windows->bytes + homes[i].old_at + (first - homes[i].at),
                   end - first);
        }
    }
}

static bool has_read(const struct spate_windows *windows, const struct old_file *old, uint64_t file,
                     uint64_t offset)
{
    const struct window *list = windows->list.items;
    for (size_t i = 0; i < COUNT_OF(windows->list, struct window); i++) {
        if (list[i].copy == old->copy && list[i].file == file && offset >= list[i].offset &&
            offset - list[i].offset < list[i].bytes) {
            return true;
        }
    }
    return false;
}

static int64_t drift_between(uint64_t offset, uint64_t old)
{
    return (int64_t)(old - offset);
}

/* Sounds one place, and adds a window if part of the stretch is there. */
static bool sound(struct spate_windows *windows, const struct old_file *old,
                  const struct stretch *stretch, const struct spate_search *search, uint64_t offset)
{
    uint32_t length =
        (uint32_t)spate_min(spate_search_sounding_bytes(search), spate_excess(old->bytes, offset));
    if (length == 0 || has_read(windows, old, stretch->extent->file, offset)) {
        return false;
    }
    struct spate_sighting seen;
    read_old(windows, old, offset, length);
    if (!spate_search_sound(search, windows->bytes + windows->length, length, &seen) ||
        seen.at - stretch->at >= stretch->bytes) {
        return false;
    }
    int64_t drift = drift_between(stretch->offset + (seen.at - stretch->at), offset + seen.old_at);
    return add_window(windows, old, stretch, drift, &(uint32_t){ALL_MARGINS_BYTES},
                      &(struct spate_home){0});
}

/* First as if the files began together, then as if they ended together, then further and further
 * from where it was expected. */
static bool sound_around(struct spate_windows *windows, const struct old_file *old,
                         const struct stretch *stretch, const struct spate_search *search)
{
    uint64_t step = stretch->bytes / SOUNDINGS_TO_A_STRETCH;
    int64_t to_end = drift_between(stretch->extent->file_bytes, old->bytes);
    for (uint64_t i = 0; i < SOUNDINGS_TO_A_STRETCH; i++) {
        uint64_t offset = stretch->offset + i * step + step / 2;
        if (sound(windows, old, stretch, search, offset) ||
            sound(windows, old, stretch, search, old_offset(old, offset, to_end))) {
            return true;
        }
    }
    uint64_t home = old_offset(old, stretch->offset, drift_of(windows, old->copy, stretch));
    for (uint64_t i = 1; i <= SOUNDINGS_EACH_WAY; i++) {
        if (sound(windows, old, stretch, search, home + stretch->bytes + i * step) ||
            (home >= i * step && sound(windows, old, stretch, search, home - i * step))) {
            return true;
        }
    }
    return false;
}

bool spate_windows_widen(struct spate_windows *windows, const struct spate_basis *basis,
                         const struct spate_search *search)
{
    const struct stretch *stretches = windows->stretches.items;
    const struct stretch *longest = stretches;
    for (size_t i = 1; i < COUNT_OF(windows->stretches, struct stretch); i++) {
        longest = stretches[i].bytes > longest->bytes ? &stretches[i] : longest;
    }
    for (uint32_t copy = 0; copy < basis->copies; copy++) {
        struct old_file old = choose(basis, copy, longest);
        if (sound_around(windows, &old, longest, search)) {
            return true;
        }
    }
    return false;
}

void spate_windows_follow(struct spate_windows *windows, struct spate_sighting sighting)
{
    const struct stretch *stretch = windows->stretches.items;
    const struct window *window = windows->list.items;
    while (sighting.at - stretch->at >= stretch->bytes) {
        stretch++;
    }
    while (sighting.old_at - window->at >= window->bytes) {
        window++;
    }
    if (window->file != stretch->extent->file) {
        return;
    }
    if (window->file != windows->drifting_file) {
        windows->drifting_file = window->file;
        memset(windows->drifts, 0, sizeof windows->drifts);
    }
    windows->drifts[window->copy] = drift_between(stretch->offset + (sighting.at - stretch->at),
                                                  window->offset + (sighting.old_at - window->at));
}
