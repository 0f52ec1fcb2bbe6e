/* What `spate status` and `spate cancel` make of a daemon that misbehaves. */
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/admin/conversation.h"
#include "tests/unit/unit.h"
#include "tests/unit/web/sample.h"

static struct conversation conversation;
static int daemon_end;

static void say(struct spate_control_frame *frame, size_t length)
{
    assert_int_equal(write(daemon_end, frame->bytes, length), length);
    spate_control_frame_free(frame);
}

static void say_event(const Spate__Control__Event *event, size_t bytes_held_back)
{
    struct spate_control_frame frame;
    struct spate_failure err;
    assert_int_equal(spate_control_pack(&event->base, &frame, &err), 0);
    say(&frame, frame.length - bytes_held_back);
}

static void say_status(size_t bytes_held_back)
{
    static struct sample sample;
    sample_fill(&sample);
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_STATUS;
    event.status = &sample.status;
    say_event(&event, bytes_held_back);
}

static int greet(void **state)
{
    (void)state;
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    conversation = (struct conversation){.socket = ends[0], .patience_ms = 1};
    daemon_end = ends[1];
    struct spate_control_frame hello;
    struct spate_failure err;
    assert_int_equal(spate_control_pack_hello(&hello, &err), 0);
    say(&hello, hello.length);
    return 0;
}

static int part(void **state)
{
    (void)state;
    conversation_close(&conversation);
    return close(daemon_end);
}

static void assert_fails(int code, const char *saying)
{
    const Spate__Control__Status *status = NULL;
    struct spate_failure err;
    assert_int_equal(conversation_next(&conversation, &status, &err), code);
    assert_null(status);
    assert_non_null(strstr(err.message, saying));
}

static void other_events_are_skipped_and_a_hang_up_is_a_failure(void **state)
{
    (void)state;
    Spate__Control__Notice notice = SPATE__CONTROL__NOTICE__INIT;
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_NOTICE;
    event.notice = &notice;
    say_event(&event, 0);
    say_status(0);
    shutdown(daemon_end, SHUT_WR);

    const Spate__Control__Status *status = NULL;
    struct spate_failure err;
    assert_int_equal(conversation_next(&conversation, &status, &err), 0);
    assert_int_equal(status->n_entries, SAMPLE_ENTRIES);
    assert_fails(SPATE_FAULT_PEER, "hung up");
}

static void silence_within_a_frame_is_a_timeout(void **state)
{
    (void)state;
    say_status(1);
    assert_fails(SPATE_FAULT_TIMEOUT, "has not answered");
}

static void a_refusal_keeps_its_code_and_words(void **state)
{
    (void)state;
    Spate__Control__Finished finished = SPATE__CONTROL__FINISHED__INIT;
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_FINISHED;
    event.finished = &finished;
    say_event(&event, 0);
    assert_fails(SPATE_FAULT_PEER, "has refused");

    finished.error = SPATE__CONTROL__ERROR_CODE__ERROR_DENIED;
    finished.message = BYTES("not yours");
    say_event(&event, 0);
    assert_fails(SPATE_FAULT_DENIED, "not yours");
}

static void nonsense_is_a_protocol_error(void **state)
{
    (void)state;
    assert_int_equal(write(daemon_end, "\0\0\0\2\xff\xff", 6), 6);
    assert_fails(SPATE_FAULT_PROTOCOL, "cannot decode");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(other_events_are_skipped_and_a_hang_up_is_a_failure, greet,
                                        part),
        cmocka_unit_test_setup_teardown(silence_within_a_frame_is_a_timeout, greet, part),
        cmocka_unit_test_setup_teardown(a_refusal_keeps_its_code_and_words, greet, part),
        cmocka_unit_test_setup_teardown(nonsense_is_a_protocol_error, greet, part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
