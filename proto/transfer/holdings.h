/* What a receiver has of a transfer on its disk. */
#ifndef SPATE_PROTO_HOLDINGS_H
#define SPATE_PROTO_HOLDINGS_H

#include <stdint.h>

#include "proto/transfer/bitset.h"
#include "proto/transfer/block.h"

/* Places beyond a block's own, for when its first k symbols do not decode. */
#define SPATE_SPARE_SYMBOLS 128U

struct spate_holdings {
    struct spate_bitset blocks; /* verified and written */
    struct spate_hash digest;   /* of those */
    uint64_t bytes;             /* the sum of their extents' lengths */
    uint16_t *symbols; /* one-way only, else NULL: how many are kept for each other block */
    struct spate_fingerprint *fingerprints; /* signed files only, else NULL: of each block held */
};

/* Takes a verified block into the digest and the fingerprints. Its carried bytes are not read. */
void spate_holdings_add(struct spate_holdings *holdings, uint32_t number, const uint8_t *block,
                        uint32_t block_bytes);

#endif
