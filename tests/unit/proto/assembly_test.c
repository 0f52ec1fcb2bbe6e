#include <string.h>

#include "codec/random.h"
#include "proto/receiver/assembly.h"
#include "tests/unit/unit.h"

enum { SYMBOL = 16, MOST_K = 200 };

static struct spate_offer offer = {.files = 1,
                                   .total_bytes = MOST_K * SYMBOL,
                                   .blocks = 100,
                                   .symbol_bytes = SYMBOL,
                                   .block_bytes = MOST_K * SYMBOL};
static struct spate_assembly assembly;
static struct spate_coder *coder;
static uint8_t source[MOST_K * SYMBOL];
static uint32_t source_bytes;
static struct spate_manifest_space space;

static void begin(enum spate_code_kind kind, uint32_t k, struct spate_random *random)
{
    offer.code = kind;
    source_bytes = k * SYMBOL;
    for (uint32_t i = 0; i < source_bytes; i++) {
        source[i] = (uint8_t)spate_random_next(random);
    }
    Spate__Wire__Extent extent = SPATE__WIRE__EXTENT__INIT;
    Spate__Wire__Extent *extents = &extent;
    Spate__Wire__Manifest manifest = SPATE__WIRE__MANIFEST__INIT;
    manifest.n_extents = 1;
    manifest.extents = &extents;
    /* The manifest takes 9 to 11 bytes, so the block ends within its last symbol. */
    extent.name = (ProtobufCBinaryData){1, (uint8_t *)"a"};
    extent.length = source_bytes - SPATE_BLOCK_TRAILER_BYTES - 11;
    extent.file_bytes = extent.length;
    source_bytes = spate_block_finish(source, &manifest);
    memset(source + source_bytes, 0, k * SYMBOL - source_bytes);
    coder = spate_coder_new();
    assert_true(spate_assembly_init(&assembly, &offer, false));
}

static void end(void)
{
    spate_assembly_free(&assembly);
    spate_coder_free(coder);
}

static struct spate_slot *give(uint32_t block, uint32_t id)
{
    struct spate_code code = spate_offer_code(&offer, source_bytes);
    uint8_t data[SYMBOL];
    if (id < code.k) {
        memcpy(data, source + id * SYMBOL, SYMBOL);
    } else {
        assert_int_equal(spate_code_encode(coder, &code, source, id, 1, data), 0);
    }
    Spate__Wire__Symbol symbol = {
        .block = block, .id = id, .block_bytes = source_bytes, .data = {SYMBOL, data}};
    return spate_assembly_add(&assembly, &symbol);
}

static void run(struct spate_receive_task *task)
{
    struct spate_failure err;
    assert_int_equal(spate_receive_task_recover(task, &offer, coder, &space, &err), 0);
    spate_assembly_task_done(&assembly, task);
}

/* Random ids repeat and displace each other, and keep coming while a task is under way. */
static void symbols_in_any_order_give_the_block(void **state)
{
    (void)state;
    struct spate_random random = {1};
    unsigned short_decodes = 0;
    for (uint32_t trial = 0; trial < 100; trial++) {
        uint32_t k = 3 + spate_random_below(&random, MOST_K - 2);
        begin(trial % 2 ? SPATE_CODE_LDPC : SPATE_CODE_FOUNTAIN, k, &random);
        for (uint32_t sent = 0; assembly.stored == 0; sent++) {
            assert_true(sent < 4 * k + 50);
            struct spate_receive_task *task = spate_assembly_task(&assembly);
            give(0, spate_random_below(&random, 3 * k));
            if (task) {
                run(task);
                assert_int_not_equal(task->outcome, SPATE_BLOCK_CORRUPT);
                short_decodes += task->outcome == SPATE_BLOCK_SHORT;
            }
        }
        assert_memory_equal(assembly.memory, source, source_bytes);
        assert_memory_equal(assembly.holdings.digest.bytes,
                            source + source_bytes - SPATE_HASH_BYTES, SPATE_HASH_BYTES);
        assert_int_equal(spate_assembly_stored_below(&assembly), 1);
        assert_null(give(0, 0));
        end();
    }
    assert_true(short_decodes > 50);
}

static void a_corrupt_block_is_forgotten(void **state)
{
    (void)state;
    begin(SPATE_CODE_LDPC, 3, &(struct spate_random){2});
    for (uint32_t attempt = 0; attempt < 2; attempt++) {
        source[0] ^= 1;
        for (uint32_t id = 0; id < 3; id++) {
            assert_non_null(give(0, id));
        }
        run(spate_assembly_task(&assembly));
        assert_int_equal(assembly.stored, attempt);
        assert_int_equal(assembly.first_untaken, attempt);
    }
    end();
}

static void a_symbol_with_a_wrong_length_does_not_shut_out_the_rest(void **state)
{
    (void)state;
    begin(SPATE_CODE_LDPC, 3, &(struct spate_random){2});
    Spate__Wire__Symbol stray = {.block_bytes = source_bytes + SYMBOL, .data = {SYMBOL, source}};
    assert_non_null(spate_assembly_add(&assembly, &stray));
    for (uint32_t id = 0; id < 3; id++) {
        assert_non_null(give(0, id));
    }
    run(spate_assembly_task(&assembly));
    assert_int_equal(assembly.stored, 1);
    end();
}

static void a_slot_full_of_copies_is_given_up(void **state)
{
    (void)state;
    begin(SPATE_CODE_FOUNTAIN, 3, &(struct spate_random){3});
    for (uint32_t i = 0; i < 3 + SPATE_SPARE_SYMBOLS; i++) {
        give(0, 9);
    }
    run(spate_assembly_task(&assembly));
    assert_int_equal(assembly.occupied, 0);
    assert_int_equal(assembly.first_untaken, 0);
    end();
}

static uint8_t kept_bytes[(MOST_K + SPATE_SPARE_SYMBOLS) * SYMBOL];
static uint32_t kept_ids[MOST_K + SPATE_SPARE_SYMBOLS];

static void run_with_disk(struct spate_receive_task *task)
{
    if (task->kind == SPATE_RECEIVE_SPILL) {
        memcpy(kept_ids + task->kept, task->ids, task->positions * sizeof *kept_ids);
        memcpy(kept_bytes + task->kept * SYMBOL, task->bytes, task->positions * SYMBOL);
        spate_assembly_task_done(&assembly, task);
        return;
    }
    uint32_t at = task->positions - task->kept;
    memcpy(task->ids + at, kept_ids, task->kept * sizeof *kept_ids);
    memcpy(task->bytes + at * SYMBOL, kept_bytes, task->kept * SYMBOL);
    run(task);
}

/* Symbols keep coming while others are on their way to the disk, or back. */
static void no_symbol_is_lost_to_a_spill(void **state)
{
    (void)state;
    struct spate_random random = {5};
    unsigned slots_freed = 0;
    offer.one_way = true;
    for (uint32_t trial = 0; trial < 100; trial++) {
        uint32_t k = 3 + spate_random_below(&random, MOST_K - 2);
        begin(SPATE_CODE_FOUNTAIN, k, &random);
        assert_null(give(0, 0));
        struct spate_receive_task *task = NULL;
        for (uint32_t sent = 0; assembly.stored == 0;) {
            assert_true(spate_assembly_done_bytes(&assembly) / SYMBOL >= spate_min(sent, k - 1));
            for (uint32_t i = spate_random_below(&random, 3); i > 0; i--) {
                assert_true(sent < k + 20);
                give(0, 1000 + sent++);
            }
            if (task) {
                run_with_disk(task);
                slots_freed += assembly.occupied == 0;
                task = NULL;
            } else if (!(task = spate_assembly_task(&assembly))) {
                task = spate_assembly_spill(&assembly, spate_random_below(&random, 2));
            }
        }
        assert_memory_equal(assembly.memory, source, source_bytes);
        assert_int_equal(assembly.kept_symbols, 0);
        end();
    }
    offer.one_way = false;
    assert_true(slots_freed > 500);
}

static void crowded_slots_spill_the_quietest(void **state)
{
    (void)state;
    offer.one_way = true;
    begin(SPATE_CODE_FOUNTAIN, 3, &(struct spate_random){6});
    uint32_t spills = 0;
    for (uint32_t block = 0; block < offer.blocks; block++) {
        give(block, 9)->heard_ns = block;
        struct spate_receive_task *task = spate_assembly_spill(&assembly, 0);
        if (task) {
            assert_int_equal(task->block, spills++);
            run_with_disk(task);
        }
    }
    assert_int_equal(assembly.kept_symbols, spills);
    assert_int_equal(spate_slot_needs(give(0, 10)), 1);
    end();
    offer.one_way = false;
}

static void slots_run_out(void **state)
{
    (void)state;
    begin(SPATE_CODE_LDPC, 3, &(struct spate_random){4});
    assert_null(give(offer.blocks, 0));
    for (uint32_t block = 0; block < offer.blocks; block++) {
        assert_int_equal(give(block, 0) != NULL, block < SPATE_ASSEMBLY_SLOTS);
    }
    assert_int_equal(spate_slot_needs(give(0, 0)), 2);
    assert_int_equal(spate_assembly_stored_below(&assembly), 0);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(symbols_in_any_order_give_the_block),
        cmocka_unit_test(a_corrupt_block_is_forgotten),
        cmocka_unit_test(a_symbol_with_a_wrong_length_does_not_shut_out_the_rest),
        cmocka_unit_test(a_slot_full_of_copies_is_given_up),
        cmocka_unit_test(no_symbol_is_lost_to_a_spill),
        cmocka_unit_test(crowded_slots_spill_the_quietest),
        cmocka_unit_test(slots_run_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
