#include <string.h>

#include "proto/receiver/receiver.h"
#include "tests/unit/proto/nonsense.h"
#include "tests/unit/unit.h"

enum { MOST_BLOCKS = 128 };

static struct run {
    struct spate_receiver *receiver;
    struct spate_receiver_settings settings;
    struct spate_offer offer; /* as last announced */
    struct spate_receive_task *tasks[SPATE_RECEIVE_TASKS];
    bool decodes; /* or else the outcomes are drawn, so that blocks do get stored */

    /* The disk. */
    bool is_stored[MOST_BLOCKS];
    uint32_t kept[MOST_BLOCKS];
    uint32_t stored;
    bool is_stale; /* no digest that is announced matches it */
    bool has_last;
} run;

static struct spate_coder *coder;
static unsigned tasks_seen[SPATE_RECEIVE_COMMIT + 1];

static void prepare(struct spate_receive_task *task)
{
    memset(task->bytes, 0, task->block_bytes);
    uint32_t quarters = run.offer.stream || run.settings.is_ordered ? 0 : below(5);
    for (uint32_t block = 0; block < run.offer.blocks; block++) {
        run.is_stored[block] = below(4) < quarters;
        if (run.is_stored[block]) {
            spate_bitset_add(&task->holdings->blocks, block);
            run.stored++;
        } else if (task->holdings->symbols && quarters > 0) {
            run.kept[block] = (uint16_t)wild(4);
            task->holdings->symbols[block] = (uint16_t)run.kept[block];
        }
    }
    run.is_stale = run.stored > 0 && below(2);
    task->holdings->digest.bytes[0] = run.is_stale;
}

static void store(struct spate_receive_task *task)
{
    assert_false(run.is_stored[task->block]);
    assert_true(task->kept <= run.kept[task->block]);
    if (run.offer.stream || run.settings.is_ordered) {
        assert_int_equal(task->block, run.stored);
        assert_false(run.has_last);
    }
    for (uint32_t i = task->positions - task->kept; i < task->positions; i++) {
        task->ids[i] = 1000 + i;
        memset(task->bytes + i * task->code.symbol_bytes, 0, task->code.symbol_bytes);
    }
    if (run.decodes || task->block_bytes < SPATE_BLOCK_TRAILER_BYTES) {
        static struct spate_manifest_space space;
        struct spate_failure err;
        assert_int_equal(spate_receive_task_recover(task, &run.offer, coder, &space, &err), 0);
    } else if (task->positions > task->code.k && below(2)) {
        task->outcome = SPATE_BLOCK_SHORT;
        task->short_by = 1;
    } else {
        task->outcome = SPATE_BLOCK_WHOLE;
        task->is_last = run.offer.stream && below(4) == 0;
        run.has_last = task->is_last;
        run.is_stored[task->block] = true;
        run.stored++;
    }
}

static void do_task(struct spate_receive_task *task)
{
    tasks_seen[task->kind]++;
    if (task->kind == SPATE_RECEIVE_PREPARE) {
        prepare(task);
    } else if (task->kind == SPATE_RECEIVE_STORE) {
        store(task);
    } else if (task->kind == SPATE_RECEIVE_SPILL) {
        assert_true(task->kept <= run.kept[task->block]);
        run.kept[task->block] = task->kept + task->positions;
    } else if (task->kind == SPATE_RECEIVE_RESET) {
        memset(run.is_stored, 0, sizeof run.is_stored);
        memset(run.kept, 0, sizeof run.kept);
        run.stored = 0;
        run.is_stale = false;
    } else {
        assert_false(run.is_stale);
        assert_true(run.offer.stream ? run.has_last : run.stored == run.offer.blocks);
    }
    spate_receiver_task_done(run.receiver, task, NULL, now_ns);
}

/* Tasks end in any order, and some only after further frames. */
static void drive(void)
{
    for (struct spate_receive_task *task; (task = spate_receiver_task(run.receiver));) {
        assert_null(run.tasks[task->slot]);
        run.tasks[task->slot] = task;
    }
    for (uint32_t i = 0; i < SPATE_RECEIVE_TASKS; i++) {
        if (run.tasks[i] && below(3) == 0) {
            do_task(run.tasks[i]);
            run.tasks[i] = NULL;
        }
    }
    struct spate_unsealed out;
    for (unsigned polls = 0; spate_receiver_poll(run.receiver, now_ns, &out); polls++) {
        assert_true(polls < MOST_POLLS);
        assert_false(run.offer.one_way);
        assert_in_range(spate__wire__frame__get_packed_size(out.frame), 0,
                        run.settings.offer.frame_bytes - SPATE_ID_BYTES);
    }
    assert_true(spate_receiver_deadline(run.receiver) > now_ns);
}

static Spate__Wire__Symbol some_symbol(void)
{
    const struct spate_offer *offer = &run.offer;
    Spate__Wire__Symbol symbol = SPATE__WIRE__SYMBOL__INIT;
    symbol.block = below(2) ? run.stored : wild32(offer->stream ? 70 : offer->blocks);
    symbol.id = wild32(160);
    uint32_t usual = 1 + (symbol.block + 1) % 9 * run.settings.offer.symbol_bytes;
    symbol.block_bytes =
        below(20) ? spate_min32(usual, offer->block_bytes) : wild32(offer->block_bytes);
    symbol.data.len = below(10) ? offer->symbol_bytes : below(sizeof zeros);
    symbol.data.data = zeros;
    return symbol;
}

static void tell_announce(uint64_t counter)
{
    Spate__Wire__Timing timing = SPATE__WIRE__TIMING__INIT;
    timing.rtt_us = wild32(10000);
    timing.quiet_us = wild32(10000);
    timing.nack_window_us = wild32(10000);
    timing.spread_us = wild32(10000);
    timing.keepalive_ms = wild32(100);
    if (!run.offer.one_way && below(30) == 0) {
        (void)spate_offer_shrink(&run.offer, wild32(500));
    }
    Spate__Wire__Offer offer;
    spate_offer_to_wire(&run.offer, &offer);
    offer.frame_bytes = below(300) ? offer.frame_bytes : wild32(500);
    offer.blocks = wild32(70);
    uint64_t id = below(2);
    Spate__Wire__Announce announce = SPATE__WIRE__ANNOUNCE__INIT;
    announce.offer = below(2) ? &offer : NULL;
    announce.timing = below(10) ? &timing : NULL;
    announce.passed = wild32(70);
    announce.idle = below(2) == 0;
    announce.lead = id;
    announce.joined = &id;
    announce.n_joined = below(2);
    announce.released = &id;
    announce.n_released = below(300) == 0;
    announce.flowing = below(2) == 0;
    announce.digest = (ProtobufCBinaryData){below(10) ? below(20) : SPATE_HASH_BYTES, zeros};
    announce.direct = below(5) == 0;
    announce.forgotten = below(200) ? 0 : wild32(8);
    announce.padding = (ProtobufCBinaryData){below(sizeof zeros), zeros};
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    frame.announce = &announce;
    spate_receiver_hear(run.receiver, counter, &frame, now_ns);
}

static void tell(uint64_t counter, uint32_t announce_percent)
{
    counter = below(1000) ? counter + below(4) : wild(FRAMES) >> 16;
    if (below(100) < announce_percent) {
        tell_announce(counter);
        return;
    }
    Spate__Wire__Symbol symbol = some_symbol();
    Spate__Wire__Close close = SPATE__WIRE__CLOSE__INIT;
    Spate__Wire__Frame frame = SPATE__WIRE__FRAME__INIT;
    if (below(1000) == 0) {
        frame.kind_case = SPATE__WIRE__FRAME__KIND_CLOSE;
        frame.close = &close;
    } else if (below(10)) {
        frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
        frame.symbol = &symbol;
    }
    spate_receiver_hear(run.receiver, counter, &frame, now_ns);
}

static void a_receiver_outlasts_senseless_frames(void **state)
{
    (void)state;
    coder = spate_coder_new();
    for (uint64_t seed = 0; seed < seed_count(); seed++) {
        chance.state = seed;
        now_ns = SPATE_SECOND;
        run = (struct run){.settings = {.offer = some_offer(), .buffer = 100, .identity = 1}};
        run.offer = run.settings.offer;
        run.settings.is_ordered = !run.offer.one_way && below(4) == 0;
        run.decodes = below(4) == 0;
        run.receiver = spate_receiver_new(&run.settings, now_ns);
        uint32_t announce_percent = below(8) ? 15 : 95;
        for (uint64_t frame = 1; frame <= FRAMES; frame++) {
            now_ns += below(100) ? below(5 * SPATE_MS) : 2 * SPATE_SECOND;
            tell(4 * frame, announce_percent);
            drive();
        }
        for (unsigned turns = 0; spate_receiver_phase(run.receiver) != SPATE_RECEIVER_DONE;
             turns++) {
            assert_true(turns < 200);
            now_ns += SPATE_PATIENCE;
            drive();
        }
        spate_receiver_free(run.receiver);
    }
    for (size_t kind = 0; kind <= SPATE_RECEIVE_COMMIT; kind++) {
        assert_true(tasks_seen[kind] >= 5);
    }
    spate_coder_free(coder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_receiver_outlasts_senseless_frames),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
