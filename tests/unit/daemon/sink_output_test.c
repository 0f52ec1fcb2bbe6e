#include <fcntl.h>
#include <linux/loop.h>
#include <pthread.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "tests/unit/daemon/parcel.h"

enum { FILE_BYTES = 900001, DEVICE_BYTES = 1 << 20 };

/* No boundary is that of a sector. */
static const struct piece image[] = {
    PART(0, "image", FILE_BYTES, 0, 33333),
    {0, "image", FILE_BYTES, 33333, 800000, 790000, .mode = 0},
    {0, "image", FILE_BYTES, 833333, 66668, 20000, .mode = 0},
};

static int make_file(const char *name)
{
    return open(name, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
}

static void *drain(void *from)
{
    int to = make_file("drained");
    uint8_t chunk[4096];
    for (ssize_t got; (got = read(*(int *)from, chunk, sizeof chunk)) > 0;) {
        assert_int_equal(write(to, chunk, (size_t)got), got);
    }
    close(to);
    close(*(int *)from);
    return NULL;
}

static void deliver_through_pipe(void)
{
    int ends[2];
    pthread_t reader;
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    destination.output_fd = ends[1];
    assert_int_equal(pthread_create(&reader, NULL, drain, &ends[0]), 0);
    assert_int_equal(deliver(), 0);
    assert_int_equal(fcntl(ends[1], F_GETFL) & O_NONBLOCK, 0);
    spate_close(&destination.output_fd);
    pthread_join(reader, NULL);
    int fd = make_file("drained");
    assert_int_equal(status_of("drained").st_size, FILE_BYTES);
    assert_holds_the_file(fd);
    assert_int_equal(close(fd) | unlink("drained"), 0);
}

static void a_pipe_gets_every_byte_and_needs_no_state(void **state)
{
    (void)state;
    memcpy(destination.state_path, "state/spate", sizeof "state/spate");
    offer_pieces(image, 3);
    deliver_through_pipe();
    assert_int_equal(count_paths("out/*"), 0);
}

static void one_way_files_reach_a_pipe_through_the_state_folder(void **state)
{
    (void)state;
    memcpy(destination.state_path, "state/spate", sizeof "state/spate");
    offer_pieces(image, 3);
    offer.one_way = true;
    deliver_through_pipe();
    assert_int_equal(rmdir("out/state/spate"), 0);

    write_file("out/state/spate", "in the way");
    destination.output_fd = make_file("output");
    assert_refused(deliver(), SPATE_FAULT_FILE, "XDG_STATE_HOME");
}

static void offsets_must_run_on(void **state)
{
    (void)state;
    offer_pieces(image, 3);
    destination.output_fd = make_file("output");
    assert_int_equal(prepare() | write_block(0), 0);
    assert_int_equal(write_block(2), SPATE_FAULT_PROTOCOL);
    assert_int_equal(status_of("output").st_size, image[0].length);
    assert_int_equal(spate_sink_reset(sink, &err), SPATE_FAULT_CHANGED);
    assert_false(close_sink(true));
}

/* SIGPIPE would end this program. */
static void a_closed_pipe_is_a_failure(void **state)
{
    (void)state;
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    close(ends[0]);
    destination.output_fd = ends[1];
    offer_pieces(image, 3);
    assert_refused(deliver(), SPATE_FAULT_FILE, "output was closed");
}

static void *interrupt_soon(void *stuck)
{
    usleep(100 * 1000);
    spate_sink_interrupt(stuck);
    return NULL;
}

static void assert_gets_unstuck(int unread_fd, int output_fd)
{
    pthread_t thread;
    destination.output_fd = output_fd;
    assert_int_equal(prepare(), 0);
    assert_int_equal(pthread_create(&thread, NULL, interrupt_soon, sink), 0);
    assert_int_equal(finish(), SPATE_FAULT_CANCELLED);
    pthread_join(thread, NULL);
    close_sink(false);
    spate_close(&destination.output_fd);
    close(unread_fd);
}

static void an_interrupt_ends_a_write_that_nobody_reads(void **state)
{
    (void)state;
    int ends[2];
    offer_pieces(image, 3);
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_gets_unstuck(ends[0], ends[1]);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), 0);
    assert_gets_unstuck(ends[0], ends[1]);

    assert_int_equal(mkfifo("fifo", 0600), 0);
    int reader = open("fifo", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    assert_gets_unstuck(reader, open("fifo", O_WRONLY | O_CLOEXEC));

    int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    assert_int_equal(unlockpt(terminal), 0);
    assert_gets_unstuck(terminal, open(ptsname(terminal), O_WRONLY | O_NOCTTY | O_CLOEXEC));
}

/* A loop device of our own that is full of 0xff, and goes when it is closed. */
static void output_to_device(void)
{
    static uint8_t old[DEVICE_BYTES];
    memset(old, 0xff, sizeof old);
    int backing = make_file("backing");
    assert_int_equal(spate_write_at(backing, old, sizeof old, 0), 0);
    struct loop_config config = {.fd = (uint32_t)backing, .info.lo_flags = LO_FLAGS_AUTOCLEAR};
    int control = open("/dev/loop-control", O_RDWR | O_CLOEXEC);
    /* Another program may take the free one first. */
    for (int tries = 0; tries < 8 && destination.output_fd < 0; tries++) {
        char path[32];
        (void)snprintf(path, sizeof path, "/dev/loop%d", ioctl(control, LOOP_CTL_GET_FREE));
        destination.output_fd = open(path, O_RDWR | O_CLOEXEC);
        if (ioctl(destination.output_fd, LOOP_CONFIGURE, &config) < 0) {
            spate_close(&destination.output_fd);
        }
    }
    spate_close(&control);
    close(backing);
    if (destination.output_fd < 0) {
        skip();
    }
    offer_pieces(image, 3);
}

static void assert_device_is_exact(void)
{
    uint8_t beyond = 0;
    int backing = make_file("backing");
    assert_holds_the_file(backing);
    assert_int_equal(spate_read_at(backing, &beyond, 1, FILE_BYTES), 0);
    assert_int_equal(beyond, 0xff);
    close(backing);
}

static void a_device_ends_up_exact_even_without_a_state_folder(void **state)
{
    (void)state;
    output_to_device();
    write_file("out/state", "in the way");
    memcpy(destination.state_path, "state/spate", sizeof "state/spate");
    assert_int_equal(deliver(), 0);
    assert_device_is_exact();
}

static void a_device_is_read_back_before_it_is_believed(void **state)
{
    (void)state;
    output_to_device();
    leave_unfinished(3);
    assert_int_equal(spate_write_at(destination.output_fd, "x", 1, 500000), 0);
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, 2);
    assert_int_equal(finish(), 0);
    assert_device_is_exact();
}

static void a_device_that_is_too_small_is_refused(void **state)
{
    (void)state;
    output_to_device();
    OFFER({0, "image", DEVICE_BYTES + 1, 0, DEVICE_BYTES + 1, DEVICE_BYTES, .mode = 0});
    assert_refused(prepare(), SPATE_FAULT_NO_SPACE, "1 B more than the device holds");
    close_sink(false);

    struct piece stream[40];
    for (uint64_t i = 0; i < 40; i++) {
        stream[i] = (struct piece)PART(0, "stream", 0, i * 30000, 30000);
    }
    offer_pieces(stream, 40);
    offer_as_stream();
    assert_refused(deliver(), SPATE_FAULT_NO_SPACE, "the stream has reached");
}

static void the_identity_follows_the_place(void **state)
{
    (void)state;
    struct spate_destination other = {.folder_fd = spate_open_folder(AT_FDCWD, "out"),
                                      .output_fd = -1};
    uint64_t identity = spate_destination_identity(&destination);
    assert_int_equal(spate_destination_identity(&other), identity);
    spate_destination_close(&other);
    other.folder_fd = spate_open_folder(AT_FDCWD, ".");
    assert_int_not_equal(spate_destination_identity(&other), identity);
    spate_destination_close(&other);
    destination.output_name[0] = 'a';
    assert_int_not_equal(spate_destination_identity(&destination), identity);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(a_pipe_gets_every_byte_and_needs_no_state),
        PARCEL_TEST(one_way_files_reach_a_pipe_through_the_state_folder),
        PARCEL_TEST(offsets_must_run_on),
        PARCEL_TEST(a_closed_pipe_is_a_failure),
        PARCEL_TEST(an_interrupt_ends_a_write_that_nobody_reads),
        PARCEL_TEST(a_device_ends_up_exact_even_without_a_state_folder),
        PARCEL_TEST(a_device_is_read_back_before_it_is_believed),
        PARCEL_TEST(a_device_that_is_too_small_is_refused),
        PARCEL_TEST(the_identity_follows_the_place),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
