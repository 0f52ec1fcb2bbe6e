#include <string.h>

#include "proto/sender/cache.h"
#include "tests/unit/unit.h"

enum { SYMBOL = 32, K = 4 };

static struct spate_offer offer;
static struct spate_cache cache;

static int begin(void **state)
{
    (void)state;
    offer = (struct spate_offer){.stream = true, .symbol_bytes = SYMBOL, .block_bytes = K * SYMBOL};
    return !spate_cache_init(&cache, &offer);
}

static int end(void **state)
{
    (void)state;
    spate_cache_free(&cache);
    return 0;
}

static uint32_t length_of(uint32_t block)
{
    return K * SYMBOL - block % 7;
}

static void finish(struct spate_send_task *task, bool is_last)
{
    assert_non_null(task);
    task->block_bytes = length_of(task->block);
    task->data_bytes = 1;
    task->is_last = is_last;
    memset(task->bytes, (uint8_t)task->block, task->block_bytes);
    assert_true(spate_cache_task_done(&cache, task));
}

static void a_stream_keeps_each_block_until_nobody_needs_it(void **state)
{
    (void)state;
    const uint32_t blocks = 250; /* the records go round too */
    uint8_t digest = 0;
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t oldest = (uint32_t)spate_excess(block + 1, SPATE_CACHE_SLOTS);
        assert_null(spate_cache_load(&cache, block + 1, block));
        if (oldest > 0) {
            assert_null(spate_cache_load(&cache, block, oldest - 1));
        }
        assert_false(spate_cache_has_read_all(&cache));
        finish(spate_cache_load(&cache, block, oldest), block == blocks - 1);
        digest ^= (uint8_t)block;
        assert_int_equal(cache.forgotten, oldest);
        for (uint32_t held = oldest; held <= block; held++) {
            assert_int_equal(*spate_cached_symbol(spate_cache_find(&cache, held), 0), held);
            assert_int_equal(spate_cache_block_bytes(&cache, held), length_of(held));
        }
    }
    assert_true(spate_cache_has_read_all(&cache));
    assert_int_equal(cache.digest.bytes[0], digest);
    assert_int_equal(cache.data_bytes, blocks);
    assert_null(spate_cache_load(&cache, blocks, blocks));
    assert_null(spate_cache_load(&cache, 0, blocks));
}

static void a_slot_is_not_reused_under_its_task(void **state)
{
    (void)state;
    for (uint32_t block = 0; block < SPATE_CACHE_SLOTS; block++) {
        finish(spate_cache_load(&cache, block, 0), false);
    }
    struct spate_send_task *task = spate_cache_restock(&cache, spate_cache_find(&cache, 0), K, 1);
    assert_null(spate_cache_load(&cache, SPATE_CACHE_SLOTS, 1));
    assert_true(spate_cache_task_done(&cache, task));
    assert_non_null(spate_cache_load(&cache, SPATE_CACHE_SLOTS, 1));
}

static void repair_from_before_a_shrink_is_never_sent(void **state)
{
    (void)state;
    finish(spate_cache_load(&cache, 0, 0), false);
    struct spate_cached *slot = spate_cache_find(&cache, 0);
    struct spate_send_task *task = spate_cache_restock(&cache, slot, 100, 1);
    offer.symbol_bytes = SYMBOL / 2;
    spate_cache_recut(&cache);
    assert_int_equal(task->code.k, K);
    assert_null(spate_cached_symbol(slot, 0));
    assert_true(spate_cache_task_done(&cache, task));
    assert_non_null(spate_cached_symbol(slot, 2 * K - 1));
    assert_null(spate_cached_symbol(slot, 100));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_stream_keeps_each_block_until_nobody_needs_it, begin,
                                        end),
        cmocka_unit_test_setup_teardown(a_slot_is_not_reused_under_its_task, begin, end),
        cmocka_unit_test_setup_teardown(repair_from_before_a_shrink_is_never_sent, begin, end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
