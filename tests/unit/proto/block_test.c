#include <string.h>

#include "proto/transfer/draft.h"
#include "tests/unit/unit.h"

#define TEXT(text) ((ProtobufCBinaryData){sizeof(text) - 1, (uint8_t *)(text)})

static const struct spate_offer files = {.files = 2, .total_bytes = 10, .block_bytes = 100};
static const struct spate_offer stream = {.files = 1, .stream = true, .block_bytes = 100};

static struct spate_manifest_space space;
static struct spate_manifest_space read_space;
static uint8_t block[SPATE_MAX_BLOCK_BYTES];
static struct spate_failure err;

static void only_whole_names_are_valid(void **state)
{
    (void)state;
    const char *names[] = {"...", ".a", "a.", "\xff\n", "", ".", "..", "/", "../a", "a/"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        assert_int_equal(spate_name_is_valid((const uint8_t *)names[i], strlen(names[i])), i < 4);
    }
    assert_false(spate_name_is_valid((const uint8_t *)"a\0b", 3));
    memset(block, 'a', 256);
    assert_true(spate_name_is_valid(block, 255));
    assert_false(spate_name_is_valid(block, 256));
}

static void a_path_is_whole_names_between_slashes(void **state)
{
    (void)state;
    const char *paths[] = {"a",    "a/.../\n", "",       "/a",   "a/",
                           "a//b", "a/./b",    "a/../b", "a/..", "../a"};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++) {
        assert_int_equal(spate_path_is_valid((const uint8_t *)paths[i], strlen(paths[i])), i < 2);
    }
    assert_false(spate_path_is_valid((const uint8_t *)"a\0/b", 4));
    for (size_t i = 0; i <= SPATE_MAX_PATH_BYTES; i++) {
        block[i] = i % 256 == 200 ? '/' : 'a';
    }
    assert_true(spate_path_is_valid(block, SPATE_MAX_PATH_BYTES));
    assert_false(spate_path_is_valid(block, SPATE_MAX_PATH_BYTES + 1));
}

static bool is_taken(const Spate__Wire__Manifest *manifest, const struct spate_offer *offer)
{
    const Spate__Wire__Manifest *read = NULL;
    uint32_t length = spate_block_finish(block, manifest);
    return spate_block_read_manifest(block, length, 0, offer, &read_space, &read, &err) == 0;
}

static Spate__Wire__Extent some_extent(uint64_t file_bytes, uint64_t length)
{
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    extent.name = TEXT("...");
    extent.file_bytes = file_bytes;
    extent.length = length;
    return extent;
}

#define ASSERT_REFUSED(good, field, value, offer)             \
    do {                                                      \
        Spate__Wire__Extent changed = (good);                 \
        assert_true(spate_extent_is_sound(&changed, offer));  \
        changed.field = (value);                              \
        assert_false(spate_extent_is_sound(&changed, offer)); \
    } while (0)

static void an_extent_lies_within_its_file(void **state)
{
    (void)state;
    Spate__Wire__Extent file = some_extent(10, 5);
    ASSERT_REFUSED(file, file, 2, &files);
    ASSERT_REFUSED(file, file_bytes, 11, &files);
    ASSERT_REFUSED(file, offset, 6, &files);
    ASSERT_REFUSED(file, offset, UINT64_MAX - 1, &files);
    ASSERT_REFUSED(file, length, 0, &files);
    ASSERT_REFUSED(file, mtime_ns, 1000000000, &files);
    ASSERT_REFUSED(file, name.len, 2, &files);
    file.runs = (uint64_t[]){2, 3, 1, UINT64_MAX};
    file.n_runs = 2;
    ASSERT_REFUSED(file, length, 4, &files);
    ASSERT_REFUSED(file, n_runs, 1, &files);
    ASSERT_REFUSED(file, runs, file.runs + 2, &files);
}

static void each_kind_has_only_its_own_parts(void **state)
{
    (void)state;
    Spate__Wire__Extent extent = some_extent(0, 0);
    ASSERT_REFUSED(some_extent(5, 5), kind, SPATE__WIRE__KIND__KIND_FOLDER, &files);
    ASSERT_REFUSED(extent, kind, 3, &files);
    ASSERT_REFUSED(extent, target, TEXT("a"), &files);
    extent.kind = SPATE__WIRE__KIND__KIND_FOLDER;
    ASSERT_REFUSED(extent, target, TEXT("a"), &files);
    extent.kind = SPATE__WIRE__KIND__KIND_LINK;
    memset(block, '/', SPATE_MAX_TARGET_BYTES + 1);
    extent.target = (ProtobufCBinaryData){SPATE_MAX_TARGET_BYTES, block};
    ASSERT_REFUSED(extent, target.len, SPATE_MAX_TARGET_BYTES + 1, &files);
    ASSERT_REFUSED(extent, target.len, 0, &files);
    ASSERT_REFUSED(extent, target, TEXT("a\0b"), &files);
}

static void a_stream_is_one_file_that_runs_on(void **state)
{
    (void)state;
    Spate__Wire__Extent extent = some_extent(0, 100);
    extent.offset = INT64_MAX - 100;
    ASSERT_REFUSED(extent, offset, INT64_MAX - 99, &stream);
    ASSERT_REFUSED(some_extent(0, 100), length, 101, &stream);
    ASSERT_REFUSED(extent, file_bytes, 100, &stream);
    ASSERT_REFUSED(extent, name, TEXT("a/b"), &stream);
    ASSERT_REFUSED(extent, kind, SPATE__WIRE__KIND__KIND_FOLDER, &stream);

    struct spate_draft *draft = spate_draft_begin(&space, 0);
    draft->manifest.last = true;
    assert_false(is_taken(&draft->manifest, &stream));
    *spate_draft_add(draft) = some_extent(0, 0);
    assert_true(is_taken(&draft->manifest, &stream));
    assert_false(is_taken(&draft->manifest, &files));
    draft->manifest.last = false;
    assert_false(is_taken(&draft->manifest, &stream));
    assert_true(is_taken(&draft->manifest, &files));
    draft->manifest.block = 1;
    assert_false(is_taken(&draft->manifest, &files));
}

static void a_block_holds_just_what_its_extents_carry(void **state)
{
    (void)state;
    struct spate_draft *draft = spate_draft_begin(&space, 0);
    *spate_draft_add(draft) = some_extent(10, 5);
    const Spate__Wire__Manifest *read = NULL;
    uint32_t length = spate_block_finish(block + 1, &draft->manifest);
    for (uint32_t skipped = 0; skipped < 3; skipped++) {
        assert_int_equal(spate_block_read_manifest(block + skipped, length + 1 - skipped, 0, &files,
                                                   &read_space, &read, &err),
                         skipped == 1 ? 0 : SPATE_FAULT_PROTOCOL);
    }
}

static void runs_cover_an_extent_and_none_is_empty(void **state)
{
    (void)state;
    Spate__Wire__Extent extent = some_extent(200, 20);
    extent.offset = 100;
    extent.runs = (uint64_t[]){0, 3, 4, 0, 2, 5};
    extent.n_runs = 6;
    const uint64_t wanted[][3] = {{100, 3, 1}, {103, 4, 0}, {107, 2, 0}, {109, 5, 1}, {114, 6, 0}};
    struct spate_run run = {0};
    for (size_t i = 0; i < 5; i++) {
        assert_true(spate_extent_next_run(&extent, &run));
        const uint64_t got[] = {run.offset, run.length, run.is_zero};
        assert_memory_equal(got, wanted[i], sizeof got);
    }
    assert_false(spate_extent_next_run(&extent, &run));
    assert_int_equal(spate_extent_carried_bytes(&extent), 12);
}

static void the_worst_manifest_can_be_unpacked(void **state)
{
    (void)state;
    static uint64_t runs[SPATE_MAX_RUNS + 2];
    uint8_t text[177]; /* one past a multiple of the alignment */
    memset(text, 'a', sizeof text);
    struct spate_draft *draft = spate_draft_begin(&space, 0);
    for (size_t i = 0; i < SPATE_MAX_EXTENTS; i++) {
        Spate__Wire__Extent *extent = spate_draft_add(draft);
        extent->kind = SPATE__WIRE__KIND__KIND_LINK;
        extent->name = extent->target = (ProtobufCBinaryData){sizeof text, text};
        extent->runs = runs;
        extent->n_runs = SPATE_MAX_RUNS / SPATE_MAX_EXTENTS;
    }
    assert_true(spate_block_finish(block, &draft->manifest) > SPATE_MAX_BLOCK_BYTES * 0.95);
    assert_true(is_taken(&draft->manifest, &files));
    draft->extents[0].n_runs += 2;
    assert_false(is_taken(&draft->manifest, &files));
}

static void any_damage_to_a_block_shows(void **state)
{
    (void)state;
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.block = 3;
    uint32_t length = spate_block_finish(block, &manifest);
    assert_true(spate_block_is_intact(block, length));
    for (uint32_t i = 0; i < length; i++) {
        assert_false(spate_block_is_intact(block, i));
        block[i] ^= 1;
        assert_false(spate_block_is_intact(block, length));
        block[i] ^= 1;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_whole_names_are_valid),
        cmocka_unit_test(a_path_is_whole_names_between_slashes),
        cmocka_unit_test(an_extent_lies_within_its_file),
        cmocka_unit_test(each_kind_has_only_its_own_parts),
        cmocka_unit_test(a_stream_is_one_file_that_runs_on),
        cmocka_unit_test(a_block_holds_just_what_its_extents_carry),
        cmocka_unit_test(runs_cover_an_extent_and_none_is_empty),
        cmocka_unit_test(the_worst_manifest_can_be_unpacked),
        cmocka_unit_test(any_damage_to_a_block_shows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
