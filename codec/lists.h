/* Lists of numbers stored end to end: the rows of a sparse matrix. */
#ifndef SPATE_CODEC_LISTS_H
#define SPATE_CODEC_LISTS_H

#include <stdint.h>

#include "codec/arena.h"

struct spate_list {
    const uint32_t *items;
    uint32_t count;
};

/* All but the first item. */
static inline struct spate_list spate_list_rest(struct spate_list list)
{
    return (struct spate_list){list.items + 1, list.count - 1};
}

struct spate_lists {
    uint32_t *items;
    uint32_t *starts; /* count + 1 offsets into items */
    uint32_t count;
};

/* Makes room for so many lists and items in all. On failure, arena->failed is set. */
static inline void spate_lists_init(struct spate_lists *lists, struct spate_arena *arena,
                                    size_t most_lists, size_t most_items)
{
    lists->items = spate_arena_take(arena, most_items, sizeof(uint32_t));
    lists->starts = spate_arena_take_filled(arena, most_lists + 1, sizeof(uint32_t), 0);
    lists->count = 0;
}

/* Where to write the items of the next list. */
static inline uint32_t *spate_lists_open(const struct spate_lists *lists)
{
    return lists->items + lists->starts[lists->count];
}

static inline void spate_lists_close(struct spate_lists *lists, uint32_t items_written)
{
    lists->starts[lists->count + 1] = lists->starts[lists->count] + items_written;
    lists->count++;
}

static inline struct spate_list spate_lists_at(const struct spate_lists *lists, uint32_t index)
{
    uint32_t start = lists->starts[index];
    return (struct spate_list){lists->items + start, lists->starts[index + 1] - start};
}

#endif
