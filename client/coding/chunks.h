/* What the writer and the reader of chunks agree on. */
#ifndef SPATE_CODING_CHUNKS_H
#define SPATE_CODING_CHUNKS_H

#include <xxhash.h>

#include "client/coding/header.h"

#define HEADER_COPIES 7U

/* Where a copy of the header starts, from the start of the chunk, if the body goes on past there.
 * So a burst or a lost stretch does not take the only one, and a small chunk pays for no more. */
static inline uint32_t header_place(unsigned copy)
{
    if (copy == 0) {
        return 0;
    }
    return copy < HEADER_COPIES ? 12U * 1024 << copy : UINT32_MAX;
}

/* How much of the body may follow that copy. */
static inline uint32_t body_after(unsigned copy, unsigned strength)
{
    return header_place(copy + 1) - header_place(copy) - HEADER_BYTES(strength);
}

/* Each check depends on the one before, so chunks of different files do not mix. */
static inline uint64_t chunk_check(const struct chunk *chunk, uint64_t previous)
{
    return XXH3_64bits_withSeed(chunk->source, chunk->source_bytes, previous);
}

#endif
