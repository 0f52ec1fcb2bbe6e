#include <assert.h>

#include "codec/syndrome/coder.h"

uint32_t spate_syndrome_most_bytes(uint32_t block_bytes)
{
    struct spate_weave_size size = spate_weave_size_of(block_bytes);
    return size.segments * size.columns * SPATE_SYNDROME_UNIT;
}

static void accumulate(const struct spate_weave *weave, const uint64_t *columns, uint64_t *sums)
{
    for (uint32_t strand = 0; strand < SPATE_WEAVE_STRANDS; strand++) {
        uint64_t sum = 0;
        for (uint32_t tap = weave->starts[strand]; tap < weave->starts[strand + 1]; tap++) {
            sum ^= spate_tap_read(weave->taps[tap], columns);
            sums[tap] = sum;
        }
    }
}

bool spate_syndrome_encode(struct spate_syndrome_coder *coder, const uint8_t *block,
                           uint32_t block_bytes, uint32_t first, uint32_t bytes, uint8_t *out)
{
    assert((first | bytes) % SPATE_SYNDROME_UNIT == 0);
    assert((uint64_t)first + bytes <= spate_syndrome_most_bytes(block_bytes));
    const struct spate_weave *weave = spate_syndrome_weave(coder, block_bytes);
    if (weave == NULL) {
        return false;
    }
    spate_arena_reset(&coder->scratch);
    uint64_t *columns = spate_arena_take(&coder->scratch, weave->size.columns, sizeof *columns);
    uint64_t *sums = spate_arena_take(&coder->scratch, spate_weave_taps(weave), sizeof *sums);
    if (coder->scratch.failed) {
        return false;
    }

    uint32_t segments = weave->size.segments;
    uint32_t skipped = first / SPATE_SYNDROME_UNIT;
    uint32_t words = bytes / SPATE_SYNDROME_UNIT;
    for (uint32_t start = 0; start < segments && start < words; start++) {
        spate_weave_gather(weave, block, block_bytes, (skipped + start) % segments, columns);
        accumulate(weave, columns, sums);
        for (uint32_t word = start; word < words; word += segments) {
            spate_word_put(out, bytes, word, sums[weave->cuts[(skipped + word) / segments]]);
        }
    }
    return true;
}
