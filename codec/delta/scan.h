/* Looks for many nodes of one level at every offset of some bytes, in one pass. */
#ifndef SPATE_CODEC_DELTA_SCAN_H
#define SPATE_CODEC_DELTA_SCAN_H

#include <stdbool.h>

#include "codec/delta/hash.h"

struct spate_scanner {
    const struct spate_delta_key *key;
    uint32_t level;
    struct spate_node *nodes; /* by hash */
    bool *is_found;
    size_t count;
    size_t left;
    uint64_t *filter; /* a bit for the top of each hash */
    unsigned filter_shift;
};

/* Copies the nodes, of which there is at least one. Returns false when memory is short; free it
 * either way. */
bool spate_scanner_init(struct spate_scanner *scanner, const struct spate_delta_key *key,
                        uint32_t level, const struct spate_node *nodes, size_t count);
void spate_scanner_free(struct spate_scanner *scanner);

/* Moves *at on to the next place before `end` that holds a node not yet found. Points *found at
 * all the nodes with that hash and returns their number, or returns 0. */
size_t spate_scanner_next(struct spate_scanner *scanner, const uint8_t *bytes, uint32_t end,
                          uint32_t *at, const struct spate_node **found);

#endif
