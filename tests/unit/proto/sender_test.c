/* A sender, told exactly what a few receivers might say. */
#include <string.h>

#include "proto/sender/sender.h"
#include "tests/unit/unit.h"

enum { BLOCK_BYTES = 64, WRAPPING_BYTES = 79 };

static struct spate_sender *sender;
static uint64_t now_ns = SPATE_SECOND;
static uint64_t wire_bytes;

static void drive(void)
{
    for (struct spate_unsealed out; spate_sender_poll(sender, now_ns, &out);) {
        wire_bytes += spate__wire__frame__get_packed_size(out.frame) + WRAPPING_BYTES;
    }
    for (struct spate_send_task *task; (task = spate_sender_task(sender));) {
        if (task->kind == SPATE_SEND_LOAD) {
            task->block_bytes = BLOCK_BYTES;
            memset(task->bytes, 0, BLOCK_BYTES); /* so that the digest is zero too */
        }
        spate_sender_task_done(sender, task, now_ns);
    }
}

static void wait_a_second(void)
{
    for (int i = 0; i < 1000; i++) {
        now_ns += SPATE_MS;
        drive();
    }
}

static void begin(uint32_t expect, uint64_t rate_bps)
{
    struct spate_sender_settings settings = {
        .offer = {.files = 1, .blocks = 1, .code = SPATE_CODE_FOUNTAIN},
        .to_group = true,
        .expect = expect,
        .wait_ns = SPATE_SECOND,
        .packet_bytes = 1503,
        .header_bytes = 28,
        .rate_bps = rate_bps,
    };
    spate_offer_fit(&settings.offer, 1472);
    sender = spate_sender_new(&settings, now_ns);
    drive();
}

static struct spate_sender_status status(void)
{
    struct spate_sender_status result;
    spate_sender_status(sender, &result);
    return result;
}

/* A machine's lives differ in their id alone. */
static void say(uint8_t machine, uint8_t life, Spate__Wire__Report report, uint32_t narrow)
{
    static uint64_t counter;
    report.ack = &(Spate__Wire__Ack){.counter = status().packets, .room = 9, .narrow = narrow};
    struct spate_header header = {.counter = ++counter, .voice.receiver = {{machine, life}}};
    spate_sender_hear(sender, &header, &report, &(struct spate_origin){{machine}}, now_ns);
    drive();
}

static void join(uint8_t machine, uint8_t life)
{
    say(machine, life, (Spate__Wire__Report){.join = &(Spate__Wire__Join){.identity = 7}}, 0);
}

static void confirm(uint8_t machine, uint8_t life)
{
    uint8_t digest[SPATE_HASH_BYTES] = {0};
    Spate__Wire__Complete complete = {.digest = {sizeof digest, digest}};
    say(machine, life, (Spate__Wire__Report){.complete = &complete}, 0);
}

static void one_machine_confirms_once(void **state)
{
    (void)state;
    for (int is_word_late = 0; is_word_late < 2; is_word_late++) {
        begin(3, 0);
        join('A', 1);
        join('B', 1);
        wait_a_second();
        if (is_word_late) {
            join('A', 2);
        }
        confirm('A', 1);
        join('A', 2);
        confirm('A', 2);
        confirm('B', 1);
        assert_int_equal(status().confirmed, 2);
        assert_int_equal(status().receivers, 2);
        assert_int_equal(status().failure.code, SPATE_FAULT_PEER);
        spate_sender_free(sender);
    }
}

static void a_restart_does_not_count_toward_those_expected(void **state)
{
    (void)state;
    begin(2, 0);
    join('A', 1);
    join('A', 2);
    assert_int_equal(status().phase, SPATE_SENDER_GATHERING);
    join('B', 1);
    assert_int_equal(status().phase, SPATE_SENDER_SENDING);
    spate_sender_free(sender);
}

static void probes_keep_to_the_rate(void **state)
{
    (void)state;
    begin(1, 64000);
    join('A', 1);
    say('A', 1, (Spate__Wire__Report){.join = NULL}, 100);
    wire_bytes = 0;
    wait_a_second();
    assert_in_range(wire_bytes * 8, 48000, 96000);
    spate_sender_free(sender);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_machine_confirms_once),
        cmocka_unit_test(a_restart_does_not_count_toward_those_expected),
        cmocka_unit_test(probes_keep_to_the_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
