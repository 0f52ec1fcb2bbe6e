/* The graph behind a block's stream.
 *
 * The block's words are dealt in turn to a few segments, which are coded alike and apart. A strand
 * runs through a segment's words, or columns, in a random order, and turns each at random. A
 * syndrome is the sum of a strand up to a cut, so the stretch between two cuts is a row of 64
 * checks. Each later cut splits a row in two. */
#ifndef SPATE_CODEC_SYNDROME_WEAVE_H
#define SPATE_CODEC_SYNDROME_WEAVE_H

#include <stdbool.h>

#include "codec/arena.h"
#include "codec/syndrome/words.h"

#define SPATE_WEAVE_MOST_COLUMNS 8192U /* so that decoding stays in a core's own cache */
#define SPATE_WEAVE_STRANDS 15U

struct spate_tap {
    uint16_t column;
    uint16_t shift;
};

struct spate_weave_size {
    uint32_t segments;
    uint32_t columns; /* in each, and as many cuts */
};

struct spate_weave {
    struct spate_weave_size size;
    uint32_t starts[SPATE_WEAVE_STRANDS + 1]; /* of the strands, in the taps */
    struct spate_tap *taps;
    uint32_t *cuts; /* in the order sent: the last tap before each */
};

struct spate_weave_size spate_weave_size_of(uint32_t block_bytes);

/* Returns false when memory is short. */
bool spate_weave_make(struct spate_weave *weave, uint32_t block_bytes, struct spate_arena *arena);

static inline uint32_t spate_weave_taps(const struct spate_weave *weave)
{
    return weave->starts[SPATE_WEAVE_STRANDS];
}

/* The word of the block that is a segment's column, and that of the stream which is its cut. */
static inline uint32_t spate_weave_word(const struct spate_weave *weave, uint32_t segment,
                                        uint32_t index)
{
    return index * weave->size.segments + segment;
}

void spate_weave_gather(const struct spate_weave *weave, const uint8_t *block, uint32_t block_bytes,
                        uint32_t segment, uint64_t *columns);

static inline uint64_t spate_tap_read(struct spate_tap tap, const uint64_t *columns)
{
    return spate_word_turn(columns[tap.column], tap.shift);
}

#endif
