/* Each end of a porter, against another end that does not keep to the rules. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/porter/grants.h"
#include "daemon/porter/packet.h"
#include "daemon/storage/disk.h"
#include "tests/unit/daemon/hired.h"
#include "tests/unit/daemon/parcel.h"

static struct spate_yield yield;
static struct spate_packet packet;
static struct stat status;

/* The engine's patience runs out at once, if there is nothing to read. */
static bool is_impatient;
static int asked_patience_ms;

int __real_poll(struct pollfd *watched, nfds_t count, int patience_ms);
int __wrap_poll(struct pollfd *watched, nfds_t count, int patience_ms);
int __wrap_poll(struct pollfd *watched, nfds_t count, int patience_ms)
{
    if (patience_ms > 0 && is_impatient) {
        asked_patience_ms = patience_ms;
        patience_ms = 0;
    }
    return __real_poll(watched, count, patience_ms);
}

static struct spate_dir hire_with(struct spate_porter_terms terms)
{
    terms.fds = &destination.folder_fd;
    terms.count = 1;
    return spate_dir_passed(hire_porter(terms), -1, 0);
}

static struct spate_dir hire_to_write(void)
{
    return hire_with((struct spate_porter_terms){.may_write = true});
}

static int try_to_open(struct spate_dir dir, const char *name, int flags)
{
    int fd = -1;
    int error = spate_dir_open_file(dir, name, flags, 0600, &fd);
    spate_close(&fd);
    return error;
}

static void a_name_cannot_lead_out(void **state)
{
    (void)state;
    write_file("secret", "theirs");
    write_file("out/f", "");
    struct spate_dir top = hire_to_write();
    struct spate_dir dir = SPATE_NO_DIR;
    const char *const names[] = {"..", ".", "../secret", "/", "a/b", "f/"};
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        assert_int_equal(spate_dir_enter(top, names[i], &dir), EINVAL);
        assert_int_equal(spate_dir_stat(top, names[i], &status), EINVAL);
        assert_int_equal(try_to_open(top, names[i], O_RDONLY), EINVAL);
        assert_int_equal(spate_dir_rename(top, "f", top, names[i]), EINVAL);
        assert_int_equal(spate_dir_rename(top, names[i], top, "f"), EINVAL);
    }
    assert_int_equal(spate_dir_unlink(top, ""), EINVAL);
}

static void a_link_cannot_lead_out(void **state)
{
    (void)state;
    write_file("secret", "theirs");
    const struct stat before = status_of("secret");
    struct spate_dir top = hire_to_write();
    struct spate_dir dir = SPATE_NO_DIR;
    assert_int_equal(spate_dir_make_link(top, "up", ".."), 0);
    assert_int_equal(spate_dir_make_link(top, "soft", "../secret"), 0);
    assert_int_equal(spate_dir_make_link(top, "dangling", "../planted"), 0);
    assert_int_equal(link("secret", "out/hard") | mkfifo("out/pipe", 0600), 0);
    assert_int_equal(spate_dir_enter(top, "up", &dir), ENOTDIR);
    assert_int_equal(try_to_open(top, "soft", O_RDONLY), EEXIST);
    assert_int_equal(try_to_open(top, "dangling", O_WRONLY | O_CREAT), EEXIST);
    assert_int_equal(try_to_open(top, "hard", O_WRONLY), EEXIST);
    assert_int_equal(try_to_open(top, "pipe", O_RDONLY), EEXIST);
    assert_int_not_equal(spate_dir_set_mode(top, "soft", -1, 0666), 0);
    assert_int_equal(spate_dir_set_time(top, "soft", -1, (struct timespec){1, 0}), 0);
    assert_int_equal(status_of("secret").st_mode, before.st_mode);
    assert_int_equal(status_of("secret").st_mtime, before.st_mtime);
    assert_int_equal(count_paths("planted"), 0);
}

static void only_folders_that_were_handed_out_count(void **state)
{
    (void)state;
    struct spate_dir top = hire_to_write();
    for (int id = 1; id < 1000; id++) {
        struct spate_dir guessed = {top.porter, id};
        assert_int_equal(spate_dir_stat(guessed, "", &status), EBADF);
        assert_int_equal(spate_dir_rename(top, "a", guessed, "b"), EBADF);
    }
    assert_int_equal(spate_dir_stat((struct spate_dir){top.porter, AT_FDCWD}, "", &status), EINVAL);

    struct spate_dir dir = SPATE_NO_DIR;
    for (unsigned i = 0; i < SPATE_MAX_GRANTS; i++) {
        assert_int_equal(spate_dir_open(top, "", &dir), 0);
    }
    assert_int_equal(spate_dir_open(top, "", &dir), EMFILE);
    const struct spate_dir closed = dir;
    spate_dir_close(&dir);
    assert_int_equal(spate_dir_stat(closed, "", &status), EBADF);
    assert_int_equal(spate_dir_open(top, "", &dir), 0);
}

static void the_passed_folder_and_special_bits_are_out_of_reach(void **state)
{
    (void)state;
    struct spate_dir top = hire_to_write();
    struct spate_dir alias = SPATE_NO_DIR;
    int fd = -1;
    assert_int_equal(spate_dir_open(top, "", &alias), 0);
    assert_int_equal(spate_dir_set_mode(alias, "", -1, 0777), EPERM);
    assert_int_equal(spate_dir_empty(alias), EPERM);
    assert_int_equal(spate_dir_open_file(top, "f", O_WRONLY | O_CREAT, 04755, &fd), EINVAL);
    assert_int_equal(try_to_open(top, "f", O_WRONLY | O_CREAT), 0);
    assert_int_equal(spate_dir_set_mode(top, "f", -1, 04755), EINVAL);
    assert_int_equal(try_to_open(top, "f", O_WRONLY | O_TRUNC), EINVAL);
}

static void a_sender_changes_nothing(void **state)
{
    (void)state;
    assert_int_equal(mkdir("out/d", 0755), 0);
    write_file("out/d/f", "mine");
    struct spate_dir dir = SPATE_NO_DIR;
    assert_int_equal(spate_dir_open(hire_with((struct spate_porter_terms){0}), "d", &dir), 0);
    assert_int_equal(try_to_open(dir, "f", O_RDONLY), 0);
    const int refusals[] = {
        try_to_open(dir, "f", O_WRONLY),
        try_to_open(dir, "g", O_RDWR | O_CREAT),
        spate_dir_make(dir, "g", 0700),
        spate_dir_make_link(dir, "g", "f"),
        spate_dir_unlink(dir, "f"),
        spate_dir_remove(dir, "f"),
        spate_dir_rename(dir, "f", dir, "g"),
        spate_dir_set_mode(dir, "f", -1, 0666),
        spate_dir_set_time(dir, "f", -1, (struct timespec){0}),
        spate_dir_lock(dir),
        spate_dir_empty(dir),
    };
    for (size_t i = 0; i < sizeof refusals / sizeof refusals[0]; i++) {
        assert_int_equal(refusals[i], EPERM);
    }
    assert_text(path_matching("out/d/*"), "mine");
}

static int take_any(const char *name, void *context)
{
    (void)name;
    (void)context;
    return 0;
}

static void an_output_name_or_a_state_path_hides_the_rest(void **state)
{
    (void)state;
    write_file("out/private", "mine");
    struct spate_dir dir =
        hire_with((struct spate_porter_terms){.may_write = true, .output_name = "copy"});
    assert_int_equal(try_to_open(dir, "copy", O_WRONLY | O_CREAT), 0);
    assert_int_equal(try_to_open(dir, "private", O_RDONLY), EPERM);
    assert_int_equal(spate_dir_rename(dir, "copy", dir, "private"), EPERM);
    assert_int_equal(spate_dir_each(dir, take_any, NULL), EPERM);
    dismiss_porter();

    dir = hire_with((struct spate_porter_terms){.may_write = true, .state_path = "state/spate"});
    const char *const way[] = {"state", "spate"};
    for (size_t i = 0; i < 2; i++) {
        assert_int_equal(try_to_open(dir, "private", O_RDONLY), EPERM);
        assert_int_equal(spate_dir_make(dir, "s", 0700), EPERM);
        assert_int_equal(spate_dir_each(dir, take_any, NULL), EPERM);
        assert_int_equal(spate_dir_make(dir, way[i], 0700), 0);
        assert_int_equal(spate_dir_enter(dir, way[i], &dir), 0);
    }
    assert_int_equal(try_to_open(dir, "anything", O_WRONLY | O_CREAT), 0);
}

static void *make_and_find_files(void *context)
{
    const struct spate_dir *dir = context;
    for (int i = 0; i < 200; i++) {
        char name[32];
        int fd = -1;
        struct stat made;
        struct stat found;
        (void)snprintf(name, sizeof name, "%d-%d", gettid(), i);
        bool agrees = spate_dir_open_regular(*dir, name, O_WRONLY | O_CREAT, &fd, &made) == 0 &&
                      spate_dir_stat(*dir, name, &found) == 0 && made.st_ino == found.st_ino;
        spate_close(&fd);
        if (!agrees) {
            return NULL;
        }
    }
    return context;
}

static void each_thread_gets_its_own_replies(void **state)
{
    (void)state;
    struct spate_dir top = hire_to_write();
    pthread_t threads[4];
    for (size_t i = 0; i < 4; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, make_and_find_files, &top), 0);
    }
    for (size_t i = 0; i < 4; i++) {
        void *agreed = NULL;
        assert_int_equal(pthread_join(threads[i], &agreed), 0);
        assert_non_null(agreed);
    }
}

static void a_client_that_goes_fails_the_transfer_and_unlocks_it(void **state)
{
    (void)state;
    OFFER(WHOLE(0, "a", 5), WHOLE(1, "b", 5));
    destination.porter = hire_to_write().porter;
    assert_int_equal(prepare() | write_block(0), 0);
    lose_porter();
    assert_refused(write_block(1), SPATE_FAULT_FILE, "has gone");
    close_sink(false);
    destination.porter = NULL;
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, 1);
}

/* The test plays the client, on this socket. */
static int client = -1;

static struct spate_dir meet_client(void)
{
    int ends[2];
    struct spate_porter *porter = NULL;
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), 0);
    assert_int_equal(spate_porter_open(ends[0], &porter, &err), 0);
    client = ends[1];
    return spate_dir_passed(porter, -1, 0);
}

static void reply_ahead(Spate__Porter__Verb verb, int error, int fd)
{
    packet.length = spate_reply_pack(verb, error, &yield, packet.bytes);
    packet.fd = fd;
    assert_int_equal(spate_packet_send(client, &packet, 0), 0);
    spate_close(&packet.fd);
}

static void assert_given_up_on(struct spate_dir dir, int error, const char *saying)
{
    assert_int_equal(error, ENOTCONN);
    assert_int_equal(spate_dir_unlink(dir, "f"), ENOTCONN);
    assert_refused(spate_porter_explain(dir.porter, 0, &err), SPATE_FAULT_FILE, saying);
    spate_porter_close(dir.porter);
    spate_close(&client);
}

static void a_silent_client_is_given_up_on(void **state)
{
    (void)state;
    is_impatient = true;
    struct spate_dir dir = meet_client();
    assert_given_up_on(dir, spate_dir_unlink(dir, "f"), "stopped answering");
    assert_int_equal(asked_patience_ms, 60 * 1000);

    /* Closing takes no reply, so it waits only once the socket is full. */
    dir = meet_client();
    while (spate_porter_explain(dir.porter, 0, &err) == 0) {
        spate_dir_close(&(struct spate_dir){dir.porter, 1});
    }
    assert_given_up_on(dir, ENOTCONN, "stopped answering");
    is_impatient = false;
}

static void only_the_descriptor_that_was_asked_for_is_taken(void **state)
{
    (void)state;
    write_file("f", "");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    const struct {
        const char *path;
        int flags;
    } wrong[] = {{"f", O_PATH}, {"f", O_WRONLY}, {"f", O_RDWR},    {"f", O_APPEND},
                 {"out", 0},    {"none", 0},     {"/dev/null", 0}, {"pipe", O_NONBLOCK}};
    for (size_t i = 0; i < sizeof wrong / sizeof wrong[0]; i++) {
        struct spate_dir dir = meet_client();
        reply_ahead(SPATE_VERB(OPEN_FILE), 0, open(wrong[i].path, wrong[i].flags | O_CLOEXEC));
        assert_given_up_on(dir, try_to_open(dir, "f", O_RDONLY), "check that it is Spate");
    }
    struct spate_dir dir = meet_client();
    reply_ahead(SPATE_VERB(OPEN_FILE), 0, open("f", O_RDONLY | O_CLOEXEC));
    assert_int_equal(try_to_open(dir, "f", O_RDONLY), 0);
    reply_ahead(SPATE_VERB(OPEN_FILE), 0, open("/proc/self/stat", O_RDONLY | O_CLOEXEC));
    assert_int_equal(try_to_open(dir, "f", O_RDONLY), EPERM);
    reply_ahead(SPATE_VERB(UNLINK), 0, open("f", O_RDONLY | O_CLOEXEC));
    assert_given_up_on(dir, spate_dir_unlink(dir, "f"), "check that it is Spate");
}

static void a_senseless_reply_ends_it(void **state)
{
    (void)state;
    static const char too_long[SPATE_PORTER_PACKET_BYTES + 1];
    const struct iovec replies[] = {
        {"\x08", 1},                  /* cut short */
        {"\x08\x08", 2},              /* to another verb */
        {"\x08\x0e\x10\x80\x40", 5},  /* no errno */
        {"\x08\x0e\x2a\x01z", 5},     /* a name without its end */
        {"\x08\x0e\x2a\x03..\0", 7},  /* not a name */
        {"\x08\x0e\x2a\x04y/z\0", 8}, /* nor this */
        {(void *)too_long, sizeof too_long},
    };
    const struct spate_errand list = {.verb = SPATE_VERB(LIST)};
    for (size_t i = 0; i < sizeof replies / sizeof replies[0]; i++) {
        struct spate_dir dir = meet_client();
        assert_int_equal(writev(client, &replies[i], 1), replies[i].iov_len);
        assert_given_up_on(dir, spate_porter_call(dir.porter, &list, &yield), "that it is Spate");
    }
    struct spate_dir dir = meet_client();
    yield.status = (struct stat){.st_size = -1};
    reply_ahead(SPATE_VERB(STAT), 0, -1);
    assert_given_up_on(dir, spate_dir_stat(dir, "f", &status), "that it is Spate");

    dir = meet_client();
    reply_ahead(SPATE_VERB(UNLINK), EPROTONOSUPPORT, -1);
    assert_given_up_on(dir, spate_dir_unlink(dir, "f"), "different versions");
}

/* The tear-down counts the descriptors. */
static void a_socket_that_is_set_to_bring_descriptors_leaks_none(void **state)
{
    (void)state;
    enum { PASS_PIDFD = 76 };
    int ends[2];
    struct spate_porter *porter = NULL;
    assert_int_equal(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), 0);
    if (setsockopt(ends[0], SOL_SOCKET, PASS_PIDFD, &(int){1}, sizeof(int)) < 0) {
        close(ends[0]);
        close(ends[1]);
        skip(); /* before Linux 6.5 */
    }
    assert_int_equal(spate_porter_open(ends[0], &porter, &err), 0);
    client = ends[1];
    reply_ahead(SPATE_VERB(UNLINK), 0, -1);
    struct spate_dir dir = spate_dir_passed(porter, -1, 0);
    assert_given_up_on(dir, spate_dir_unlink(dir, "f"), "that it is Spate");
}

static void only_a_socket_pair_will_do(void **state)
{
    (void)state;
    const struct sockaddr_un address = {AF_UNIX, "service"};
    int service = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    int unfit[5] = {socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0),
                    socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0),
                    open("/dev/null", O_RDWR | O_CLOEXEC)};
    assert_int_equal(bind(service, (const struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(service, 1), 0);
    assert_int_equal(connect(unfit[0], (const struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, &unfit[3]), 0);
    for (size_t i = 0; i < 5; i++) {
        struct spate_porter *porter = NULL;
        assert_refused(spate_porter_open(unfit[i], &porter, &err), SPATE_FAULT_PROTOCOL, "pair");
    }
    close(service);
}

static void assert_packet(size_t length, const char *expected)
{
    char hex[256];
    assert_string_equal(sodium_bin2hex(hex, sizeof hex, packet.bytes, length), expected);
}

static const struct spate_errand sample_errand = {SPATE_VERB(RENAME), 2,    "a",    3, "b",
                                                  O_WRONLY | O_CREAT, 0644, {-1, 5}};

static const struct stat sample_status = {.st_dev = 1,
                                          .st_ino = 2,
                                          .st_mode = S_IFREG | 0644,
                                          .st_nlink = 3,
                                          .st_uid = 4,
                                          .st_size = 5,
                                          .st_blocks = 6,
                                          .st_mtim = {7, 8},
                                          .st_ctim = {9, 10}};

/* A library and a daemon of different releases must understand each other. */
static void the_messages_keep_their_format(void **state)
{
    (void)state;
    static struct spate_call call;
    size_t length = spate_call_pack(&sample_errand, packet.bytes);
    assert_packet(length, "0801100a18022201612803320162380240a40348015005");
    assert_int_equal(spate_call_unpack(packet.bytes, length, &call), 0);
    packet.bytes[3] = 99;
    assert_int_equal(spate_call_unpack(packet.bytes, length, &call), EPROTONOSUPPORT);
    packet.bytes[3] = SPATE_VERB(RENAME);
    packet.bytes[1] = SPATE_PORTER_VERSION + 1;
    assert_int_equal(spate_call_unpack(packet.bytes, length, &call), EPROTONOSUPPORT);

    yield.status = sample_status;
    assert_packet(spate_reply_pack(SPATE_VERB(STAT), 0, &yield, packet.bytes),
                  "080422180801100218a483022003280430053806400e48085012580a");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(a_name_cannot_lead_out),
        PARCEL_TEST(a_link_cannot_lead_out),
        PARCEL_TEST(only_folders_that_were_handed_out_count),
        PARCEL_TEST(the_passed_folder_and_special_bits_are_out_of_reach),
        PARCEL_TEST(a_sender_changes_nothing),
        PARCEL_TEST(an_output_name_or_a_state_path_hides_the_rest),
        PARCEL_TEST(each_thread_gets_its_own_replies),
        PARCEL_TEST(a_client_that_goes_fails_the_transfer_and_unlocks_it),
        PARCEL_TEST(a_silent_client_is_given_up_on),
        PARCEL_TEST(only_the_descriptor_that_was_asked_for_is_taken),
        PARCEL_TEST(a_senseless_reply_ends_it),
        PARCEL_TEST(a_socket_that_is_set_to_bring_descriptors_leaks_none),
        PARCEL_TEST(only_a_socket_pair_will_do),
        PARCEL_TEST(the_messages_keep_their_format),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
