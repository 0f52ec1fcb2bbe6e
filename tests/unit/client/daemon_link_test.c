/* libspate against a stand-in for spated, which a test plays by hand. */
#include <poll.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/include/spate.h"
#include "daemon/control/connect.h"
#include "daemon/control/request.h"
#include "daemon/porter/errand.h"
#include "daemon/porter/porter.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static struct {
    int listener, socket;
    struct spate_frame_reader reader; /* with the request's descriptors */
    Spate__Control__Request *request;
} stand_in;

static struct spate_item item;
static struct spate_send_options sending;
static struct spate_task *task;
static struct spate_error error;
static struct spate_failure err;
static size_t descriptors_before;

static void write_frame(struct spate_control_frame *frame)
{
    (void)send(stand_in.socket, frame->bytes, frame->length, MSG_NOSIGNAL);
    spate_control_frame_free(frame);
}

static int read_frame(void)
{
    int state = SPATE_READER_WAITING;
    while (state == SPATE_READER_WAITING) {
        (void)poll(&(struct pollfd){.fd = stand_in.socket, .events = POLLIN}, 1, -1);
        state = spate_frame_reader_fill(&stand_in.reader, stand_in.socket, &err);
    }
    return state;
}

/* It leaves the request NULL if the client sends none. */
static void *take_request(void *unused)
{
    struct spate_control_frame hello;
    stand_in.socket = accept(stand_in.listener, NULL, NULL);
    if (spate_control_pack_hello(&hello, &err) == 0) {
        write_frame(&hello);
    }
    if (read_frame() == SPATE_READER_WHOLE) {
        spate_frame_reader_clear(&stand_in.reader);
        read_frame();
        stand_in.request = spate_request_unpack(&stand_in.reader, &err);
    }
    return unused;
}

/* With no options it sends. */
static int start(const struct spate_receive_options *receiving)
{
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, take_request, NULL), 0);
    int status = receiving ? spate_start_receive(receiving, &task, &error)
                           : spate_start_send(&sending, &task, &error);
    pthread_join(thread, NULL);
    return status;
}

static void accept_as(uint64_t id, bool queued)
{
    Spate__Control__Accepted accepted = SPATE__CONTROL__ACCEPTED__INIT;
    accepted.id = id;
    accepted.queued = queued;
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_ACCEPTED;
    event.accepted = &accepted;
    struct spate_control_frame frame;
    assert_int_equal(spate_control_pack(&event.base, &frame, &err), 0);
    write_frame(&frame);
}

static void hang_up(void)
{
    shutdown(stand_in.socket, SHUT_RDWR);
}

static int listen_afresh(void **state)
{
    (void)state;
    descriptors_before = count_open_descriptors();
    item = spate_item_memory("a", "", 0);
    sending = (struct spate_send_options){
        .size = sizeof sending, .items = &item, .item_count = 1, .socket = "s", .channel = "c"};
    struct sockaddr_un address;
    unlink("s");
    stand_in.listener = socket(AF_UNIX, SOCK_STREAM, 0);
    stand_in.socket = -1;
    return spate_control_address("s", &address, &err) ||
           bind(stand_in.listener, (struct sockaddr *)&address, sizeof address) ||
           listen(stand_in.listener, 1);
}

static int clear_up(void **state)
{
    (void)state;
    close(stand_in.listener);
    close(stand_in.socket);
    spate_task_free(task);
    task = NULL;
    spate_request_free(stand_in.request);
    stand_in.request = NULL;
    spate_frame_reader_clear(&stand_in.reader);
    assert_int_equal(count_open_descriptors(), descriptors_before);
    return 0;
}

static void leaves_keys_history_and_defaults_to_a_channel(void **state)
{
    (void)state;
    sending.flags = SPATE_SEND_ONE_WAY;
    assert_int_equal(start(NULL), 0);
    const Spate__Control__Request *request = stand_in.request;
    assert_string_equal(request->channel, "c");
    assert_false(request->has_history || request->queue);
    assert_true(request->has_porter);
    assert_string_equal(request->send->to, "");
    assert_true(request->send->key.len == 0 && request->send->loss == 0);
}

static void a_queued_send_stays_queued_whatever_follows(void **state)
{
    (void)state;
    sending.flags = SPATE_SEND_QUEUE;
    assert_int_equal(start(NULL), 0);
    assert_true(stand_in.request->queue);
    accept_as(7, true);
    hang_up();
    assert_int_equal(spate_task_next(task, true)->kind, SPATE_EVENT_ACCEPTED);
    const struct spate_event *event = spate_task_next(task, true);
    assert_int_equal(event->kind, SPATE_EVENT_FINISHED);
    assert_int_equal(event->outcome, SPATE_OUTCOME_QUEUED);
    assert_true(event->id == 7 && event->error == 0);
}

static void says_so_when_the_daemon_goes(void **state)
{
    (void)state;
    assert_int_equal(start(NULL), 0);
    accept_as(8, false);
    hang_up();
    assert_int_equal(spate_task_next(task, true)->id, 8);
    const struct spate_event *event = spate_task_next(task, true);
    assert_int_equal(event->outcome, SPATE_OUTCOME_FAILED);
    assert_int_equal(event->error, SPATE_ERROR_NETWORK);
    assert_contains(event->message, "spated hung up");
}

static void *free_task(void *unused)
{
    spate_task_free(task);
    task = NULL;
    return unused;
}

static void the_porter_serves_until_the_daemon_has_cleaned_up(void **state)
{
    (void)state;
    struct spate_receive_options receiving = {
        .size = sizeof receiving, .dir = "in", .socket = "s", .channel = "c"};
    assert_int_equal(start(&receiving), 0);
    assert_true(stand_in.request->has_porter && !stand_in.request->has_history);
    struct spate_porter *porter = NULL;
    assert_int_equal(spate_porter_open(dup(stand_in.reader.fds[1]), &porter, &err), 0);
    write_file("in/litter", "");

    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, free_task, NULL), 0);
    spate_frame_reader_clear(&stand_in.reader);
    assert_int_equal(read_frame(), SPATE_READER_CLOSED);
    static struct spate_yield yield;
    struct spate_errand errand = {.verb = SPATE_VERB(STAT), .folder = 0, .name = "litter"};
    int cause = spate_porter_call(porter, &errand, &yield);
    hang_up();
    pthread_join(thread, NULL);
    spate_porter_close(porter);
    assert_int_equal(cause, 0);
    assert_int_equal(yield.status.st_ino, inode_of("in/litter"));
}

static void listen_as_another_user(mode_t folder_mode)
{
    /* A client sees the credentials of the last call of listen. */
    if (geteuid() != 0 || seteuid(65534) != 0) {
        skip();
    }
    int status = listen(stand_in.listener, 1);
    assert_true(seteuid(0) == 0 && status == 0 && chmod(".", folder_mode) == 0);
}

static void gives_nothing_to_a_stranger_in_a_shared_folder(void **state)
{
    (void)state;
    listen_as_another_user(01777);
    assert_int_equal(start(NULL), SPATE_ERROR_DENIED);
    assert_contains(error.message, "user 65534 listens at 's'");
    assert_null(stand_in.request);
}

static void trusts_another_user_in_a_guarded_folder(void **state)
{
    (void)state;
    listen_as_another_user(0755);
    assert_int_equal(start(NULL), 0);
}

#define FRESH(test) cmocka_unit_test_setup_teardown(test, listen_afresh, clear_up)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FRESH(leaves_keys_history_and_defaults_to_a_channel),
        FRESH(a_queued_send_stays_queued_whatever_follows),
        FRESH(says_so_when_the_daemon_goes),
        FRESH(the_porter_serves_until_the_daemon_has_cleaned_up),
        FRESH(gives_nothing_to_a_stranger_in_a_shared_folder),
        FRESH(trusts_another_user_in_a_guarded_folder),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
