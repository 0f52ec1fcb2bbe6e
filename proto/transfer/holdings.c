#include "proto/transfer/holdings.h"

#include "proto/transfer/signature.h"

void spate_holdings_add(struct spate_holdings *holdings, uint32_t number, const uint8_t *block,
                        uint32_t block_bytes)
{
    struct spate_hash hash = spate_block_hash(block, block_bytes);
    spate_digest_add(&holdings->digest, &hash);
    if (holdings->fingerprints) {
        holdings->fingerprints[number] = spate_block_fingerprint(block, block_bytes);
    }
}
