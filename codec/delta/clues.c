#include "codec/delta/clues.h"

#include <endian.h>

enum { LEAVES_TO_A_SAMPLE = 8 }; /* at least, which keeps them under 0.3% */

static uint32_t divide_up(uint32_t whole, uint32_t part)
{
    return (whole + part - 1) / part;
}

struct spate_delta_shape spate_delta_shape_of(uint32_t bytes)
{
    uint32_t leaves = divide_up(bytes, SPATE_LEAF_BYTES);
    uint32_t samples = divide_up(leaves, LEAVES_TO_A_SAMPLE);
    return (struct spate_delta_shape){
        .bytes = bytes,
        .leaves = leaves,
        .pieces = divide_up(leaves, SPATE_PIECE_LEAVES),
        .samples = samples < SPATE_MOST_SAMPLES ? samples : SPATE_MOST_SAMPLES,
        .codewords = divide_up(leaves, SPATE_MOST_CODEWORD_LEAVES),
    };
}

uint32_t spate_delta_piece_bytes(const struct spate_delta_shape *shape, uint32_t piece)
{
    return piece + 1 < shape->pieces ? SPATE_PIECE_BYTES : shape->bytes - piece * SPATE_PIECE_BYTES;
}

uint32_t spate_delta_sample_leaf(const struct spate_delta_shape *shape, uint32_t sample)
{
    return (2 * sample + 1) * shape->leaves / (2 * shape->samples);
}

void spate_delta_describe(const struct spate_delta_shape *shape, const struct spate_delta_key *key,
                          const uint8_t *padded, uint64_t *sketch,
                          uint64_t *const families[SPATE_PIECE_LEVEL])
{
    for (uint32_t piece = 0; piece < shape->pieces; piece++) {
        uint64_t hashes[SPATE_PIECE_LEAVES];
        for (size_t i = 0; i < SPATE_PIECE_LEAVES; i++) {
            size_t leaf = (size_t)piece * SPATE_PIECE_LEAVES + i;
            hashes[i] = spate_delta_hash(key, padded + leaf * SPATE_LEAF_BYTES, 0);
        }
        for (uint32_t level = 0; level < SPATE_PIECE_LEVEL; level++) {
            size_t parents = SPATE_PIECE_LEAVES / spate_node_leaves(level + 1);
            uint64_t *family = families[level] + piece * parents * SPATE_FAMILY_HASHES;
            for (size_t parent = 0; parent < parents; parent++) {
                uint64_t hash = 0;
                for (size_t i = 0; i < SPATE_CHILDREN; i++) {
                    uint64_t child = hashes[parent * SPATE_CHILDREN + i];
                    hash = spate_delta_append(key, level, hash, child);
                    if (i < SPATE_FAMILY_HASHES) {
                        *family++ = htole64(child);
                    }
                }
                hashes[parent] = hash;
            }
        }
        sketch[piece] = htole64(hashes[0]);
    }
    for (uint32_t i = 0; i < shape->samples; i++) {
        size_t at = (size_t)spate_delta_sample_leaf(shape, i) * SPATE_LEAF_BYTES;
        sketch[shape->pieces + i] = htole64(spate_delta_hash(key, padded + at, 0));
    }
}
