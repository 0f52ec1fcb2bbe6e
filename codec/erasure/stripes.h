/* The codes read each symbol many times, in random order. They go through a large block in stripes,
 * the same few bytes of every symbol, so that all but the first reading come from the cache. */
#ifndef SPATE_CODEC_STRIPES_H
#define SPATE_CODEC_STRIPES_H

#include "codec/erasure/erasure.h"
#include "codec/kernels/kernels.h"

enum { SPATE_STRIPE_CACHE_BYTES = 1024 * 1024, SPATE_STRIPE_LEAST_BYTES = 256 };

struct spate_stripes {
    struct spate_symbols work; /* working space, as wide as the current stripe */
    size_t at;
    size_t symbol_bytes;
};

/* Takes working space for `work_count` symbols. Returns false when memory is short. */
static inline bool spate_stripes_init(struct spate_stripes *stripes, const struct spate_code *code,
                                      uint32_t work_count, struct spate_arena *arena)
{
    size_t width = SPATE_STRIPE_LEAST_BYTES;
    while (2 * width * (code->k + work_count) <= SPATE_STRIPE_CACHE_BYTES) {
        width *= 2;
    }
    width = width < code->symbol_bytes ? width : code->symbol_bytes;
    *stripes = (struct spate_stripes){
        .work = {.base = spate_arena_take(arena, work_count, width), .stride = width},
        .symbol_bytes = code->symbol_bytes,
    };
    return !arena->failed;
}

/* Moves to the first or next stripe. Returns false when there is none. */
static inline bool spate_stripes_next(struct spate_stripes *stripes)
{
    stripes->at += stripes->work.bytes;
    size_t left = stripes->symbol_bytes - stripes->at;
    stripes->work.bytes = left < stripes->work.stride ? left : stripes->work.stride;
    return left != 0;
}

/* The current stripe of a caller's symbols. Kernels never write to the symbols that they pick. */
static inline struct spate_symbols spate_stripe_of(const struct spate_stripes *stripes,
                                                   const uint8_t *symbols)
{
    return (struct spate_symbols){(uint8_t *)symbols + stripes->at, stripes->symbol_bytes,
                                  stripes->work.bytes};
}

#endif
