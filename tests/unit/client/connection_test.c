/* The engine's end of a control connection, driven by hand on one thread. */
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/control/backlog.h"
#include "daemon/control/connection.h"
#include "daemon/control/frame_reader.h"
#include "daemon/control/submit.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/client/scripted_engine.h"
#include "tests/unit/unit.h"

#define HELLO "\0\0\0\x02\x08\x01"
#define SEND_NOTHING "\0\0\0\x02\x0a\x00"
#define SAY(bytes) say(bytes, sizeof(bytes) - 1)

static struct session {
    struct spate_engine *engine;
    int client;
    bool closed;
    size_t descriptors_before;
    size_t heard[SPATE__CONTROL__EVENT__KIND_FINISHED + 1]; /* by kind */
    int error;
    char message[SPATE_MESSAGE_MAX];
} session;

static void note_closed(void *context)
{
    *(bool *)context = true;
}

static int connect_to_engine(void **state)
{
    session = (struct session){.descriptors_before = count_open_descriptors()};
    struct spate_failure err;
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
    assert_int_equal(spate_engine_new(&session.engine, &err), 0);
    assert_int_equal(
        spate_connection_serve(session.engine, ends[1], note_closed, &session.closed, &err), 0);
    session.client = ends[0];
    return script_reset(state);
}

static int check_nothing_is_left(void **state)
{
    assert_true(session.closed);
    close(session.client);
    spate_engine_free(session.engine);
    assert_int_equal(count_open_descriptors(), session.descriptors_before);
    return script_reset(state);
}

static void run_engine(void)
{
    event_base_loop(spate_engine_loop(session.engine), EVLOOP_NONBLOCK);
}

static void say(const char *bytes, size_t length)
{
    assert_int_equal(send(session.client, bytes, length, MSG_NOSIGNAL), length);
    run_engine();
}

static void note_event(const struct spate_frame_reader *reader)
{
    Spate__Control__Event *event =
        spate__control__event__unpack(NULL, reader->length, reader->message);
    session.heard[event->kind_case]++;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        session.error = -(int)event->finished->error;
        for (size_t i = 0; i < event->finished->message.len; i++) {
            session.message[i] = (char)event->finished->message.data[i];
        }
    }
    spate__control__event__free_unpacked(event, NULL);
}

static void hear_to_the_end(void)
{
    static struct spate_frame_reader reader;
    struct spate_failure err;
    bool greeted = false;
    int state = SPATE_READER_WAITING;
    while (state != SPATE_READER_CLOSED) {
        state = spate_frame_reader_fill(&reader, session.client, &err);
        assert_true(state >= 0);
        if (state != SPATE_READER_WHOLE) {
            run_engine();
            continue;
        }
        if (greeted) {
            note_event(&reader);
        } else {
            assert_int_equal(spate_control_check_hello(reader.message, reader.length, &err), 0);
        }
        greeted = true;
        spate_frame_reader_clear(&reader);
    }
    assert_int_equal(session.heard[SPATE__CONTROL__EVENT__KIND_FINISHED], 1);
}

static void assert_ends_with(int fault, const char *words)
{
    hear_to_the_end();
    assert_int_equal(session.error, fault);
    assert_contains(session.message, words);
}

static void takes_frames_a_byte_at_a_time(void **state)
{
    (void)state;
    static const char bytes[] = HELLO SEND_NOTHING;
    for (size_t i = 0; i < sizeof bytes - 1; i++) {
        assert_null(script.send);
        say(bytes + i, 1);
    }
    assert_non_null(script.send);
    assert_ends_with(0, "");
}

static void refuses_another_version(void **state)
{
    (void)state;
    SAY("\0\0\0\x02\x08\x02" SEND_NOTHING);
    assert_ends_with(SPATE_FAULT_PROTOCOL, "versions 2 and 1");
    assert_null(script.send);
}

static void refuses_a_length_before_its_bytes_come(void **state)
{
    (void)state;
    SAY(HELLO "\0\x20\0\x01");
    assert_ends_with(SPATE_FAULT_PROTOCOL, "claims 2097153 bytes");
}

static void refuses_a_malformed_request(void **state)
{
    (void)state;
    SAY(HELLO "\0\0\0\x02\x0a\x7f");
    assert_ends_with(SPATE_FAULT_PROTOCOL, "malformed");
}

static void refuses_a_request_from_a_later_release(void **state)
{
    (void)state;
    SAY(HELLO "\0\0\0\x02\x7a\x00");
    assert_ends_with(SPATE_FAULT_PROTOCOL, "upgrade");
}

static void refuses_a_second_request(void **state)
{
    (void)state;
    script.waits = true;
    SAY(HELLO SEND_NOTHING SEND_NOTHING);
    assert_ends_with(SPATE_FAULT_PROTOCOL, "one request");
    assert_true(script.cancelled);
}

static void submit_receive_with(size_t descriptors)
{
    static int fds[SPATE_CONTROL_MAX_DESCRIPTORS];
    Spate__Control__Receive receive = SPATE__CONTROL__RECEIVE__INIT;
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
    request.receive = &receive;
    for (size_t i = 0; i < descriptors; i++) {
        fds[i] = STDERR_FILENO;
    }
    struct spate_failure err;
    assert_int_equal(spate_submit(session.client, &request, fds, descriptors, &err), 0);
    run_engine();
}

static void refuses_and_closes_surplus_descriptors(void **state)
{
    (void)state;
    submit_receive_with(300);
    assert_ends_with(SPATE_FAULT_PROTOCOL, "came with 300");
}

static void cancels_the_job_of_a_client_that_has_gone(void **state)
{
    (void)state;
    script.waits = true;
    submit_receive_with(1);
    assert_false(script.cancelled);
    shutdown(session.client, SHUT_RDWR);
    run_engine();
    assert_true(script.cancelled);
}

static void lets_go_of_a_client_that_leaves_in_mid_frame(void **state)
{
    (void)state;
    SAY(HELLO "\0\0\0\x09\x0a");
    shutdown(session.client, SHUT_WR);
    assert_ends_with(SPATE_FAULT_CANCELLED, "cancelled");
}

static void flood_with_notices_of(size_t length, size_t count)
{
    static uint8_t text[1U << 20];
    Spate__Control__Progress progress = SPATE__CONTROL__PROGRESS__INIT;
    Spate__Control__Notice notice = SPATE__CONTROL__NOTICE__INIT;
    notice.message = (ProtobufCBinaryData){length, text};
    Spate__Control__Event first = SPATE__CONTROL__EVENT__INIT;
    Spate__Control__Event second = SPATE__CONTROL__EVENT__INIT;
    first.kind_case = SPATE__CONTROL__EVENT__KIND_PROGRESS;
    first.progress = &progress;
    second.kind_case = SPATE__CONTROL__EVENT__KIND_NOTICE;
    second.notice = &notice;
    const Spate__Control__Event *events[] = {&first, &second};
    script.events = events;
    script.event_count = 2;
    script.repeats = count - 1;
    submit_receive_with(1);
    script.events = NULL;
}

static void drops_only_progress_for_a_client_that_does_not_read(void **state)
{
    (void)state;
    flood_with_notices_of(100, 20000);
    assert_true(script.finished);
    assert_false(session.closed);
    assert_ends_with(0, "");
    assert_in_range(session.heard[SPATE__CONTROL__EVENT__KIND_PROGRESS], 1, 1000);
    assert_int_equal(session.heard[SPATE__CONTROL__EVENT__KIND_NOTICE], 20000);
}

static void cancels_the_job_when_the_backlog_is_full(void **state)
{
    (void)state;
    script.waits = true;
    flood_with_notices_of(1U << 20, 100);
    assert_true(script.cancelled);
    assert_ends_with(SPATE_FAULT_LIMIT, "went unread");
    assert_int_equal(session.heard[SPATE__CONTROL__EVENT__KIND_NOTICE],
                     SPATE_BACKLOG_MAX_BYTES >> 20);
}

#define CONNECTED(test) \
    cmocka_unit_test_setup_teardown(test, connect_to_engine, check_nothing_is_left)

int main(void)
{
    const struct CMUnitTest tests[] = {
        CONNECTED(takes_frames_a_byte_at_a_time),
        CONNECTED(refuses_another_version),
        CONNECTED(refuses_a_length_before_its_bytes_come),
        CONNECTED(refuses_a_malformed_request),
        CONNECTED(refuses_a_request_from_a_later_release),
        CONNECTED(refuses_a_second_request),
        CONNECTED(refuses_and_closes_surplus_descriptors),
        CONNECTED(cancels_the_job_of_a_client_that_has_gone),
        CONNECTED(lets_go_of_a_client_that_leaves_in_mid_frame),
        CONNECTED(drops_only_progress_for_a_client_that_does_not_read),
        CONNECTED(cancels_the_job_when_the_backlog_is_full),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
