#include "codec/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* AddressSanitizer sees the bounds of a piece only if it is told. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, bytes) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(address, bytes) ((void)0)
#endif

enum { SMALLEST_CHUNK = 64 * 1024 };

struct spate_arena_chunk {
    struct spate_arena_chunk *next;
    size_t size;
    size_t used;
    alignas(SPATE_ARENA_ALIGN) uint8_t bytes[];
};

/* The arena grows by half or more, so that a slightly larger job finds room too. */
static struct spate_arena_chunk *new_chunk(const struct spate_arena *arena, size_t least)
{
    size_t held = 0;
    for (struct spate_arena_chunk *chunk = arena->chunks; chunk != NULL; chunk = chunk->next) {
        held += chunk->size;
    }
    size_t size = spate_round_up(least + held / 2, SMALLEST_CHUNK);
    struct spate_arena_chunk *chunk = aligned_alloc(SPATE_ARENA_ALIGN, sizeof *chunk + size);
    if (chunk != NULL) {
        *chunk = (struct spate_arena_chunk){.size = size};
        ASAN_POISON_MEMORY_REGION(chunk->bytes, size);
    }
    return chunk;
}

void *spate_arena_take(struct spate_arena *arena, size_t count, size_t item_bytes)
{
    if (item_bytes != 0 && count > SIZE_MAX / 4 / item_bytes) {
        arena->failed = true;
        return NULL;
    }
    size_t bytes = spate_round_up(count * item_bytes, SPATE_ARENA_ALIGN);

    struct spate_arena_chunk **link = &arena->chunks;
    while (*link != NULL && (*link)->size - (*link)->used < bytes) {
        link = &(*link)->next;
    }
    if (*link == NULL) {
        *link = new_chunk(arena, bytes);
    }
    if (*link == NULL) {
        arena->failed = true;
        return NULL;
    }

    uint8_t *piece = (*link)->bytes + (*link)->used;
    (*link)->used += bytes;
    ASAN_UNPOISON_MEMORY_REGION(piece, count * item_bytes);
    return piece;
}

void *spate_arena_take_filled(struct spate_arena *arena, size_t count, size_t item_bytes, int byte)
{
    void *piece = spate_arena_take(arena, count, item_bytes);
    return piece == NULL ? NULL : memset(piece, byte, count * item_bytes);
}

void spate_arena_reset(struct spate_arena *arena)
{
    for (struct spate_arena_chunk *chunk = arena->chunks; chunk != NULL; chunk = chunk->next) {
        ASAN_POISON_MEMORY_REGION(chunk->bytes, chunk->used);
        chunk->used = 0;
    }
    arena->failed = false;
}

void spate_arena_free(struct spate_arena *arena)
{
    while (arena->chunks != NULL) {
        struct spate_arena_chunk *next = arena->chunks->next;
        free(arena->chunks);
        arena->chunks = next;
    }
}
