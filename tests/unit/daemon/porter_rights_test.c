/* An engine and a client that are different users. Each is a thread, since the kernel keeps rights
 * for each thread. */
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/storage/source.h"
#include "tests/unit/daemon/hired.h"
#include "tests/unit/daemon/parcel.h"

enum { ROOT = 0, CLIENT = 60001, DAEMON = 60002 };

static uint8_t block[PARCEL_BLOCK_BYTES];

/* libc's calls would change every thread. */
static void become(uid_t user)
{
    assert_int_equal(syscall(SYS_setresuid, -1, ROOT, -1), 0);
    assert_int_equal(syscall(SYS_setresgid, -1, user, -1), 0);
    assert_int_equal(syscall(SYS_setresuid, -1, user, -1), 0);
}

static void cast(uid_t engine, bool may_write)
{
    if (geteuid() != ROOT || chown("out", CLIENT, CLIENT) < 0) {
        skip();
    }
    assert_int_equal(chmod("out", 0700), 0);
    become(CLIENT);
    destination.porter = hire_porter((struct spate_porter_terms){
        .fds = &destination.folder_fd, .count = 1, .may_write = may_write});
    become(engine);
}

static int tear_down(void **state)
{
    if (getuid() == ROOT) {
        become(ROOT);
    }
    return parcel_tear_down(state);
}

/* Surveys it, and reads its first block. */
static int send_descriptor(int fd, bool is_stream, struct spate_porter *porter)
{
    static struct spate_manifest_space space;
    struct spate_source *source = NULL;
    struct spate_offer made = {.block_bytes = sizeof block};
    ProtobufCBinaryData name = {3, (uint8_t *)"out"};
    int result = spate_source_open(&fd, &name, 1, is_stream, porter, &source, &err);
    if (result == 0) {
        result = spate_source_survey(source, &made, &err);
    }
    if (result == 0) {
        result = spate_source_read(source, 0, &space, block, &(uint32_t){0}, &(uint64_t){0},
                                   &(bool){false}, &err);
    }
    spate_source_close(source);
    return result;
}

static int send_folder(struct spate_porter *porter)
{
    return send_descriptor(fcntl(destination.folder_fd, F_DUPFD_CLOEXEC, 0), false, porter);
}

static void root_reads_only_what_its_client_can(void **state)
{
    (void)state;
    cast(ROOT, false);
    assert_int_equal(mkdir("out/d", 0755), 0);
    write_file("out/d/secret", "root's");
    assert_int_equal(chmod("out/d/secret", 0600), 0);
    assert_int_equal(send_folder(NULL), 0);
    assert_refused(send_folder(destination.porter), SPATE_FAULT_FILE,
                   "out/d/secret: Permission denied");
    assert_int_equal(chmod("out/d/secret", 0644) | chmod("out/d", 0700), 0);
    assert_refused(send_folder(destination.porter), SPATE_FAULT_FILE, "out/d: Permission denied");
    assert_int_equal(chmod("out/d", 0755) | send_folder(destination.porter), 0);
}

static void root_writes_only_where_its_client_can(void **state)
{
    (void)state;
    cast(ROOT, true);
    assert_int_equal(mkdir("out/t", 0755), 0);
    write_file("out/t/f", "root's");
    OFFER(FOLDER(0, "t", 0755), WHOLE(1, "t/f", 5));
    assert_refused(deliver(), SPATE_FAULT_FILE, "t/f: Permission denied");
    assert_text("out/t/f", "root's");

    assert_int_equal(chown("out", ROOT, ROOT) | chmod("out", 0755), 0);
    OFFER(WHOLE(0, "new", 5));
    assert_refused(deliver(), SPATE_FAULT_FILE, "Permission denied");
    assert_int_equal(count_paths("out/.spate*") + count_paths("out/new"), 0);
}

static void assert_receives_for_the_client(uid_t engine)
{
    cast(engine, true);
    OFFER(FOLDER(0, "t", 0555), LINK(1, "t/link", "f"), {2, "t/f", 9, 0, 9, .mode = 0400},
          {3, "t/g", 9, 0, 4, .mode = 0750}, {3, "t/g", 9, 4, 5, .mode = 0750});
    leave_unfinished(4);
    become(ROOT);
    assert_int_equal(status_of("out/.spate-partial-60001").st_uid, CLIENT);
    become(engine);
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, 4);
    assert_int_equal(finish(), 0);
    close_sink(false);
    assert_int_equal(deliver(), 0); /* now over a folder that is read-only */
    become(ROOT);
    assert_delivered();
    const char *const paths[] = {"out/t", "out/t/link", "out/t/f", "out/t/g"};
    for (size_t i = 0; i < sizeof paths / sizeof paths[0]; i++) {
        assert_int_equal(status_of(paths[i]).st_uid, CLIENT);
        assert_int_equal(status_of(paths[i]).st_gid, CLIENT);
    }
    assert_int_equal(count_paths("out/.spate*"), 0);
}

static void what_root_receives_belongs_to_its_client(void **state)
{
    (void)state;
    assert_receives_for_the_client(ROOT);
}

static void an_unprivileged_engine_receives_into_a_private_folder(void **state)
{
    (void)state;
    assert_receives_for_the_client(DAEMON);
}

static void an_unprivileged_engine_sends_a_private_folder(void **state)
{
    (void)state;
    cast(CLIENT, false);
    int folder_fd = destination.folder_fd;
    assert_int_equal(mkdirat(folder_fd, "d", 0700) | symlinkat("d", folder_fd, "link"), 0);
    int fd = openat(folder_fd, "d/f", O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(spate_write_at(fd, "private", 7, 0) | close(fd), 0);
    become(DAEMON);
    assert_refused(send_folder(NULL), SPATE_FAULT_FILE, "Permission denied");
    assert_int_equal(send_folder(destination.porter), 0);
    assert_memory_equal(block, "private", 7);
}

static void a_descriptor_is_used_only_as_it_was_opened(void **state)
{
    (void)state;
    write_file("f", "text");
    const int unreadable[] = {O_PATH, O_WRONLY, O_ACCMODE};
    const int unwritable[] = {O_PATH, O_RDONLY, O_ACCMODE};
    OFFER(WHOLE(0, "a", 5));
    for (size_t i = 0; i < 3; i++) {
        assert_refused(send_descriptor(open("f", unreadable[i] | O_CLOEXEC), false, NULL),
                       SPATE_FAULT_FILE, "not open for reading");
        assert_refused(send_descriptor(open("f", unreadable[i] | O_CLOEXEC), true, NULL),
                       SPATE_FAULT_FILE, "Bad file descriptor");
        destination.output_fd = open("f", unwritable[i] | O_CLOEXEC);
        assert_refused(prepare(), SPATE_FAULT_FILE, "Bad file descriptor");
        close_sink(false);
        spate_close(&destination.output_fd);
    }
    assert_text("f", "text");
}

static void a_file_keeps_its_position(void **state)
{
    (void)state;
    int fd = open("sparse", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(spate_write_at(fd, "end", 3, 1 << 20), 0);
    assert_int_equal(lseek(fd, 7, SEEK_SET), 7);
    assert_int_equal(send_descriptor(fcntl(fd, F_DUPFD_CLOEXEC, 0), false, NULL), 0);
    assert_int_equal(lseek(fd, 0, SEEK_CUR), 7);
    close(fd);
}

static void what_heeds_its_reader_or_writer_is_refused_to_a_client(void **state)
{
    (void)state;
    struct spate_porter *porter = hire_porter((struct spate_porter_terms){0});
    assert_int_equal(send_descriptor(open("/proc/self/stat", O_CLOEXEC), true, NULL), 0);
    assert_refused(send_descriptor(open("/proc/self/stat", O_CLOEXEC), true, porter),
                   SPATE_FAULT_DENIED, "kernel's own");
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0, ends), 0);
    destination.porter = porter;
    destination.output_fd = ends[0];
    OFFER(WHOLE(0, "a", 5));
    assert_refused(deliver(), SPATE_FAULT_DENIED, "datagram socket");
    close(ends[1]);
}

static void a_basis_is_only_read(void **state)
{
    (void)state;
    assert_int_equal(mkdir("out/old", 0755) | mkdir("out/old/d", 0755), 0);
    write_file("out/old/d/f", "old");
    int fds[] = {destination.folder_fd, open("out/old", O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    destination.porter = hire_porter((struct spate_porter_terms){
        .fds = fds, .count = 2, .may_write = true, .bases = 1, .output_name = "new"});
    struct spate_dir folder = spate_destination_dir(&destination);
    struct spate_dir inner = SPATE_NO_DIR;
    int fd = -1;
    assert_int_equal(spate_dir_enter(spate_dir_passed(destination.porter, fds[1], 1), "d", &inner),
                     0);
    assert_int_equal(spate_dir_open_file(inner, "f", O_RDONLY, 0, &fd), 0);
    assert_int_equal(close(fd) | close(fds[1]), 0);
    assert_int_equal(spate_dir_open_file(inner, "f", O_WRONLY, 0, &fd), EPERM);
    assert_int_equal(spate_dir_rename(inner, "f", folder, "new"), EPERM);
    assert_int_equal(spate_dir_make(folder, "new", 0700), 0);
    assert_int_equal(spate_dir_rename(folder, "new", inner, "g"), EPERM);
    spate_dir_close(&inner);
    assert_text("out/old/d/f", "old");
}

#define RIGHTS_TEST(test) cmocka_unit_test_setup_teardown(test, parcel_set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIGHTS_TEST(root_reads_only_what_its_client_can),
        RIGHTS_TEST(root_writes_only_where_its_client_can),
        RIGHTS_TEST(what_root_receives_belongs_to_its_client),
        RIGHTS_TEST(an_unprivileged_engine_receives_into_a_private_folder),
        RIGHTS_TEST(an_unprivileged_engine_sends_a_private_folder),
        PARCEL_TEST(a_descriptor_is_used_only_as_it_was_opened),
        PARCEL_TEST(a_basis_is_only_read),
        PARCEL_TEST(a_file_keeps_its_position),
        PARCEL_TEST(what_heeds_its_reader_or_writer_is_refused_to_a_client),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
