/* A supplier and a rebuild that talk directly, about trees that are held in memory. */
#ifndef SPATE_TESTS_EXCHANGE_H
#define SPATE_TESTS_EXCHANGE_H

#include "proto/transfer/layout.h"
#include "proto/update/rebuild.h"
#include "proto/update/supplier.h"

/* It starts as {0}. Entries are added as a sender would list them. */
struct memory_tree {
    struct spate_catalog catalog;
    struct spate_pile contents; /* a pointer for each entry, which is not owned */
};

/* A file's content, or a link's target. Returns the entry's number. */
uint32_t memory_tree_add(struct memory_tree *tree, struct spate_entry entry, const char *name,
                         const void *content);
void memory_tree_free(struct memory_tree *tree);

/* Free them. */
uint8_t *random_bytes(size_t length, uint64_t seed);

struct exchange {
    const struct memory_tree *sent;
    const struct memory_tree *old[SPATE_MOST_COPIES];
    uint32_t block_bytes; /* 0 is the usual */
    bool is_signed;
    uint8_t *device; /* if set, the first copy's only file, which is overwritten */

    /* If set, it sees each packed frame, may change it, and returns its length or 0 to drop it. */
    size_t (*meddle)(void *context, uint8_t *frame, size_t length);
    void *context;

    /* What came of it. */
    uint32_t spans;
    uint32_t rebuilt; /* of those */
    uint32_t wrong_blocks;
    uint32_t most_rounds;
    uint64_t frame_bytes;
    uint64_t reused_bytes;
};

/* Offers every span. It aborts if a frame is too long, or a rebuilt block is malformed. */
void exchange_run(struct exchange *exchange);

#endif
