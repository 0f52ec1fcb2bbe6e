#include "codec/syndrome/weave.h"

/* Every strand runs through a heavy column. Those are found first, and help to find the rest. */
enum { HEAVY_EVERY = 5 };

/* A strand also has the columns whose number has this value under this mask. So a light column is
 * in six. Rare errors need them all, and frequent ones do better with three, so the first three
 * strands are not cut beyond a point. */
static const struct strand {
    uint16_t mask, value;
    uint16_t narrowest; /* of its rows, in taps */
} STRANDS[SPATE_WEAVE_STRANDS] = {
    /* clang-format off */
    {0, 0, 64}, {0, 0, 256}, {0, 0, 512},
    {3, 0, 1},  {3, 1, 1},   {3, 2, 1},   {3, 3, 1},
    {12, 0, 1}, {12, 4, 1},  {12, 8, 1},  {12, 12, 1},
    {48, 0, 1}, {48, 16, 1}, {48, 32, 1}, {48, 48, 1},
    /* clang-format on */
};

struct spate_weave_size spate_weave_size_of(uint32_t block_bytes)
{
    uint32_t words = spate_words_in(block_bytes);
    uint32_t segments = (words + SPATE_WEAVE_MOST_COLUMNS - 1) / SPATE_WEAVE_MOST_COLUMNS;
    return (struct spate_weave_size){segments, (words + segments - 1) / segments};
}

/* Returns how many taps it made. */
static uint32_t spin(struct spate_tap *taps, uint32_t strand, uint32_t columns)
{
    struct spate_random random = {(uint64_t)columns << 32 | strand};
    uint32_t count = 0;
    for (uint32_t column = 0; column < columns; column++) {
        if (column % HEAVY_EVERY == 0 || (column & STRANDS[strand].mask) == STRANDS[strand].value) {
            struct spate_pick pick = spate_pick_below(&random, count + 1);
            if (pick.index < count) {
                taps[count] = taps[pick.index];
            }
            taps[pick.index] = (struct spate_tap){(uint16_t)column, pick.shift};
            count++;
        }
    }
    return count;
}

static uint32_t length_of(const struct spate_weave *weave, uint32_t strand)
{
    return weave->starts[strand + 1] - weave->starts[strand];
}

/* The strands' ends come first. Then each pass halves the rows, in all strands abreast. */
static void place_cuts(struct spate_weave *weave)
{
    uint32_t columns = weave->size.columns;
    uint32_t count = 0;
    for (uint32_t strand = 0; strand < SPATE_WEAVE_STRANDS && count < columns; strand++) {
        weave->cuts[count++] = weave->starts[strand + 1] - 1;
    }
    for (uint32_t width = SPATE_WEAVE_MOST_COLUMNS / 2; width > 0; width /= 2) {
        for (uint32_t end = width; end < columns && count < columns; end += 2 * width) {
            for (uint32_t strand = 0; strand < SPATE_WEAVE_STRANDS && count < columns; strand++) {
                if (width >= STRANDS[strand].narrowest && end < length_of(weave, strand)) {
                    weave->cuts[count++] = weave->starts[strand] + end - 1;
                }
            }
        }
    }
}

bool spate_weave_make(struct spate_weave *weave, uint32_t block_bytes, struct spate_arena *arena)
{
    weave->size = spate_weave_size_of(block_bytes);
    uint32_t columns = weave->size.columns;
    size_t room = (size_t)columns * SPATE_WEAVE_STRANDS;
    weave->taps = spate_arena_take(arena, room, sizeof *weave->taps);
    weave->cuts = spate_arena_take(arena, columns, sizeof *weave->cuts);
    if (arena->failed) {
        return false;
    }

    weave->starts[0] = 0;
    for (uint32_t strand = 0; strand < SPATE_WEAVE_STRANDS; strand++) {
        uint32_t start = weave->starts[strand];
        weave->starts[strand + 1] = start + spin(weave->taps + start, strand, columns);
    }
    place_cuts(weave);
    return true;
}

void spate_weave_gather(const struct spate_weave *weave, const uint8_t *block, uint32_t block_bytes,
                        uint32_t segment, uint64_t *columns)
{
    for (uint32_t i = 0; i < weave->size.columns; i++) {
        columns[i] = spate_word_at(block, block_bytes, spate_weave_word(weave, segment, i));
    }
}
