/* libspate with its real engine, sending to itself. */
#include <event2/event.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "client/include/spate.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static struct spate_send_options sending;
static struct spate_receive_options receiving;
static struct spate_task *receiver;
static struct spate_error error;
static size_t descriptors_before;

static int start_afresh(void **state)
{
    (void)state;
    unlink("key");
    umask(022);
    sending = (struct spate_send_options){.size = sizeof sending, .key_file = "key"};
    receiving = (struct spate_receive_options){.size = sizeof receiving,
                                               .key_file = "key",
                                               .listen = "127.0.0.1:0",
                                               .flags = SPATE_RECEIVE_ONCE};
    descriptors_before = count_open_descriptors();
    return spate_keygen("key", NULL);
}

static int check_no_descriptor_leaked(void **state)
{
    (void)state;
    assert_int_equal(count_open_descriptors(), descriptors_before);
    return 0;
}

static void prepare(const struct spate_item *items, size_t count)
{
    static char address[64];
    assert_int_equal(spate_start_receive(&receiving, &receiver, &error), 0);
    const struct spate_event *ready = spate_task_next(receiver, true);
    assert_int_equal(ready->kind, SPATE_EVENT_READY);
    sending.to = strncpy(address, ready->address, sizeof address - 1);
    sending.items = items;
    sending.item_count = count;
}

/* Frees the task, and returns its error. */
static int finish(struct spate_task *task)
{
    const struct spate_event *event = spate_task_next(task, true);
    while (event->kind != SPATE_EVENT_FINISHED) {
        event = spate_task_next(task, true);
    }
    int code = event->error;
    spate_task_free(task);
    return code;
}

static void assert_reads(int fd, const char *expected)
{
    char text[256] = "";
    assert_true(pread(fd, text, sizeof text - 1, 0) >= 0);
    close(fd);
    assert_string_equal(text, expected);
}

static struct stat assert_file(const char *path, const char *expected, mode_t mode)
{
    struct stat file;
    assert_reads(open(path, O_RDONLY), expected);
    assert_int_equal(stat(path, &file), 0);
    assert_int_equal(file.st_mode & 07777, mode);
    return file;
}

static int open_midway(void)
{
    write_file("digits", "0123456789");
    int fd = open("digits", O_RDONLY);
    assert_true(lseek(fd, 6, SEEK_SET) == 6 && fchmod(fd, 0640) == 0);
    assert_int_equal(futimens(fd, (struct timespec[]){{1000, 0}, {1000, 0}}), 0);
    return fd;
}

static void every_kind_of_item_shares_a_transfer_and_is_ours_again_at_once(void **state)
{
    (void)state;
    assert_int_equal(mkdir("tree", 0755), 0);
    write_file("tree/leaf", "green");
    char text[] = "in memory";
    struct spate_item items[] = {
        spate_item_fd("file", open_midway()), spate_item_fd("folder", open("tree", O_RDONLY)),
        spate_item_memory("text", text, 9),   spate_item_memory("empty", NULL, 0),
        spate_item_path("tree/leaf"),
    };
    items[3].mode = 0755;
    items[4].name = "renamed";
    receiving.dir = "in";
    prepare(items, 5);
    time_t before = time(NULL);
    struct spate_task *sender = NULL;
    assert_int_equal(spate_start_send(&sending, &sender, &error), 0);
    explicit_bzero(text, sizeof text);
    close(items[0].fd);
    close(items[1].fd);
    assert_int_equal(finish(sender), 0);
    assert_int_equal(finish(receiver), 0);

    assert_int_equal(assert_file("in/file", "0123456789", 0640).st_mtime, 1000);
    assert_in_range(assert_file("in/text", "in memory", 0600).st_mtime, before, time(NULL) + 1);
    assert_file("in/empty", "", 0755);
    assert_file("in/folder/leaf", "green", 0644);
    assert_file("in/renamed", "green", 0644);
}

static void a_stream_and_an_output_go_on_from_their_offsets(void **state)
{
    (void)state;
    struct spate_item item = spate_item_stream("rest", open_midway());
    int output = memfd_create("output", 0);
    assert_int_equal(write(output, "got ", 4), 4);
    receiving.output_fd = &output;
    prepare(&item, 1);
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), 0);
    assert_int_equal(finish(receiver), 0);
    assert_reads(output, "got 6789");
    close(item.fd);
}

static void a_socket_is_a_stream_and_a_closed_output_raises_no_signal(void **state)
{
    (void)state;
    int input[2] = {0};
    int output[2] = {0};
    assert_true(socketpair(AF_UNIX, SOCK_STREAM, 0, input) == 0 && pipe(output) == 0);
    assert_int_equal(write(input[1], "lost", 4), 4);
    close(input[1]);
    struct spate_item item = spate_item_fd("socket", input[0]);
    receiving.output_fd = &output[0];
    assert_int_equal(spate_start_receive(&receiving, &receiver, &error), SPATE_ERROR_FILE);
    receiving.output_fd = &output[1];
    prepare(&item, 1);
    close(output[0]);
    close(output[1]);
    assert_int_equal(spate_send(&sending, NULL, NULL, &error), SPATE_ERROR_PEER);
    assert_int_equal(finish(receiver), SPATE_ERROR_FILE);
    close(input[0]);
}

static bool stop_at_progress(const struct spate_event *event, void *last)
{
    *(enum spate_event_kind *)last = event->kind;
    return event->kind != SPATE_EVENT_PROGRESS;
}

static void a_callback_can_cancel_and_still_hears_the_end(void **state)
{
    (void)state;
    static char bytes[100000];
    struct spate_item item =
        spate_item_memory("slow", memset(bytes, 1, sizeof bytes), sizeof bytes);
    sending.rate_bps = 30000;
    prepare(&item, 1);
    enum spate_event_kind last = SPATE_EVENT_READY;
    assert_int_equal(spate_send(&sending, stop_at_progress, &last, &error), SPATE_ERROR_CANCELLED);
    assert_int_equal(last, SPATE_EVENT_FINISHED);
    assert_int_equal(finish(receiver), SPATE_ERROR_PEER);
}

static int real_stderr, captured;

static void capture_stderr(void)
{
    real_stderr = dup(STDERR_FILENO);
    captured = memfd_create("stderr", 0);
    dup2(captured, STDERR_FILENO);
}

static void assert_nothing_was_printed(void)
{
    dup2(real_stderr, STDERR_FILENO);
    close(real_stderr);
    assert_reads(captured, "");
}

static void libevent_keeps_its_warnings_to_itself(void **state)
{
    (void)state;
    struct event_config *impossible = event_config_new();
    event_config_require_features(impossible, EV_FEATURE_O1 | EV_FEATURE_FDS);
    capture_stderr();
    struct event_base *loop = event_base_new_with_config(impossible);
    assert_nothing_was_printed();
    assert_null(loop);
    event_config_free(impossible);
}

/* Left to itself, libevent exits when it cannot make a pipe. */
static void running_out_of_descriptors_at_any_point_is_only_an_error(void **state)
{
    (void)state;
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    receiving.timeout_ms = 1;
    bool always_advised = true;
    int status = 0;
    capture_stderr();
    for (rlim_t most = descriptors_before; status != SPATE_ERROR_TIMEOUT && most < 200; most++) {
        (void)setrlimit(RLIMIT_NOFILE, &(struct rlimit){most, usual.rlim_max});
        status = spate_receive(&receiving, NULL, NULL, &error);
        (void)setrlimit(RLIMIT_NOFILE, &usual);
        always_advised &= status == SPATE_ERROR_TIMEOUT || strcasestr(error.message, "open files");
    }
    assert_nothing_was_printed();
    assert_int_equal(status, SPATE_ERROR_TIMEOUT);
    assert_true(always_advised);
}

#define FRESH(test) cmocka_unit_test_setup_teardown(test, start_afresh, check_no_descriptor_leaked)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FRESH(every_kind_of_item_shares_a_transfer_and_is_ours_again_at_once),
        FRESH(a_stream_and_an_output_go_on_from_their_offsets),
        FRESH(a_socket_is_a_stream_and_a_closed_output_raises_no_signal),
        FRESH(a_callback_can_cancel_and_still_hears_the_end),
        FRESH(libevent_keeps_its_warnings_to_itself),
        FRESH(running_out_of_descriptors_at_any_point_is_only_an_error),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
