/* A block is its extents' bytes, their manifest, the manifest's length, and an XXH3-128 hash of all
 * three. So each block can be checked and stored alone. */
#ifndef SPATE_PROTO_BLOCK_H
#define SPATE_PROTO_BLOCK_H

#include <stdalign.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/schema/wire.pb-c.h"
#include "proto/transfer/extent.h"
#include "proto/transfer/offer.h"

#define SPATE_HASH_BYTES 16U
#define SPATE_FINGERPRINT_BYTES 32U
#define SPATE_BLOCK_TRAILER_BYTES (4 + SPATE_HASH_BYTES)
#define SPATE_MAX_EXTENTS 4096U
#define SPATE_MAX_RUNS 16384U /* numbers in the `runs` of all a block's extents */

struct spate_hash {
    uint8_t bytes[SPATE_HASH_BYTES];
};

/* A BLAKE2b hash, which signed transfers have besides. */
struct spate_fingerprint {
    uint8_t bytes[SPATE_FINGERPRINT_BYTES];
};

/* Where a block's manifest lives, being built or unpacked. The worst is a block full of paths, with
 * the most extents and runs besides; the usual one touches a page or two. */
struct spate_manifest_space {
    alignas(max_align_t)
        uint8_t bytes[SPATE_MAX_BLOCK_BYTES + SPATE_MAX_EXTENTS * 384 + SPATE_MAX_RUNS * 80];
};

/* Appends the rest of the block to the extents' carried bytes, and returns the block's length. */
uint32_t spate_block_finish(uint8_t *block, const Spate__Wire__Manifest *manifest);

/* The same for `length` bytes that end with the manifest already. */
uint32_t spate_block_add_trailer(uint8_t *block, size_t length, size_t manifest_bytes);

/* What a finished block says of its manifest's length. */
size_t spate_block_manifest_bytes(const uint8_t *block, uint32_t block_bytes);

/* The hash that a finished block carries. */
struct spate_hash spate_block_hash(const uint8_t *block, uint32_t block_bytes);

/* Whether that hash is right. */
bool spate_block_is_intact(const uint8_t *block, uint32_t block_bytes);

/* Reads the manifest of an intact block. Every extent lies inside its file and the block, and has a
 * path that is safe inside a folder. Returns 0 or SPATE_FAULT_PROTOCOL. */
int spate_block_read_manifest(const uint8_t *block, uint32_t block_bytes, uint32_t index,
                              const struct spate_offer *offer, struct spate_manifest_space *space,
                              const Spate__Wire__Manifest **manifest, struct spate_failure *err);

/* A transfer's digest is the XOR of its blocks' hashes, so they may be added in any order. */
void spate_digest_add(struct spate_hash *digest, const struct spate_hash *block_hash);

/* The bytes of the files that it covers, with the zeros that are left out. */
uint64_t spate_manifest_data_bytes(const Spate__Wire__Manifest *manifest);

#endif
