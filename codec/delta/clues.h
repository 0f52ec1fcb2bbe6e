/* The hashes by which new data is found in an old copy. All are little-endian, as they are sent. */
#ifndef SPATE_CODEC_DELTA_CLUES_H
#define SPATE_CODEC_DELTA_CLUES_H

#include "codec/delta/hash.h"

#define SPATE_MOST_SAMPLES 128U
#define SPATE_MOST_CODEWORD_LEAVES 2048U

/* A family is a node's children. The last is left out, since it follows from the rest. */
#define SPATE_FAMILY_HASHES (SPATE_CHILDREN - 1)

/* How so many bytes are cut. They are padded with zeros to whole pieces. */
struct spate_delta_shape {
    uint32_t bytes;
    uint32_t leaves;
    uint32_t pieces;
    uint32_t samples; /* single leaves, evenly spread, which show early what a copy is worth */
    uint32_t codewords;
};

/* `bytes` is below 2^30. */
struct spate_delta_shape spate_delta_shape_of(uint32_t bytes);

static inline size_t spate_delta_padded_bytes(const struct spate_delta_shape *shape)
{
    return (size_t)shape->pieces * SPATE_PIECE_BYTES;
}

static inline uint32_t spate_delta_nodes(const struct spate_delta_shape *shape, uint32_t level)
{
    return shape->pieces * (SPATE_PIECE_LEAVES / spate_node_leaves(level));
}

/* Without its padding. */
uint32_t spate_delta_piece_bytes(const struct spate_delta_shape *shape, uint32_t piece);

uint32_t spate_delta_sample_leaf(const struct spate_delta_shape *shape, uint32_t sample);

/* Fills the sketch, which is the hashes of the pieces and then of the samples; and for each level
 * from 1, families[level - 1] with the family of each of its nodes. */
void spate_delta_describe(const struct spate_delta_shape *shape, const struct spate_delta_key *key,
                          const uint8_t *padded, uint64_t *sketch,
                          uint64_t *const families[SPATE_PIECE_LEVEL]);

#endif
