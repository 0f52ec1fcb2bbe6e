#include <stdlib.h>
#include <string.h>

#include "codec/erasure/erasure.h"
#include "tests/unit/codec/reception.h"
#include "tests/unit/unit.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static const enum spate_code_kind kinds[] = {SPATE_CODE_LDPC, SPATE_CODE_FOUNTAIN};

/* Returns the extra symbols that one block took. */
static uint32_t deliver(struct reception *reception, double source_loss, double repair_loss,
                        uint32_t first_repair_id)
{
    reception_start(reception, source_loss, first_repair_id);
    int extra = reception_finish(reception, repair_loss);
    assert_true(extra >= 0);
    return (uint32_t)extra;
}

static void every_small_k_recovers(void **state)
{
    (void)state;
    for (uint32_t k = 1; k <= 140; k++) {
        for (size_t kind = 0; kind < COUNT(kinds); kind++) {
            struct reception reception;
            reception_open(&reception, (struct spate_code){kinds[kind], k, 16}, k);
            assert_in_range(deliver(&reception, 0.3, 0.3, k), 0, 16);
            assert_in_range(deliver(&reception, 1, 0, k), 0, 16);
            reception_close(&reception);
        }
    }
}

static void every_shape_of_block_recovers(void **state)
{
    (void)state;
    static const uint32_t shapes[][2] = {
        {1, SPATE_SYMBOL_MAX_BYTES},
        {64, 1408},
        {65, SPATE_SYMBOL_MAX_BYTES},
        {333, 48},
        {1024, 1408},
        {1025, 1392},
        {SPATE_CODE_MAX_SYMBOLS, 16},
    };
    for (size_t i = 0; i < COUNT(shapes); i++) {
        for (size_t kind = 0; kind < COUNT(kinds); kind++) {
            struct reception reception;
            uint32_t k = shapes[i][0];
            reception_open(&reception, (struct spate_code){kinds[kind], k, shapes[i][1]}, i);
            assert_in_range(deliver(&reception, 0.1, 0.1, k), 0, 16);
            reception_close(&reception);
        }
    }
}

static void any_mix_of_symbols_recovers(void **state)
{
    (void)state;
    for (size_t kind = 0; kind < COUNT(kinds); kind++) {
        struct reception reception;
        reception_open(&reception, (struct spate_code){kinds[kind], 1024, 16}, 1);
        assert_int_equal(deliver(&reception, 0, 0, 1024), 0);
        assert_in_range(deliver(&reception, 0.9, 0.9, 1024), 0, 16);
        assert_in_range(deliver(&reception, 1, 0, 1024), 0, 16);
        assert_in_range(deliver(&reception, 1, 0, UINT32_MAX - 2000), 0, 2);
        assert_in_range(deliver(&reception, 0.01, 0.5, 1000000), 0, 2);
        assert_in_range(deliver(&reception, 0.1, 0, 3000), 0, 32);
        reception_close(&reception);
    }
}

static void overhead_is_within_its_limits(void **state)
{
    (void)state;
    static const double losses[] = {0.01, 0.1, 0.3, 0.5};
    enum { K = 1024, BLOCKS = 30 };
    struct reception ldpc;
    struct reception fountain;
    reception_open(&ldpc, (struct spate_code){SPATE_CODE_LDPC, K, 16}, 2);
    reception_open(&fountain, (struct spate_code){SPATE_CODE_FOUNTAIN, K, 16}, 3);
    for (size_t i = 0; i < COUNT(losses); i++) {
        uint32_t ldpc_extra = 0;
        uint32_t fountain_extra = 0;
        for (uint32_t block = 0; block < BLOCKS; block++) {
            ldpc_extra += deliver(&ldpc, losses[i], losses[i], K);
            fountain_extra += deliver(&fountain, losses[i], losses[i], K);
        }
        assert_in_range(ldpc_extra, 0, BLOCKS * 3);
        assert_in_range(fountain_extra, 0, BLOCKS / 10);
    }
    assert_int_equal(spate_code_margin(&fountain.code), 0);
    for (uint32_t k = 1000; k <= SPATE_CODE_MAX_SYMBOLS; k++) {
        assert_in_range(spate_code_margin(&(struct spate_code){SPATE_CODE_LDPC, k, 16}), 4,
                        (k - 1) / 200);
    }
    reception_close(&ldpc);
    reception_close(&fountain);
}

static void a_tiny_block_needs_no_extra_symbol(void **state)
{
    (void)state;
    struct reception reception;
    reception_open(&reception, (struct spate_code){SPATE_CODE_LDPC, 12, 16}, 4);
    assert_int_equal(spate_code_margin(&reception.code), 0);
    for (uint32_t block = 0; block < 1500; block++) {
        assert_int_equal(deliver(&reception, 0.5, 0.7, 12), 0);
    }
    reception_close(&reception);
}

static void symbols_do_not_depend_on_how_they_are_asked_for(void **state)
{
    (void)state;
    enum { K = 100, REPAIRS = 9000, BYTES = 16 };
    uint8_t *together = must_allocate((size_t)REPAIRS * BYTES);
    for (size_t kind = 0; kind < COUNT(kinds); kind++) {
        struct reception block;
        reception_open(&block, (struct spate_code){kinds[kind], K, BYTES}, 5);
        assert_int_equal(
            spate_code_encode(block.coder, &block.code, block.source, K, REPAIRS, together), 0);
        for (uint32_t i = 0; i < REPAIRS; i += 17) {
            /* Other sizes in between turn the cache of chains over. */
            uint8_t alone[BYTES];
            struct spate_code other = {kinds[kind], K - 1 - i % 3, BYTES};
            for (uint32_t turns = i % 3; turns > 0; turns--, other.k--) {
                assert_int_equal(spate_code_encode(block.coder, &other, block.source, K, 1, alone),
                                 0);
            }
            assert_int_equal(
                spate_code_encode(block.coder, &block.code, block.source, K + i, 1, alone), 0);
            assert_memory_equal(alone, together + (size_t)i * BYTES, BYTES);
        }
        reception_close(&block);
    }
    free(together);
}

static void repeats_count_once_and_a_short_block_is_untouched(void **state)
{
    (void)state;
    static const struct spate_code codes[] = {
        {SPATE_CODE_LDPC, 40, 32}, {SPATE_CODE_LDPC, 500, 32}, {SPATE_CODE_FOUNTAIN, 500, 32}};
    for (size_t i = 0; i < COUNT(codes); i++) {
        struct reception reception;
        uint32_t k = codes[i].k;
        reception_open(&reception, codes[i], 6);
        reception_start(&reception, 0.6, k);
        reception_gather(&reception, 0, k - 10);
        assert_int_equal(reception_decode(&reception), 10);

        reception.next_id = k;
        reception_gather(&reception, 0, k);
        size_t bytes = (size_t)reception.positions * 32;
        uint8_t *before = memcpy(must_allocate(bytes), reception.symbols, bytes);
        assert_int_equal(reception_decode(&reception), 10);
        assert_memory_equal(before, reception.symbols, bytes);

        assert_true(reception_finish(&reception, 0) >= 10);
        free(before);
        reception_close(&reception);
    }
}

static void surplus_symbols_and_gaps_do_no_harm(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 8; i++) {
        struct reception reception;
        uint32_t k = i < 4 ? 50 : 300;
        reception_open(&reception, (struct spate_code){kinds[i % 2], k, 16}, i);
        reception_start(&reception, i & 2 ? 1 : 0.1, k);
        reception_gather(&reception, 0.2, 2 * k + 256);
        for (uint32_t place = 0; place < reception.positions; place += 7) {
            reception.ids[place] = SPATE_NO_SYMBOL;
            memset(reception.symbols + (size_t)place * 16, 0x5a, 16);
        }
        assert_int_equal(reception_decode(&reception), 0);
        assert_true(reception_is_intact(&reception));
        reception_close(&reception);
    }
}

static void arbitrary_repair_ids_are_safe(void **state)
{
    (void)state;
    struct spate_random random = {7};
    for (uint32_t round = 0; round < 200; round++) {
        struct reception reception;
        uint32_t k = 1 + spate_random_below(&random, 200);
        reception_open(&reception, (struct spate_code){kinds[round % 2], k, 16}, round);
        reception_start(&reception, spate_random_unit(&random), k);
        reception.positions = k + spate_random_below(&random, k + 257);
        uint32_t range = 1U << spate_random_below(&random, 13);
        uint32_t first = round % 3 == 0 ? UINT32_MAX - range + 1 : k;
        for (uint32_t place = 0; place < reception.positions; place++) {
            if (place >= k || reception.ids[place] != place) {
                reception.ids[place] = first + spate_random_below(&random, range);
                fill_random(reception.symbols + (size_t)place * 16, 16, &random);
            }
        }
        assert_in_range(reception_decode(&reception), 0, k - reception.held);
        reception_close(&reception);
    }
}

static void invalid_calls_are_refused(void **state)
{
    (void)state;
    static const struct spate_code bad[] = {
        {(enum spate_code_kind)2, 2, 16},
        {SPATE_CODE_LDPC, 0, 16},
        {SPATE_CODE_LDPC, SPATE_CODE_MAX_SYMBOLS + 1, 16},
        {SPATE_CODE_LDPC, 2, 0},
        {SPATE_CODE_LDPC, 2, 24},
        {SPATE_CODE_LDPC, 2, SPATE_SYMBOL_MAX_BYTES + 16},
    };
    const struct spate_code good = {SPATE_CODE_FOUNTAIN, 2, 16};
    const int invalid = SPATE_CODE_INVALID;
    struct spate_coder *coder = spate_coder_new();
    uint8_t block[48] = {0};
    uint8_t out[32];
    const uint32_t ids[] = {0, 1, 0};
    const uint32_t swapped[] = {1, 0};
    for (size_t i = 0; i < COUNT(bad); i++) {
        assert_int_equal(spate_code_encode(coder, &bad[i], block, 20000, 1, out), invalid);
        assert_int_equal(spate_code_decode(coder, &bad[i], block, ids, bad[i].k), invalid);
    }
    assert_int_equal(spate_code_encode(coder, &good, block, 1, 1, out), invalid);
    assert_int_equal(spate_code_encode(coder, &good, block, UINT32_MAX - 1, 2, out), invalid);
    assert_int_equal(spate_code_encode(coder, &good, block, UINT32_MAX - 1, 1, out), 0);
    assert_int_equal(spate_code_decode(coder, &good, block, ids, 1), invalid);
    assert_int_equal(spate_code_decode(coder, &good, block, ids, 2), 0);
    assert_int_equal(spate_code_decode(coder, &good, block, ids, 3), invalid);
    assert_int_equal(spate_code_decode(coder, &good, block, ids, 261), invalid);
    assert_int_equal(spate_code_decode(coder, &good, block, swapped, 2), invalid);
    spate_coder_free(coder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_small_k_recovers),
        cmocka_unit_test(every_shape_of_block_recovers),
        cmocka_unit_test(any_mix_of_symbols_recovers),
        cmocka_unit_test(overhead_is_within_its_limits),
        cmocka_unit_test(a_tiny_block_needs_no_extra_symbol),
        cmocka_unit_test(symbols_do_not_depend_on_how_they_are_asked_for),
        cmocka_unit_test(repeats_count_once_and_a_short_block_is_untouched),
        cmocka_unit_test(surplus_symbols_and_gaps_do_no_harm),
        cmocka_unit_test(arbitrary_repair_ids_are_safe),
        cmocka_unit_test(invalid_calls_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
