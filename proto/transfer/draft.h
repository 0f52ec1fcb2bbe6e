/* A manifest that is being built, with room for all that it points to. */
#ifndef SPATE_PROTO_DRAFT_H
#define SPATE_PROTO_DRAFT_H

#include "proto/transfer/block.h"

#define SPATE_MAX_BLOCK_HOLES 1024U

struct spate_draft {
    Spate__Wire__Manifest manifest;
    Spate__Wire__Extent *list[SPATE_MAX_EXTENTS];
    Spate__Wire__Extent extents[SPATE_MAX_EXTENTS];
    uint64_t hole_runs[2 * SPATE_MAX_BLOCK_HOLES];
    uint64_t zero_runs[SPATE_MAX_RUNS]; /* those, and the zeros that reading finds */
    uint8_t paths[SPATE_MAX_BLOCK_BYTES];
};

/* Returns a draft without extents, which lives in *space. */
struct spate_draft *spate_draft_begin(struct spate_manifest_space *space, uint32_t block);

/* Appends a blank extent, and returns it. */
Spate__Wire__Extent *spate_draft_add(struct spate_draft *draft);

/* `block` begins with the bytes that the extents carry. Leaves their pages of zeros out, which only
 * makes it shorter, finishes it, and returns its length. */
uint32_t spate_draft_finish(struct spate_draft *draft, uint8_t *block);

#endif
