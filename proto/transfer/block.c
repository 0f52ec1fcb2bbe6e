#include "proto/transfer/block.h"

#include <string.h>
#include <xxhash.h>
#ifdef HAVE_XXHASH_DISPATCH
#include <xxh_x86dispatch.h> /* the same hash, with the widest vectors that the CPU has */
#endif

#include "proto/wire/arena.h"
#include "proto/wire/endian.h"

enum { LENGTH_BYTES = SPATE_BLOCK_TRAILER_BYTES - SPATE_HASH_BYTES };

static uint64_t extent_bytes(const Spate__Wire__Manifest *manifest)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < manifest->n_extents; i++) {
        bytes += manifest->extents[i]->length;
    }
    return bytes;
}

/* Every symbol is authenticated already, so this has only faults to catch: in the decoder, in
 * memory, on the sender's disk. A cryptographic hash would stop no one who holds the key, and would
 * take nearly half of all the time. */
static void compute_hash(const uint8_t *bytes, size_t length, uint8_t hash[SPATE_HASH_BYTES])
{
    XXH128_canonical_t canonical;
    XXH128_canonicalFromHash(&canonical, XXH3_128bits(bytes, length));
    memcpy(hash, canonical.digest, SPATE_HASH_BYTES);
}

uint32_t spate_block_finish(uint8_t *block, const Spate__Wire__Manifest *manifest)
{
    size_t length = extent_bytes(manifest);
    size_t manifest_bytes = spate__wire__manifest__pack(manifest, block + length);
    length += manifest_bytes;
    spate_store_le(block + length, LENGTH_BYTES, manifest_bytes);
    length += LENGTH_BYTES;
    compute_hash(block, length, block + length);
    return (uint32_t)(length + SPATE_HASH_BYTES);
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

bool spate_name_is_valid(const uint8_t *name, size_t length)
{
    if (length == 0 || length > SPATE_MAX_NAME_BYTES) {
        return false;
    }
    bool only_dots = length <= 2 && name[0] == '.' && name[length - 1] == '.';
    return !only_dots && !memchr(name, '/', length) && !memchr(name, '\0', length);
}

static bool is_sound(const Spate__Wire__Extent *extent, const struct spate_offer *offer)
{
    return extent->file < offer->files && extent->file_bytes <= offer->total_bytes &&
           extent->offset <= extent->file_bytes &&
           extent->length <= extent->file_bytes - extent->offset &&
           (extent->length > 0 || extent->file_bytes == 0) && extent->mtime_ns < SPATE_SECOND &&
           spate_name_is_valid(extent->name.data, extent->name.len);
}

int spate_block_read_manifest(const uint8_t *block, uint32_t block_bytes, uint32_t index,
                              const struct spate_offer *offer, struct spate_manifest_space *space,
                              const Spate__Wire__Manifest **manifest, struct spate_failure *err)
{
    size_t end = block_bytes - SPATE_BLOCK_TRAILER_BYTES;
    size_t manifest_bytes = spate_load_le(block + end, LENGTH_BYTES);
    const Spate__Wire__Manifest *read = NULL;
    if (manifest_bytes <= end) {
        read =
            spate_unpack_into(space->bytes, sizeof space->bytes, &spate__wire__manifest__descriptor,
                              block + end - manifest_bytes, manifest_bytes);
    }
    bool sound = read && read->block == index && read->n_extents <= SPATE_MAX_EXTENTS &&
                 extent_bytes(read) == end - manifest_bytes;
    for (size_t i = 0; sound && i < read->n_extents; i++) {
        sound = is_sound(read->extents[i], offer);
    }
    if (!sound) {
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
