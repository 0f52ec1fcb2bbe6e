#include "tests/fuzz/shipment.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "tests/fuzz/fuzz.h"

enum { BLOCK_BYTES = 8192, SYMBOL_BYTES = 1024, MOST_BYTES = 64 * 1024 };

Spate__Wire__Extent shipment_file(uint64_t file, const char *name, uint64_t file_bytes,
                                  uint64_t offset, uint64_t length)
{
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    extent.file = file;
    extent.name = fuzz_bytes_of(name);
    extent.file_bytes = file_bytes;
    extent.offset = offset;
    extent.length = length;
    extent.mode = ACCESSPERMS;
    return extent;
}

Spate__Wire__Manifest **shipment_sample(void)
{
    static uint64_t runs[] = {10, 20};
    static Spate__Wire__Extent extents[SHIPMENT_SAMPLE_BLOCKS][2];
    static Spate__Wire__Extent *lists[SHIPMENT_SAMPLE_BLOCKS][2];
    static Spate__Wire__Manifest manifests[SHIPMENT_SAMPLE_BLOCKS];
    static Spate__Wire__Manifest *sample[SHIPMENT_SAMPLE_BLOCKS];
    extents[0][0] = shipment_file(0, "d", 0, 0, 0);
    extents[0][0].kind = SPATE__WIRE__KIND__KIND_FOLDER;
    extents[0][1] = shipment_file(1, "d/a", 100, 0, 60);
    extents[1][0] = shipment_file(1, "d/a", 100, 60, 40);
    extents[1][0].runs = runs;
    extents[1][0].n_runs = COUNT_OF(runs);
    extents[1][1] = shipment_file(2, "d/l", 0, 0, 0);
    extents[1][1].kind = SPATE__WIRE__KIND__KIND_LINK;
    extents[1][1].target = fuzz_bytes_of("/");
    extents[2][0] = shipment_file(3, "old", 5, 0, 5);
    extents[2][1] = shipment_file(4, "e", 0, 0, 0);
    for (size_t i = 0; i < SHIPMENT_SAMPLE_BLOCKS; i++) {
        lists[i][0] = &extents[i][0];
        lists[i][1] = &extents[i][1];
        spate__wire__manifest__init(&manifests[i]);
        manifests[i].extents = lists[i];
        manifests[i].n_extents = COUNT_OF(extents[i]);
        sample[i] = &manifests[i];
    }
    return sample;
}

bool shipment_path_is_safe(ProtobufCBinaryData path)
{
    size_t start = 0;
    for (size_t at = 0; at <= path.len; at++) {
        if (at == path.len || path.data[at] == '/') {
            if (at == start || (at - start <= 2 && !memcmp(path.data + start, "..", at - start))) {
                return false;
            }
            start = at + 1;
        }
    }
    return !memchr(path.data, '\0', path.len);
}

void shipment_begin(struct shipment *shipment, Spate__Wire__Manifest **manifests, size_t count)
{
    *shipment = (struct shipment){
        .manifests = manifests,
        .count = spate_min(count, SHIPMENT_BLOCKS),
        .offer = {.name = "d", .name_bytes = 1, .files = 1},
        .descriptors = fuzz_open_descriptors(),
    };
    struct spate_offer *offer = &shipment->offer;
    offer->blocks = (uint32_t)shipment->count;
    offer->block_bytes = BLOCK_BYTES;
    offer->symbol_bytes = SYMBOL_BYTES;
    offer->frame_bytes = 2 * SYMBOL_BYTES;
    for (size_t block = 0; block < shipment->count; block++) {
        for (size_t i = 0; i < manifests[block]->n_extents; i++) {
            offer->files = spate_max(offer->files, manifests[block]->extents[i]->file + 1);
            offer->total_bytes += manifests[block]->extents[i]->length;
        }
    }

    int fd = fuzz_empty_folder("destination");
    shipment->destination =
        (struct spate_destination){.folder_fd = fd, .output_fd = -1, .max_bytes = MOST_BYTES};
    close(fuzz_empty_folder("outside"));
    fuzz_write_file(fd, "old", "old", 3);
    assert(mkdirat(fd, "d", S_IRWXU) == 0 && symlinkat(fuzz_path("outside"), fd, "out") == 0);
}

void shipment_end(struct shipment *shipment)
{
    spate_destination_close(&shipment->destination);
    assert(rmdir(fuzz_path("outside")) == 0);
    assert(fuzz_open_descriptors() == shipment->descriptors);
}

bool shipment_prepare(struct shipment *shipment)
{
    const struct spate_offer *offer = &shipment->offer;
    memset(shipment->symbols, 0, sizeof shipment->symbols);
    shipment->holdings = (struct spate_holdings){
        .symbols = offer->one_way && !offer->stream ? shipment->symbols : NULL};
    shipment->sink = spate_sink_new(&shipment->destination, offer);
    assert(shipment->sink && spate_bitset_init(&shipment->holdings.blocks, SHIPMENT_BLOCKS));
    struct spate_failure err;
    return fuzz_succeeded(spate_sink_prepare(shipment->sink, &shipment->holdings, &err), &err);
}

static uint8_t byte_at(const Spate__Wire__Extent *extent, uint64_t offset)
{
    return (uint8_t)(1 + (extent->file + offset) % 251);
}

/* A link that could lead out of the destination is made to lead to "outside", where a write
 * through it is seen and does no harm. */
static Spate__Wire__Extent confined(const Spate__Wire__Extent *extent)
{
    Spate__Wire__Extent copy = *extent;
    if (copy.target.len > 0 && !shipment_path_is_safe(copy.target)) {
        copy.target = fuzz_bytes_of(fuzz_path("outside"));
    }
    return copy;
}

/* Returns the block's length, or 0 if no sender could have made it. */
static uint32_t make_block(const struct shipment *shipment, uint32_t number, uint8_t *block)
{
    Spate__Wire__Extent extents[16];
    Spate__Wire__Extent *list[COUNT_OF(extents)];
    Spate__Wire__Manifest manifest = *shipment->manifests[number];
    manifest.block = number;
    manifest.n_extents = spate_min(manifest.n_extents, COUNT_OF(extents));
    size_t length = 0;
    for (size_t i = 0; i < manifest.n_extents; i++) {
        extents[i] = confined(manifest.extents[i]);
        list[i] = &extents[i];
        if (!spate_extent_is_sound(list[i], &shipment->offer) ||
            spate_extent_carried_bytes(list[i]) > BLOCK_BYTES - length) {
            return 0;
        }
        assert(shipment_path_is_safe(list[i]->name));
        for (struct spate_run run = {0}; spate_extent_next_run(list[i], &run);) {
            for (uint64_t at = 0; !run.is_zero && at < run.length; at++) {
                block[length++] = byte_at(list[i], run.offset + at);
            }
        }
    }
    manifest.extents = list;
    length += spate__wire__manifest__get_packed_size(&manifest) + SPATE_BLOCK_TRAILER_BYTES;
    return length <= BLOCK_BYTES ? spate_block_finish(block, &manifest) : 0;
}

bool shipment_write(struct shipment *shipment, size_t blocks)
{
    static struct spate_manifest_space space;
    static uint8_t block[BLOCK_BYTES];
    shipment->digest = (struct spate_hash){0};
    for (uint32_t number = 0; number < spate_min(blocks, shipment->count); number++) {
        const Spate__Wire__Manifest *manifest = NULL;
        struct spate_failure err;
        uint32_t length = make_block(shipment, number, block);
        if (length == 0 || spate_block_read_manifest(block, length, number, &shipment->offer,
                                                     &space, &manifest, &err) < 0) {
            return false;
        }
        struct spate_hash hash = spate_block_hash(block, length);
        spate_digest_add(&shipment->digest, &hash);
        if (spate_bitset_has(&shipment->holdings.blocks, number)) {
            continue;
        }
        if (!fuzz_succeeded(spate_sink_write(shipment->sink, manifest, block, length, &err),
                            &err)) {
            return false;
        }
        spate_digest_add(&shipment->holdings.digest, &hash);
    }
    return true;
}

bool shipment_commit(struct shipment *shipment)
{
    struct spate_failure err;
    return fuzz_succeeded(spate_sink_commit(shipment->sink, &err), &err);
}

void shipment_close(struct shipment *shipment, bool keep)
{
    char missing[64];
    spate_sink_describe_missing(shipment->sink, missing, sizeof missing);
    assert(!spate_sink_close(shipment->sink, keep) || keep);
    spate_sink_free(shipment->sink);
    spate_bitset_free(&shipment->holdings.blocks);
}

static void check_bytes(int fd, const Spate__Wire__Extent *extent)
{
    static uint8_t found[MOST_BYTES];
    for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
        assert(pread(fd, found, run.length, (off_t)run.offset) == (ssize_t)run.length);
        for (uint64_t at = 0; at < run.length; at++) {
            assert(found[at] == (run.is_zero ? 0 : byte_at(extent, run.offset + at)));
        }
    }
}

static void check_entry(const struct shipment *shipment, const char *path,
                        const Spate__Wire__Extent *extent)
{
    static const mode_t types[] = {[SPATE__WIRE__KIND__KIND_FILE] = S_IFREG,
                                   [SPATE__WIRE__KIND__KIND_FOLDER] = S_IFDIR,
                                   [SPATE__WIRE__KIND__KIND_LINK] = S_IFLNK};
    int folder_fd = shipment->destination.folder_fd;
    struct stat status;
    assert(fstatat(folder_fd, path, &status, AT_SYMLINK_NOFOLLOW) == 0);
    assert((status.st_mode & ~(mode_t)ACCESSPERMS) == types[extent->kind]);
    if (S_ISLNK(status.st_mode)) {
        return;
    }
    /* It may have been sent with a mode that shuts us out. */
    assert(fchmodat(folder_fd, path, S_IRWXU, 0) == 0);
    if (S_ISREG(status.st_mode)) {
        assert(shipment->offer.stream || (uint64_t)status.st_size == extent->file_bytes);
        int fd = openat(folder_fd, path, O_RDONLY | O_CLOEXEC);
        check_bytes(fd, extent);
        close(fd);
    }
}

void shipment_check_delivered(const struct shipment *shipment)
{
    const struct spate_destination *destination = &shipment->destination;
    for (size_t block = 0; block < shipment->count; block++) {
        for (size_t i = 0; i < shipment->manifests[block]->n_extents; i++) {
            const Spate__Wire__Extent *extent = shipment->manifests[block]->extents[i];
            char *name = fuzz_string(extent->name.data, extent->name.len);
            if (destination->output_fd >= 0) {
                check_bytes(destination->output_fd, extent);
            } else {
                check_entry(shipment, *destination->output_name ? destination->output_name : name,
                            extent);
            }
            free(name);
        }
    }
}

void shipment_check_untouched(const struct shipment *shipment)
{
    struct spate_census census = {0};
    struct stat old;
    int fd = shipment->destination.folder_fd;
    assert(spate_folder_count(fd, &census) == 0 && census.folders == 1 && census.others == 2);
    assert(fstatat(fd, "old", &old, AT_SYMLINK_NOFOLLOW) == 0 && old.st_size == 3);
}
