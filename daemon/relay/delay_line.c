#include "daemon/relay/delay_line.h"

#include <stdlib.h>
#include <string.h>

/* The heap may be half empty, and malloc keeps a few words of its own. */
static size_t cost(size_t length)
{
    return length + 2 * sizeof(struct spate_held) + 32;
}

static bool goes_before(const struct spate_held *a, const struct spate_held *b)
{
    return a->due_ns != b->due_ns ? a->due_ns < b->due_ns : a->order < b->order;
}

static bool grow(struct spate_delay_line *line)
{
    size_t capacity = line->capacity > 0 ? 2 * line->capacity : 256;
    struct spate_held *heap = reallocarray(line->heap, capacity, sizeof *heap);
    if (!heap) {
        return false;
    }
    line->heap = heap;
    line->capacity = capacity;
    return true;
}

bool spate_delay_line_add(struct spate_delay_line *line, uint64_t due_ns, uint64_t owner,
                          const uint8_t *bytes, size_t length)
{
    if (cost(length) > line->max_bytes - line->held_bytes ||
        (line->count == line->capacity && !grow(line))) {
        return false;
    }
    struct spate_held held = {due_ns, line->added++, owner, length, malloc(length + 1)};
    if (!held.bytes) {
        return false;
    }
    memcpy(held.bytes, bytes, length);
    line->held_bytes += cost(length);

    size_t at = line->count++;
    while (at > 0 && goes_before(&held, &line->heap[(at - 1) / 2])) {
        line->heap[at] = line->heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    line->heap[at] = held;
    return true;
}

const struct spate_held *spate_delay_line_first(const struct spate_delay_line *line)
{
    return line->count > 0 ? &line->heap[0] : NULL;
}

void spate_delay_line_drop_first(struct spate_delay_line *line)
{
    struct spate_held *heap = line->heap;
    line->held_bytes -= cost(heap[0].length);
    free(heap[0].bytes);

    struct spate_held last = heap[--line->count];
    size_t at = 0;
    for (size_t child = 1; child < line->count; child = 2 * at + 1) {
        if (child + 1 < line->count && goes_before(&heap[child + 1], &heap[child])) {
            child++;
        }
        if (!goes_before(&heap[child], &last)) {
            break;
        }
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
}

void spate_delay_line_clear(struct spate_delay_line *line)
{
    for (size_t i = 0; i < line->count; i++) {
        free(line->heap[i].bytes);
    }
    free(line->heap);
    *line = (struct spate_delay_line){.max_bytes = line->max_bytes};
}
