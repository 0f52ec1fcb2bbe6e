#include <string.h>
#include <sys/stat.h>

#include "codec/random.h"
#include "proto/transfer/layout.h"
#include "tests/unit/unit.h"

static struct spate_manifest_space space;
static struct spate_manifest_space read_space;
static uint8_t block[SPATE_MAX_BLOCK_BYTES];
static struct spate_catalog catalog;
static struct spate_failure err;

static int add(uint32_t parent, uint16_t type, uint64_t bytes, size_t name_bytes)
{
    char name[SPATE_MAX_NAME_BYTES + 2] = {0};
    memset(name, 'n', name_bytes);
    struct spate_entry entry = {.bytes = bytes,
                                .mtime_s = INT64_MIN,
                                .mtime_ns = 999999999,
                                .parent = parent,
                                .mode = type | 0777};
    return spate_catalog_add(&catalog, entry, name, type == S_IFLNK ? name : NULL, &err);
}

static void add_hole(uint64_t offset, uint64_t length)
{
    struct spate_hole hole = {catalog.count - 1, offset, length};
    assert_int_equal(spate_catalog_add_hole(&catalog, hole, &err), 0);
}

struct progress {
    uint32_t file;
    uint64_t offset;
    size_t hole;
};

static void follow(const Spate__Wire__Extent *extent, struct progress *at)
{
    assert_int_equal(extent->file, at->file);
    assert_int_equal(extent->offset, at->offset);
    for (struct spate_run run = {0}; spate_extent_next_run(extent, &run);) {
        if (run.is_zero) {
            struct spate_hole hole = {at->file, run.offset, run.length};
            assert_memory_equal(&hole, spate_catalog_hole(&catalog, at->hole++), sizeof hole);
        }
    }
    at->offset += extent->length;
    if (at->offset == spate_catalog_entry(&catalog, at->file)->bytes) {
        at->file++;
        at->offset = 0;
    }
}

/* Checks that the blocks fit, and cover every byte and hole once. Empties the catalog. */
static uint32_t count_blocks(uint32_t block_bytes)
{
    struct spate_offer offer = {.block_bytes = block_bytes};
    struct spate_layout *layout = NULL;
    assert_int_equal(spate_layout_new(&catalog, &offer, &layout, &err), 0);
    struct progress at = {0};
    for (uint32_t index = 0; index < offer.blocks; index++) {
        uint32_t length =
            spate_block_finish(block, &spate_layout_draft(layout, index, &space)->manifest);
        assert_true(length <= block_bytes);
        const Spate__Wire__Manifest *read = NULL;
        assert_int_equal(
            spate_block_read_manifest(block, length, index, &offer, &read_space, &read, &err), 0);
        for (size_t i = 0; i < read->n_extents; i++) {
            follow(read->extents[i], &at);
        }
    }
    assert_int_equal(at.file, catalog.count);
    assert_null(spate_catalog_hole(&catalog, at.hole));
    spate_layout_free(layout);
    spate_catalog_free(&catalog);
    return offer.blocks;
}

static void add_random_file(struct spate_random *random, uint32_t parent, uint32_t capacity)
{
    uint32_t sizes[] = {0, spate_random_below(random, 200),
                        capacity - spate_random_below(random, 700),
                        spate_random_below(random, 3 * capacity)};
    uint32_t bytes = sizes[spate_random_below(random, 4)];
    assert_int_equal(add(parent, S_IFREG, bytes, 1 + spate_random_below(random, 255)), 0);
    uint32_t spacing = 1U << spate_random_below(random, 18);
    for (uint32_t at = spate_random_below(random, spacing); at < bytes;) {
        uint32_t length = spate_min32(1 + spate_random_below(random, spacing), bytes - at);
        add_hole(at, length);
        at += length + spate_random_below(random, spacing);
    }
}

static void blocks_cover_every_byte_once(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (uint32_t trial = 0; trial < 300; trial++) {
        uint32_t capacity = 4096 + spate_random_below(&random, 60000);
        uint32_t parent = SPATE_NO_PARENT;
        for (uint32_t left = 1 + spate_random_below(&random, 12); left > 0; left--) {
            uint32_t kind = spate_random_below(&random, 4);
            if (kind > 1) {
                add_random_file(&random, parent, capacity);
            } else {
                assert_int_equal(add(parent, kind ? S_IFLNK : S_IFDIR, 0, 255), 0);
                parent = kind ? parent : catalog.count - 1;
            }
        }
        count_blocks(capacity);
    }
}

static void small_files_share_blocks_and_holes_take_none(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 2 * SPATE_MAX_EXTENTS + 1; i++) {
        assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, 100, 20), 0);
    }
    assert_int_equal(count_blocks(SPATE_MAX_BLOCK_BYTES), 3);

    assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, INT64_MAX, 1), 0);
    add_hole(10, INT64_MAX - 20);
    assert_int_equal(count_blocks(1024), 1);
}

static void assert_layout_refused(uint32_t block_bytes)
{
    struct spate_offer offer = {.block_bytes = block_bytes};
    struct spate_layout *layout = NULL;
    assert_int_equal(spate_layout_new(&catalog, &offer, &layout, &err), SPATE_FAULT_LIMIT);
    spate_catalog_free(&catalog);
}

static void what_is_past_a_limit_is_refused(void **state)
{
    (void)state;
    assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, 0, 256), SPATE_FAULT_LIMIT);
    assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, (uint64_t)SPATE_MAX_BLOCKS * 1024, 1), 0);
    assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, INT64_MAX, 1), SPATE_FAULT_LIMIT);
    assert_layout_refused(1024);

    for (uint32_t depth = 0; depth < SPATE_MAX_PATH_BYTES / 128 - 1; depth++) {
        assert_int_equal(add(depth - 1, S_IFDIR, 0, 127), 0);
    }
    assert_int_equal(add(catalog.count - 1, S_IFREG, 0, 129), SPATE_FAULT_LIMIT);
    assert_non_null(strstr(err.message, "pack it with tar"));
    assert_int_equal(add(catalog.count - 1, S_IFREG, 0, 128), 0);
    assert_layout_refused(SPATE_MAX_PATH_BYTES);

    catalog.count = SPATE_MAX_FILES;
    assert_int_equal(add(SPATE_NO_PARENT, S_IFREG, 0, 1), SPATE_FAULT_LIMIT);
    spate_catalog_free(&catalog);
}

static void zeros_are_left_out_by_the_pages_of_the_file(void **state)
{
    (void)state;
    struct spate_draft *draft = spate_draft_begin(&space, 0);
    Spate__Wire__Extent *extent = spate_draft_add(draft);
    extent->offset = 4000;
    extent->length = 96 + 6 * 4096 + 10;
    extent->runs = (uint64_t[]){96 + 2 * 4096, 4096};
    extent->n_runs = 2;
    memset(block, 0, extent->length);
    block[96 + 4095] = 1;
    block[96 + 3 * 4096] = 2;
    spate_draft_finish(draft, block);

    const uint64_t runs[] = {0, 96, 4096, 3 * 4096, 4096, 4096};
    assert_int_equal(extent->n_runs, 6);
    assert_memory_equal(extent->runs, runs, sizeof runs);
    assert_int_equal(block[4095], 1);
    assert_int_equal(block[4096], 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_cover_every_byte_once),
        cmocka_unit_test(small_files_share_blocks_and_holes_take_none),
        cmocka_unit_test(what_is_past_a_limit_is_refused),
        cmocka_unit_test(zeros_are_left_out_by_the_pages_of_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
