/* Finds the original's blocks in a damaged copy, by their sums. */
#include <sodium.h>
#include <string.h>

#include "client/schemes/parity/file.h"
#include "proto/quantity.h"

#define NO_BLOCK UINT32_MAX
#define LEAST_STEP_BYTES 65536U

static uint32_t sum_of(const struct patchwork *patchwork, uint32_t block)
{
    return word_at(patchwork->table + (size_t)SUM_BYTES * block);
}

static void keep(struct patchwork *patchwork, uint32_t block, const uint8_t *bytes)
{
    const struct parity_layout *layout = patchwork->layout;
    uint64_t offset = (uint64_t)block * layout->block_bytes;
    if (!patchwork->has[block]) {
        outfile_write_at(patchwork->output, bytes,
                         parity_bytes_within(layout, offset, layout->block_bytes), offset);
        patchwork->has[block] = true;
        patchwork->missing--;
    }
}

/* Keeps what lies at `offset`, if it is that block. `room` holds one. */
static bool try_block(struct patchwork *patchwork, struct infile *basis, uint32_t block,
                      uint64_t offset, uint8_t *room)
{
    const struct parity_layout *layout = patchwork->layout;
    size_t length =
        parity_bytes_within(layout, (uint64_t)block * layout->block_bytes, layout->block_bytes);
    if (offset + length > basis->bytes) {
        return false;
    }
    infile_salvage_at(basis, room, length, offset);
    memset(room + length, 0, layout->block_bytes - length);
    if (block_sum(room, layout->block_bytes) != sum_of(patchwork, block)) {
        return false;
    }
    keep(patchwork, block, room);
    return true;
}

void patchwork_take_in_place(struct patchwork *patchwork, struct infile *basis, double from,
                             double to)
{
    const struct parity_layout *layout = patchwork->layout;
    uint8_t *room = coding_alloc(patchwork->coding, layout->block_bytes, 1);
    for (uint32_t i = 0;
         i < layout->blocks &&
         coding_progress(patchwork->coding, from + (to - from) * i / layout->blocks);
         i++) {
        if (!patchwork->has[i]) {
            try_block(patchwork, basis, i, (uint64_t)i * layout->block_bytes, room);
        }
    }
}

/* One sum is too short to be looked for at every byte, so a key is those of two neighbours. */
struct search {
    struct patchwork *patchwork;
    struct infile *basis;
    uint32_t *heads, *nexts; /* chains of the first blocks of pairs */
    uint64_t scatter;        /* random, so that no table can make the chains long */
    unsigned shift;
    uint64_t leaving; /* the factor of a block's first word */
    size_t step_bytes;
    uint8_t *window; /* a step, two blocks and a word */
};

static uint64_t key_of(const struct patchwork *patchwork, uint32_t block)
{
    return (uint64_t)sum_of(patchwork, block) << 32 | sum_of(patchwork, block + 1);
}

static uint32_t *head_of(const struct search *search, uint64_t key)
{
    return &search->heads[key * search->scatter >> search->shift];
}

static bool prepare(struct search *search)
{
    const struct patchwork *patchwork = search->patchwork;
    const struct parity_layout *layout = patchwork->layout;
    size_t buckets = 256;
    while (buckets < 8 * (size_t)layout->blocks) {
        buckets *= 2;
    }
    search->shift = 64 - (unsigned)__builtin_ctzll(buckets);
    search->scatter = (uint64_t)randombytes_random() << 32 | randombytes_random() | 1;
    search->step_bytes = spate_max(LEAST_STEP_BYTES, 2 * (size_t)layout->block_bytes);
    search->heads = coding_alloc(patchwork->coding, buckets, sizeof *search->heads);
    search->nexts = coding_alloc(patchwork->coding, layout->blocks, sizeof *search->nexts);
    search->window = coding_alloc(patchwork->coding,
                                  search->step_bytes + 2 * (size_t)layout->block_bytes + 4, 1);
    if (search->window == NULL) {
        return false;
    }
    memset(search->heads, 0xff, buckets * sizeof *search->heads);
    for (uint32_t block = layout->blocks - 1; block-- > 0;) {
        uint32_t *head = head_of(search, key_of(patchwork, block));
        search->nexts[block] = *head;
        *head = block;
    }
    search->leaving = 1;
    for (uint32_t i = 0; i < layout->block_bytes / 4; i++) {
        search->leaving *= SUM_FACTOR;
    }
    return true;
}

/* Keeps every pair that has this key, as a file may repeat itself, and looks for them no more.
 * Returns the last of them, or NO_BLOCK. */
static uint32_t claim(struct search *search, uint64_t key, const uint8_t *bytes)
{
    struct patchwork *patchwork = search->patchwork;
    uint32_t found = NO_BLOCK;
    for (uint32_t *link = head_of(search, key); *link != NO_BLOCK;) {
        if (key_of(patchwork, *link) != key) {
            link = &search->nexts[*link];
            continue;
        }
        found = *link;
        keep(patchwork, found, bytes);
        keep(patchwork, found + 1, bytes + patchwork->layout->block_bytes);
        *link = search->nexts[found];
    }
    return found;
}

/* Moves *offset on to a pair and returns its first block, or else by a step. */
static uint32_t roll(struct search *search, uint64_t *offset)
{
    const size_t block_bytes = search->patchwork->layout->block_bytes;
    const uint8_t *window = search->window;
    infile_salvage_at(search->basis, search->window, search->step_bytes + 2 * block_bytes + 4,
                      *offset);
    uint64_t firsts[4]; /* for each alignment of the words */
    uint64_t seconds[4];
    for (size_t at = 0; at < 4; at++) {
        firsts[at] = block_polynomial(window + at, block_bytes);
        seconds[at] = block_polynomial(window + at + block_bytes, block_bytes);
    }
    for (size_t at = 0; at < search->step_bytes; at++) {
        uint64_t *first = &firsts[at % 4];
        uint64_t *second = &seconds[at % 4];
        uint32_t block = claim(search, (*first >> 32) << 32 | *second >> 32, window + at);
        if (block != NO_BLOCK) {
            *offset += at;
            return block;
        }
        uint32_t middle = word_at(window + at + block_bytes);
        *first = (*first - word_at(window + at) * search->leaving + middle) * SUM_FACTOR;
        *second = (*second - middle * search->leaving + word_at(window + at + 2 * block_bytes)) *
                  SUM_FACTOR;
    }
    *offset += search->step_bytes;
    return NO_BLOCK;
}

void patchwork_take_shifted(struct patchwork *patchwork, struct infile *basis)
{
    const struct parity_layout *layout = patchwork->layout;
    struct search search = {.patchwork = patchwork, .basis = basis};
    if (!prepare(&search)) {
        return;
    }
    uint64_t offset = 0;
    while (offset < basis->bytes && patchwork->missing > 0 && coding_goes_on(patchwork->coding)) {
        uint32_t block = roll(&search, &offset);
        if (block == NO_BLOCK) {
            continue;
        }
        /* The blocks after a pair are likely to follow it. */
        offset += 2 * (uint64_t)layout->block_bytes;
        for (block += 2;
             block < layout->blocks && try_block(patchwork, basis, block, offset, search.window);
             block++) {
            offset += layout->block_bytes;
        }
    }
}
