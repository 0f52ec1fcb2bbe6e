#include "proto/transfer/block.h"

#include <string.h>
#include <xxhash.h>
#ifdef HAVE_XXHASH_DISPATCH
#include <xxh_x86dispatch.h> /* the same hash, with the widest vectors that the CPU has */
#endif

#include "proto/wire/arena.h"
#include "proto/wire/endian.h"

enum { LENGTH_BYTES = SPATE_BLOCK_TRAILER_BYTES - SPATE_HASH_BYTES };

uint64_t spate_manifest_data_bytes(const Spate__Wire__Manifest *manifest)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        bytes += manifest->extents[i]->length;
    }
    return bytes;
}

static uint64_t carried_bytes(const Spate__Wire__Manifest *manifest)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        bytes += spate_extent_carried_bytes(manifest->extents[i]);
    }
    return bytes;
}

/* Every symbol is authenticated already, so this has only faults to catch: in the decoder, in
 * memory, on the sender's disk. Unsigned, a cryptographic hash would stop no one who holds the key,
 * and would take nearly half of all the time. */
static void compute_hash(const uint8_t *bytes, size_t length, uint8_t hash[SPATE_HASH_BYTES])
{
    XXH128_canonical_t canonical;
    XXH128_canonicalFromHash(&canonical, XXH3_128bits(bytes, length));
    memcpy(hash, canonical.digest, SPATE_HASH_BYTES);
}

uint32_t spate_block_finish(uint8_t *block, const Spate__Wire__Manifest *manifest)
{
    size_t length = carried_bytes(manifest);
    size_t manifest_bytes = spate__wire__manifest__pack(manifest, block + length);
    return spate_block_add_trailer(block, length + manifest_bytes, manifest_bytes);
}

uint32_t spate_block_add_trailer(uint8_t *block, size_t length, size_t manifest_bytes)
{
    spate_store_le(block + length, LENGTH_BYTES, manifest_bytes);
    length += LENGTH_BYTES;
    compute_hash(block, length, block + length);
    return (uint32_t)(length + SPATE_HASH_BYTES);
}

size_t spate_block_manifest_bytes(const uint8_t *block, uint32_t block_bytes)
{
    return spate_load_le(block + block_bytes - SPATE_BLOCK_TRAILER_BYTES, LENGTH_BYTES);
}

struct spate_hash spate_block_hash(const uint8_t *block, uint32_t block_bytes)
{
    struct spate_hash hash;
    memcpy(hash.bytes, block + block_bytes - SPATE_HASH_BYTES, SPATE_HASH_BYTES);
    return hash;
}

bool spate_block_is_intact(const uint8_t *block, uint32_t block_bytes)
{
    if (block_bytes < SPATE_BLOCK_TRAILER_BYTES) {
        return false;
    }
    uint8_t hash[SPATE_HASH_BYTES];
    size_t hashed_bytes = block_bytes - SPATE_HASH_BYTES;
    compute_hash(block, hashed_bytes, hash);
    return memcmp(hash, block + hashed_bytes, sizeof hash) == 0;
}

static bool is_sound(const Spate__Wire__Manifest *manifest, const struct spate_offer *offer,
                     uint64_t carried)
{
    size_t runs = 0;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = manifest->extents[i];
        if (!spate_extent_is_sound(extent, offer) || spate_extent_carried_bytes(extent) > carried) {
            return false;
        }
        carried -= spate_extent_carried_bytes(extent);
        runs += extent->n_runs;
    }
    if (carried > 0 || runs > SPATE_MAX_RUNS) {
        return false;
    }
    if (offer->stream) {
        return manifest->n_extents == 1 && (manifest->last || manifest->extents[0]->length > 0);
    }
    return manifest->n_extents <= SPATE_MAX_EXTENTS && !manifest->last;
}

int spate_block_read_manifest(const uint8_t *block, uint32_t block_bytes, uint32_t index,
                              const struct spate_offer *offer, struct spate_manifest_space *space,
                              const Spate__Wire__Manifest **manifest, struct spate_failure *err)
{
    size_t end = block_bytes - SPATE_BLOCK_TRAILER_BYTES;
    size_t manifest_bytes = spate_block_manifest_bytes(block, block_bytes);
    const Spate__Wire__Manifest *read = NULL;
    if (manifest_bytes <= end) {
        read =
            spate_unpack_into(space->bytes, sizeof space->bytes, &spate__wire__manifest__descriptor,
                              block + end - manifest_bytes, manifest_bytes);
    }
    if (!read || read->block != index || !is_sound(read, offer, end - manifest_bytes)) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "block %u has an unsafe or malformed manifest; run the same version of "
                          "Spate at both ends",
                          index);
    }
    *manifest = read;
    return 0;
}

void spate_digest_add(struct spate_hash *digest, const struct spate_hash *block_hash)
{
    for (size_t i = 0; i < SPATE_HASH_BYTES; i++) {
        digest->bytes[i] ^= block_hash->bytes[i];
    }
}
