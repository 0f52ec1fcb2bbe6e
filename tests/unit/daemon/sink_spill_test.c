#include <sodium.h>
#include <string.h>

#include "tests/unit/daemon/parcel.h"

enum { MOST = PARCEL_BLOCK_BYTES / PARCEL_SYMBOL_BYTES + SPATE_SPARE_SYMBOLS, COUNTS_AT = 12 };

static const struct piece file[] = {PART(0, "a", 30, 0, 10), PART(0, "a", 30, 10, 10),
                                    PART(0, "a", 30, 20, 10)};

static void begin(void)
{
    offer_pieces(file, 3);
    offer.one_way = true;
    assert_int_equal(prepare(), 0);
}

/* Ids run on from the block's number in thousands, and each symbol is full of its id's low byte. */
static int spill(uint32_t block, uint32_t first, uint32_t count, uint32_t symbol_bytes)
{
    static uint8_t symbols[MOST * PARCEL_SYMBOL_BYTES];
    uint32_t ids[MOST];
    for (uint32_t i = 0; i < count; i++) {
        ids[i] = block * 1000 + first + i;
        memset(symbols + (size_t)i * symbol_bytes, (uint8_t)ids[i], symbol_bytes);
    }
    return spate_sink_spill(sink, block, first, count, symbol_bytes, ids, symbols, &err);
}

static void assert_kept(uint32_t block, uint32_t count, uint32_t symbol_bytes)
{
    static uint8_t symbols[MOST * PARCEL_SYMBOL_BYTES];
    uint32_t ids[MOST];
    assert_int_equal(holdings.symbols[block], count);
    assert_int_equal(spate_sink_recall(sink, block, count, symbol_bytes, ids, symbols, &err), 0);
    for (size_t at = 0; at < (size_t)count * symbol_bytes; at++) {
        assert_int_equal(ids[at / symbol_bytes], (size_t)block * 1000 + at / symbol_bytes);
        assert_int_equal(symbols[at], (uint8_t)ids[at / symbol_bytes]);
    }
}

static void restart(void)
{
    spate_sink_free(sink); /* without closing, as if killed */
    spate_bitset_free(&holdings.blocks);
    assert_int_equal(prepare(), 0);
}

static void symbols_come_back_after_a_restart(void **state)
{
    (void)state;
    begin();
    for (uint32_t first = 0; first < MOST; first += 32) {
        assert_int_equal(spill(0, first, 32, PARCEL_SYMBOL_BYTES), 0);
        assert_int_equal(spill(1, first, 32, PARCEL_SYMBOL_BYTES), 0);
    }
    assert_int_equal(spill(2, 0, 3, 48) | spill(2, 3, 4, 48), 0);
    assert_int_equal(spill(0, MOST, 1, PARCEL_SYMBOL_BYTES), SPATE_FAULT_FILE);
    restart();
    assert_kept(0, MOST, PARCEL_SYMBOL_BYTES);
    assert_kept(1, MOST, PARCEL_SYMBOL_BYTES);
    assert_kept(2, 7, 48);

    assert_int_equal(spill(0, 0, 5, PARCEL_SYMBOL_BYTES) | spill(2, 0, 0, 48), 0);
    restart();
    assert_kept(0, 5, PARCEL_SYMBOL_BYTES);
    assert_kept(1, MOST, PARCEL_SYMBOL_BYTES);
    assert_kept(2, 0, 48);
}

static void writing_a_block_gives_back_the_space_of_its_symbols(void **state)
{
    (void)state;
    begin();
    assert_int_equal(spill(1, 0, MOST, PARCEL_SYMBOL_BYTES), 0);
    blkcnt_t before = status_of(path_matching(STAGES "/symbols")).st_blocks;
    assert_int_equal(write_block(1), 0);
    assert_true(status_of(path_matching(STAGES "/symbols")).st_blocks < before / 4);
    restart();
    assert_int_equal(holdings.symbols[1], 0);
    assert_int_equal(finish(), 0);
    assert_delivered();
}

static void symbols_of_another_size_are_dropped_but_blocks_stay(void **state)
{
    (void)state;
    begin();
    assert_int_equal(write_block(0) | spill(1, 0, 9, PARCEL_SYMBOL_BYTES), 0);
    offer.symbol_bytes /= 2;
    restart();
    assert_int_equal(holdings.symbols[1], 0);
    assert_int_equal(holdings.blocks.count, 1);
}

static void a_senseless_count_is_taken_for_none(void **state)
{
    (void)state;
    begin();
    overwrite(path_matching(STAGES "/symbols"), COUNTS_AT, "\xff\xff");
    restart();
    assert_int_equal(holdings.symbols[0], 0);
}

static void symbols_alone_are_worth_keeping_until_a_reset(void **state)
{
    (void)state;
    begin();
    assert_int_equal(spill(2, 0, 1, 48), 0);
    assert_true(close_sink(true));
    assert_int_equal(prepare() | spate_sink_reset(sink, &err), 0);
    assert_false(close_sink(true));
    assert_int_equal(count_paths("out/.spate*"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(symbols_come_back_after_a_restart),
        PARCEL_TEST(writing_a_block_gives_back_the_space_of_its_symbols),
        PARCEL_TEST(symbols_of_another_size_are_dropped_but_blocks_stay),
        PARCEL_TEST(a_senseless_count_is_taken_for_none),
        PARCEL_TEST(symbols_alone_are_worth_keeping_until_a_reset),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
