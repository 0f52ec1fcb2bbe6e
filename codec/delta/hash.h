/* Data is cut into leaves, and eight nodes of one level make a node of the next. A node's hash is a
 * polynomial in its bytes, so it rolls, and follows from the hashes of its children. */
#ifndef SPATE_CODEC_DELTA_HASH_H
#define SPATE_CODEC_DELTA_HASH_H

#include <stddef.h>
#include <stdint.h>

#define SPATE_LEAF_BYTES 352U /* a quarter of a symbol on Ethernet */
#define SPATE_CHILDREN 8U
#define SPATE_PIECE_LEVEL 3U /* the highest; its nodes are pieces */
#define SPATE_PIECE_LEAVES 512U
#define SPATE_PIECE_BYTES (SPATE_PIECE_LEAVES * SPATE_LEAF_BYTES)

static inline uint32_t spate_node_leaves(uint32_t level)
{
    return UINT32_C(1) << (3 * level);
}

static inline uint32_t spate_node_bytes(uint32_t level)
{
    return spate_node_leaves(level) * SPATE_LEAF_BYTES;
}

struct spate_node {
    uint64_t hash; /* 0 if it is all zeros */
    uint32_t leaf; /* its first */
};

struct spate_delta_key {
    uint64_t multiplier;
    uint64_t weights[SPATE_LEAF_BYTES];      /* of each byte of a leaf */
    uint64_t strides[SPATE_PIECE_LEVEL + 1]; /* the multiplier to the length of a node */
};

void spate_delta_key_init(struct spate_delta_key *key, uint64_t seed);

uint64_t spate_delta_hash(const struct spate_delta_key *key, const uint8_t *bytes, uint32_t level);

/* Takes the hash of some nodes of this level, end to end, and adds one more to them. */
static inline uint64_t spate_delta_append(const struct spate_delta_key *key, uint32_t level,
                                          uint64_t before, uint64_t next)
{
    return before * key->strides[level] + next;
}

/* Moves a node on by one byte. */
static inline uint64_t spate_delta_roll(const struct spate_delta_key *key, uint32_t level,
                                        uint64_t hash, uint8_t leaving, uint8_t entering)
{
    return (hash + (entering - leaving * key->strides[level])) * key->multiplier;
}

#endif
