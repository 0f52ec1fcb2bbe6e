#include "codec/delta/hash.h"

void spate_delta_key_init(struct spate_delta_key *key, uint64_t seed)
{
    /* Such numbers have the longest period there is modulo 2^64. */
    key->multiplier = (seed & ~UINT64_C(7)) | 5;
    uint64_t power = 1;
    for (size_t i = SPATE_LEAF_BYTES; i-- > 0;) {
        power *= key->multiplier;
        key->weights[i] = power;
    }
    for (uint32_t level = 0; level <= SPATE_PIECE_LEVEL; level++) {
        key->strides[level] = power;
        for (uint32_t times = 1; times < SPATE_CHILDREN; times *= 2) {
            power *= power;
        }
    }
}

/* As a sum of products, no multiplication waits for another. */
static uint64_t hash_leaf(const uint64_t *weights, const uint8_t *leaf)
{
    uint64_t sum = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < SPATE_LEAF_BYTES; i++) {
        sum += weights[i] * leaf[i];
    }
    return sum;
}

uint64_t spate_delta_hash(const struct spate_delta_key *key, const uint8_t *bytes, uint32_t level)
{
    uint64_t hash = 0;
    for (size_t at = 0; at < spate_node_bytes(level); at += SPATE_LEAF_BYTES) {
        hash = spate_delta_append(key, 0, hash, hash_leaf(key->weights, bytes + at));
    }
    return hash;
}
