#include <string.h>

#include "proto/sender/schedule.h"
#include "tests/unit/unit.h"

enum { K = 8, SYMBOL = 16, BLOCKS = SPATE_CACHE_SLOTS + 6 };

static struct spate_offer offer = {
    .blocks = BLOCKS, .symbol_bytes = SYMBOL, .block_bytes = K * SYMBOL};
static struct spate_cache cache;
static struct spate_schedule schedule;
static uint64_t counter;

static void expect(uint32_t block, uint32_t first_id, uint32_t count)
{
    for (uint32_t id = first_id; id < first_id + count; id++) {
        for (struct spate_send_task *task; (task = spate_schedule_task(&schedule));) {
            task->block_bytes = K * SYMBOL;
            memset(task->bytes, (int)task->block, task->block_bytes);
            assert_true(spate_cache_task_done(&cache, task));
            spate_schedule_reconsider(&schedule);
        }
        Spate__Wire__Symbol symbol;
        assert_true(spate_schedule_next(&schedule, ++counter, true, &symbol));
        assert_int_equal(symbol.block, block);
        assert_int_equal(symbol.id, id);
        assert_true(id >= K || symbol.data.data[0] == block);
    }
}

static void send_all_on_a_clean_link(enum spate_code_kind code)
{
    offer.code = code;
    assert_true(spate_cache_init(&cache, &offer));
    assert_true(spate_schedule_init(&schedule, &cache));
    schedule.outlook.loss.packets = 1e6;
    for (uint32_t block = 0; block < BLOCKS; block++) {
        expect(block, 0, K);
        assert_int_equal(spate_schedule_passed(&schedule), block + 1);
    }
}

static void end_idle(void)
{
    assert_true(spate_schedule_is_idle(&schedule));
    spate_schedule_free(&schedule);
    spate_cache_free(&cache);
}

static void nack(uint32_t block, uint32_t symbols, uint64_t settled)
{
    spate_schedule_nack(&schedule, &(Spate__Wire__Nack){.block = block, .symbols = symbols},
                        settled);
}

static void one_increment_serves_every_nack_that_crossed_it(void **state)
{
    (void)state;
    send_all_on_a_clean_link(SPATE_CODE_FOUNTAIN);
    uint64_t before = counter;
    nack(0, 2, before);
    expect(0, K, 2);
    nack(0, 2, before);
    assert_true(spate_schedule_is_idle(&schedule));
    nack(0, 3, before);
    expect(0, K + 2, 1);
    nack(0, 1, counter);
    expect(0, K + 3, 1);
    nack(0, 9, before);
    nack(BLOCKS, 1, counter);
    end_idle();
}

static void a_gap_brings_source_to_a_host_and_repair_to_a_group(void **state)
{
    (void)state;
    for (int to_group = 0; to_group < 2; to_group++) {
        send_all_on_a_clean_link(to_group ? SPATE_CODE_FOUNTAIN : SPATE_CODE_LDPC);
        Spate__Wire__Gap *gap = &(Spate__Wire__Gap){.first = BLOCKS - 1, .count = UINT32_MAX};
        spate_schedule_gaps(&schedule, &gap, 1, counter - 1, 0);
        assert_true(spate_schedule_is_idle(&schedule));
        spate_schedule_gaps(&schedule, &gap, 1, counter, 0);
        expect(BLOCKS - 1, to_group ? K : 0, K);
        end_idle();
    }
}

static void surplus_is_cut_once_the_loss_has_ended(void **state)
{
    (void)state;
    send_all_on_a_clean_link(SPATE_CODE_FOUNTAIN);
    schedule.outlook.loss = (struct spate_tally){.packets = 1000, .lost = 850, .runs = 130};
    nack(0, 5, counter);
    expect(0, K, 2);
    schedule.outlook.loss = (struct spate_tally){.packets = 1000};
    expect(0, K + 2, 3);
    end_idle();
}

static void a_block_that_reads_differently_is_noticed(void **state)
{
    (void)state;
    send_all_on_a_clean_link(SPATE_CODE_LDPC);
    nack(0, 1, counter);
    struct spate_send_task *task = spate_schedule_task(&schedule);
    assert_int_equal(task->kind, SPATE_SEND_LOAD);
    memset(task->bytes, 0xff, K * SYMBOL);
    assert_false(spate_cache_task_done(&cache, task));
    spate_schedule_free(&schedule);
    spate_cache_free(&cache);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_increment_serves_every_nack_that_crossed_it),
        cmocka_unit_test(a_gap_brings_source_to_a_host_and_repair_to_a_group),
        cmocka_unit_test(surplus_is_cut_once_the_loss_has_ended),
        cmocka_unit_test(a_block_that_reads_differently_is_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
