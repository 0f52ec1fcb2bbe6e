#include <string.h>

#include "codec/random.h"
#include "proto/transfer/bitset.h"
#include "proto/transfer/layout.h"
#include "proto/wire/seal.h"
#include "tests/unit/unit.h"

static struct spate_manifest_space space;
static struct spate_manifest_space read_space;
static struct spate_file files[SPATE_MAX_FILES];
static uint8_t block[SPATE_MAX_BLOCK_BYTES];
static struct spate_failure err;

#define ASSERT_OFFER(field, value, result)                                       \
    do {                                                                         \
        Spate__Wire__Offer changed = wire;                                       \
        changed.field = (value);                                                 \
        assert_int_equal(spate_offer_from_wire(&changed, &taken, &err), result); \
    } while (0)
#define ASSERT_LIMIT(field, last_good, first_bad) \
    ASSERT_OFFER(field, last_good, 0);            \
    ASSERT_OFFER(field, first_bad, SPATE_FAULT_PROTOCOL)

static void offers_are_taken_up_to_each_limit(void **state)
{
    (void)state;
    struct spate_offer offer = {.name = "a",
                                .name_bytes = 1,
                                .files = 1,
                                .blocks = 1,
                                .block_bytes = 16,
                                .symbol_bytes = 16,
                                .frame_bytes = 1400};
    struct spate_offer taken;
    Spate__Wire__Offer wire;
    spate_offer_to_wire(&offer, &wire);
    ASSERT_LIMIT(files, 1, 0);
    ASSERT_LIMIT(files, 1U << 22, (1U << 22) + 1);
    ASSERT_LIMIT(blocks, 1, 0);
    ASSERT_LIMIT(blocks, 1U << 24, (1U << 24) + 1);
    ASSERT_LIMIT(total_bytes, 16, 17);
    ASSERT_LIMIT(code, 1, 2);
    ASSERT_LIMIT(symbol_bytes, 16, 0);
    ASSERT_LIMIT(symbol_bytes, 32, 24);
    ASSERT_LIMIT(symbol_bytes, 9216, 9232);
    ASSERT_LIMIT(block_bytes, 1, 0);
    ASSERT_LIMIT(block_bytes, 4096 * 16, 4096 * 16 + 1);
    ASSERT_LIMIT(frame_bytes, 112, 111);
    ASSERT_LIMIT(frame_bytes, 9216, 9217);
    ASSERT_LIMIT(name.len, 255, 256);
    wire.symbol_bytes = 1024;
    ASSERT_LIMIT(block_bytes, 1536 * 1024, 1536 * 1024 + 1);
    assert_int_equal(spate_offer_from_wire(NULL, &taken, &err), SPATE_FAULT_PROTOCOL);
}

static void the_longest_symbol_fits_every_mtu(void **state)
{
    (void)state;
    for (uint32_t datagram = 200 - 48; datagram <= 9000 - 28; datagram++) {
        struct spate_offer offer = {0};
        spate_offer_fit(&offer, datagram);
        Spate__Wire__Symbol symbol = SPATE__WIRE__SYMBOL__INIT;
        symbol.block = SPATE_MAX_BLOCKS - 1;
        symbol.id = UINT32_MAX - 1;
        symbol.block_bytes = offer.block_bytes;
        symbol.data = (ProtobufCBinaryData){offer.symbol_bytes, block};
        Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
        frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
        frame.symbol = &symbol;
        assert_true(spate__wire__frame__get_packed_size(&frame) + SPATE_SENDER_SEAL_BYTES <=
                    datagram);
    }
}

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

static int read_back(Spate__Wire__Extent extent, uint32_t index)
{
    const struct spate_offer offer = {.files = 2, .total_bytes = 10};
    Spate__Wire__Extent *list = &extent;
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.n_extents = 1;
    manifest.extents = &list;
    const Spate__Wire__Manifest *read = NULL;
    return spate_block_read_manifest(block, spate_block_finish(block, &manifest), index, &offer,
                                     &space, &read, &err);
}

static void bad_extents_are_refused(void **state)
{
    (void)state;
    Spate__Wire__Extent good = SPATE__WIRE__EXTENT__INIT;
    good.name = (ProtobufCBinaryData){3, (uint8_t *)"..."};
    good.file_bytes = 10;
    good.length = 5;
    assert_int_equal(read_back(good, 0), 0);
    assert_int_equal(read_back(good, 1), SPATE_FAULT_PROTOCOL);
    Spate__Wire__Extent bad[] = {good, good, good, good, good, good, good};
    bad[0].file = 2;
    bad[1].file_bytes = 11;
    bad[2].offset = 6;
    bad[3].offset = UINT64_MAX - 1;
    bad[4].length = 0;
    bad[5].mtime_ns = 1000000000;
    bad[6].name.len = 2;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        assert_int_equal(read_back(bad[i], 0), SPATE_FAULT_PROTOCOL);
    }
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

static void check_layout(size_t count, struct spate_offer *offer)
{
    struct spate_layout *layout = NULL;
    assert_int_equal(spate_layout_new(files, count, offer, &layout, &err), 0);
    uint64_t file = 0;
    uint64_t offset = 0;
    for (uint32_t index = 0; index < offer->blocks; index++) {
        uint32_t length = spate_block_finish(block, spate_layout_manifest(layout, index, &space));
        assert_true(length <= offer->block_bytes);
        const Spate__Wire__Manifest *read = NULL;
        assert_int_equal(
            spate_block_read_manifest(block, length, index, offer, &read_space, &read, &err), 0);
        for (size_t i = 0; i < read->n_extents; i++) {
            assert_int_equal(read->extents[i]->file, file);
            assert_int_equal(read->extents[i]->offset, offset);
            offset += read->extents[i]->length;
            if (offset == files[file].bytes) {
                file++;
                offset = 0;
            }
        }
    }
    assert_int_equal(file, count);
    spate_layout_free(layout);
}

static void a_layout_covers_every_byte_once(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (uint32_t trial = 0; trial < 120; trial++) {
        struct spate_offer offer = {0};
        spate_offer_fit(&offer, 152 + spate_random_below(&random, trial % 8 ? 100 : 8820));
        uint32_t capacity = offer.block_bytes;
        size_t count = trial % 20 == 0 ? SPATE_MAX_FILES : 1 + spate_random_below(&random, 4);
        for (size_t i = 0; i < count; i++) {
            files[i] =
                (struct spate_file){.mode = 0777, .mtime_s = INT64_MIN, .mtime_ns = 999999999};
            memset(files[i].name, 'n', trial % 3 ? 1 + spate_random_below(&random, 255) : 255);
            uint32_t sizes[] = {0, spate_random_below(&random, 200),
                                capacity - spate_random_below(&random, 700),
                                spate_random_below(&random, 3 * capacity)};
            files[i].bytes = sizes[spate_random_below(&random, count > 4 ? 2 : 4)];
        }
        check_layout(count, &offer);
    }
}

static void a_layout_refuses_too_much(void **state)
{
    (void)state;
    struct spate_offer offer = {0};
    struct spate_layout *layout = NULL;
    spate_offer_fit(&offer, 1472);
    files[0] = (struct spate_file){"a", .bytes = 2};
    files[1] = (struct spate_file){"b", .bytes = UINT64_MAX};
    assert_int_equal(spate_layout_new(files, 2, &offer, &layout, &err), SPATE_FAULT_LIMIT);
    files[0].bytes = (uint64_t)SPATE_MAX_BLOCKS * offer.block_bytes;
    assert_int_equal(spate_layout_new(files, 1, &offer, &layout, &err), SPATE_FAULT_LIMIT);
}

static uint32_t find(const bool *model, uint32_t from, uint32_t size, bool wanted)
{
    while (from < size && model[from] != wanted) {
        from++;
    }
    return from;
}

static void a_bitset_agrees_with_an_array(void **state)
{
    (void)state;
    struct spate_random random = {2};
    for (uint32_t size = 1; size <= 130; size++) {
        struct spate_bitset set;
        bool model[130] = {0};
        uint32_t count = 0;
        assert_true(spate_bitset_init(&set, size));
        for (uint32_t step = 0; step < 1000; step++) {
            uint32_t number = spate_random_below(&random, size);
            count -= model[number];
            model[number] = step < 500;
            count += model[number];
            (model[number] ? spate_bitset_add : spate_bitset_remove)(&set, number);
            uint32_t from = spate_random_below(&random, size + 1);
            assert_int_equal(set.count, count);
            assert_int_equal(set.lowest, find(model, 0, size, true));
            assert_int_equal(spate_bitset_next(&set, from), find(model, from, size, true));
            assert_int_equal(spate_bitset_next_absent(&set, from), find(model, from, size, false));
        }
        spate_bitset_free(&set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(offers_are_taken_up_to_each_limit),
        cmocka_unit_test(the_longest_symbol_fits_every_mtu),
        cmocka_unit_test(only_whole_names_are_valid),
        cmocka_unit_test(bad_extents_are_refused),
        cmocka_unit_test(any_damage_to_a_block_shows),
        cmocka_unit_test(a_layout_covers_every_byte_once),
        cmocka_unit_test(a_layout_refuses_too_much),
        cmocka_unit_test(a_bitset_agrees_with_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
