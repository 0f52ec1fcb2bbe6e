/* Working memory that is taken piece by piece and given back all at once. The arena keeps what it
 * got from the system, so repeated work allocates nothing. A zeroed arena is ready for use. */
#ifndef SPATE_CODEC_ARENA_H
#define SPATE_CODEC_ARENA_H

#include <stdbool.h>
#include <stddef.h>

#define SPATE_ARENA_ALIGN 64U

struct spate_arena {
    struct spate_arena_chunk *chunks;
    bool failed; /* set when a piece is refused, so that one test covers several requests */
};

/* Room for count items, aligned to a cache line. Returns NULL when memory is short. */
void *spate_arena_take(struct spate_arena *arena, size_t count, size_t item_bytes);
void *spate_arena_take_filled(struct spate_arena *arena, size_t count, size_t item_bytes, int byte);

/* Takes every piece back and clears `failed`. */
void spate_arena_reset(struct spate_arena *arena);
void spate_arena_free(struct spate_arena *arena);

static inline size_t spate_round_up(size_t value, size_t unit)
{
    return (value + unit - 1) / unit * unit;
}

#endif
