#include <string.h>

#include "codec/random.h"
#include "proto/transfer/bitset.h"
#include "proto/transfer/offer.h"
#include "proto/wire/seal.h"
#include "tests/unit/unit.h"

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
    ASSERT_LIMIT(hole_bytes, 0, 1);
    ASSERT_LIMIT(dscp, 63, 64);
    ASSERT_LIMIT(content.len, 16, 15);
    ASSERT_LIMIT(stream, false, true);
    wire.hole_bytes = INT64_MAX;
    ASSERT_LIMIT(total_bytes, INT64_MAX, (uint64_t)INT64_MAX + 1);
    wire.hole_bytes = 0;
    wire.symbol_bytes = 1024;
    ASSERT_LIMIT(block_bytes, 1536 * 1024, 1536 * 1024 + 1);
    wire.stream = true;
    wire.blocks = 0;
    ASSERT_LIMIT(files, 1, 2);
    ASSERT_LIMIT(total_bytes, 0, 1);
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
        cmocka_unit_test(a_bitset_agrees_with_an_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
