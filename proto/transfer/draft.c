#include "proto/transfer/draft.h"

#include <string.h>

enum {
    PAGE_BYTES = 4096,
    /* A block's edge cuts a page. Such a part is left out too, if that surely saves bytes. */
    LEAST_ZERO_BYTES = 64,
    /* Each stretch between holes and files has one run of zeros, and more only between pages. */
    MOST_ZERO_RUNS =
        2 * SPATE_MAX_BLOCK_HOLES + SPATE_MAX_EXTENTS + SPATE_MAX_BLOCK_BYTES / PAGE_BYTES,
};

_Static_assert(2 * MOST_ZERO_RUNS <= SPATE_MAX_RUNS, "a draft has room for its runs");
_Static_assert(sizeof(struct spate_draft) <= sizeof(struct spate_manifest_space), "a draft fits");

struct sieve {
    const uint8_t *from;
    uint8_t *to;
    uint64_t *runs; /* of the extent at hand */
    size_t run_count;
    uint64_t carried; /* since its last zeros */
};

struct spate_draft *spate_draft_begin(struct spate_manifest_space *space, uint32_t block)
{
    struct spate_draft *draft = (struct spate_draft *)(void *)space->bytes;
    spate__wire__manifest__init(&draft->manifest);
    draft->manifest.block = block;
    draft->manifest.extents = draft->list;
    return draft;
}

Spate__Wire__Extent *spate_draft_add(struct spate_draft *draft)
{
    Spate__Wire__Extent *extent = &draft->extents[draft->manifest.n_extents];
    spate__wire__extent__init(extent);
    draft->list[draft->manifest.n_extents++] = extent;
    return extent;
}

static void leave_out(struct sieve *sieve, uint64_t zeros)
{
    if (sieve->run_count == 0 || sieve->carried > 0) {
        sieve->runs[sieve->run_count++] = sieve->carried;
        sieve->runs[sieve->run_count++] = 0;
        sieve->carried = 0;
    }
    sieve->runs[sieve->run_count - 1] += zeros;
}

/* Pages are the file's, so that what is left out can be a hole at the other end. */
static void sift(struct sieve *sieve, uint64_t offset, uint64_t end)
{
    while (offset < end) {
        size_t bytes = spate_min(end - offset, PAGE_BYTES - offset % PAGE_BYTES);
        const uint8_t *page = sieve->from;
        if (bytes >= LEAST_ZERO_BYTES && page[0] == 0 && memcmp(page, page + 1, bytes - 1) == 0) {
            leave_out(sieve, bytes);
        } else {
            if (sieve->to != page) {
                memmove(sieve->to, page, bytes);
            }
            sieve->to += bytes;
            sieve->carried += bytes;
        }
        sieve->from += bytes;
        offset += bytes;
    }
}

uint32_t spate_draft_finish(struct spate_draft *draft, uint8_t *block)
{
    struct sieve sieve = {.from = block, .to = block, .runs = draft->zero_runs};
    for (size_t i = 0; i < draft->manifest.n_extents; i++) {
        Spate__Wire__Extent *extent = &draft->extents[i];
        for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
            if (run.is_zero) {
                leave_out(&sieve, run.length);
            } else {
                sift(&sieve, run.offset, run.offset + run.length);
            }
        }
        extent->runs = sieve.runs;
        extent->n_runs = sieve.run_count;
        sieve = (struct sieve){sieve.from, sieve.to, .runs = sieve.runs + sieve.run_count};
    }
    return spate_block_finish(block, &draft->manifest);
}
