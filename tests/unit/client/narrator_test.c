/* The closing lines, for results that real processes would take long to bring about. */
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "client/cli/narrator.h"
#include "client/lib/event_view.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static struct console console;
static struct narrator narrator;

static struct spate_event *fresh(enum spate_event_kind kind)
{
    static struct spate_event_view view;
    spate_event_view_reset(&view, kind);
    return &view.event;
}

static const char *told(const struct spate_event *event)
{
    static char text[16384];
    int real = dup(STDERR_FILENO);
    int file = memfd_create("stderr", 0);
    dup2(file, STDERR_FILENO);
    narrate(&narrator, event);
    dup2(real, STDERR_FILENO);
    memset(text, 0, sizeof text);
    assert_true(pread(file, text, sizeof text - 1, 0) >= 0);
    close(file);
    close(real);
    return text;
}

static struct spate_event *summary_at(bool sender)
{
    narrator.console = &console;
    narrator.sending = sender;
    struct spate_event *summary = fresh(SPATE_EVENT_SUMMARY);
    summary->outcome = SPATE_OUTCOME_DELIVERED;
    summary->name = "a";
    summary->address = "there";
    summary->total_bytes = 1 << 20;
    summary->elapsed_us = 1000000;
    return summary;
}

static int forget(void **state)
{
    (void)state;
    narrator = (struct narrator){0};
    return 0;
}

/* An empty reason means that it confirmed. */
static void call_roll(unsigned number, const char *reason)
{
    static char address[16];
    (void)snprintf(address, sizeof address, "h%u", number);
    struct spate_event *receiver = fresh(SPATE_EVENT_RECEIVER);
    receiver->outcome = reason[0] == '\0' ? SPATE_OUTCOME_DELIVERED : SPATE_OUTCOME_FAILED;
    receiver->address = address;
    receiver->message = reason;
    receiver->slow = number == 1;
    receiver->unicast = number == 2;
    narrate(&narrator, receiver);
}

static void thousands_of_receivers_take_a_few_lines(void **state)
{
    (void)state;
    for (unsigned i = 0; i < 5000; i++) {
        static char own_reason[16];
        (void)snprintf(own_reason, sizeof own_reason, "\033%u", i);
        const char *reason = i < 4000 ? "disk full" : own_reason;
        call_roll(i, i < 3000 ? "" : reason);
    }
    struct spate_event *summary = summary_at(true);
    summary->receivers = 5000;
    summary->confirmed = 3000;
    summary->expected = 5002;
    const char *text = told(summary);
    assert_contains(text, "Confirmed by h0, h1, h2, h3, h4, h5, h6, h7, h8, h9 and 2990 more");
    assert_contains(text, "rest: h1\nReached by unicast, not by the group: h2\n");
    assert_contains(text, "h3009 and 990 more (--json names them): disk full\n");
    assert_contains(text, "Not confirmed by h4000: \\x1b4000\n");
    assert_contains(text, "and 981 more (--json names them): for other reasons\n");
    assert_contains(text, "Never joined: 2 of the 5002 expected\n");
    assert_contains(text, "to 3000 of 5002 receivers");
    assert_in_range(strlen(text), 0, 1500);
}

static void a_one_way_sender_claims_no_delivery(void **state)
{
    (void)state;
    struct spate_event *summary = summary_at(true);
    summary->one_way = true;
    summary->wire_bytes = 2 << 20;
    assert_string_equal(told(summary),
                        "Sent a (1 MiB) one-way to there in 1 s: 2 MiB on the wire\n");
}

static void a_receiver_says_where_packets_were_lost(void **state)
{
    (void)state;
    struct spate_event *summary = summary_at(false);
    summary->loss = 0.1;
    assert_contains(told(summary), "10% loss on the path\n");
    summary->socket_drops = 3;
    assert_contains(told(summary), "its socket overflowed 3 times");
    assert_contains(told(summary), "10% loss\n");
}

static void resuming_is_no_warning_and_no_speed(void **state)
{
    (void)state;
    struct spate_event *summary = summary_at(false);
    summary->resumed_bytes = summary->total_bytes - 125000;
    assert_contains(told(summary), "in 1 s: 1 Mbit/s");

    struct spate_event *notice = fresh(SPATE_EVENT_NOTICE);
    notice->message = "going on";
    notice->topic = "resuming";
    assert_string_equal(told(notice), "Going on\n");
    notice->topic = "silence";
    assert_string_equal(told(notice), "spate: warning: going on\n");
}

static void several_items_are_counted_and_a_signer_can_be_looked_up(void **state)
{
    (void)state;
    struct spate_event *summary = summary_at(false);
    summary->files = 6;
    summary->signer = "spate-public-key-v1:03a107bff3ce10be1d70dd18e74bc099";
    assert_contains(told(summary), "Signed by spate-public-key-v1:03a107bff3ce10be...\n"
                                   "Received 6 items (1 MiB, starting with a) from there");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(thousands_of_receivers_take_a_few_lines, forget),
        cmocka_unit_test_setup(a_one_way_sender_claims_no_delivery, forget),
        cmocka_unit_test_setup(a_receiver_says_where_packets_were_lost, forget),
        cmocka_unit_test_setup(resuming_is_no_warning_and_no_speed, forget),
        cmocka_unit_test_setup(several_items_are_counted_and_a_signer_can_be_looked_up, forget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
