#include <errno.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "daemon/history/guard.h"
#include "daemon/history/trim.h"
#include "proto/wire/endian.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/history/samples.h"

static const ProtobufCBinaryData NAME = {4, (uint8_t *)"file"};
static struct spate_failure err;
static bool again;

struct arrival {
    struct spate_history history;
    struct spate_destination destination;
    struct spate_offer offer;
    struct spate_guard guard;
};

/* One-way, into a folder of that name or else to the output. */
static int admit(struct arrival *arrival, const char *folder, int output_fd, uint64_t serial)
{
    (void)mkdir(folder, 0700);
    arrival->history = (struct spate_history){open(".", O_PATH | O_CLOEXEC), ""};
    arrival->destination = (struct spate_destination){
        .folder_fd = open(folder, O_RDONLY | O_CLOEXEC), .output_fd = output_fd};
    arrival->offer = (struct spate_offer){.name = "file",
                                          .name_bytes = 4,
                                          .one_way = true,
                                          .sender = spate_load_le((const uint8_t *)"sender..", 8),
                                          .serial = serial,
                                          .is_signed = true,
                                          .signer = "public key......"};
    spate_guard_init(&arrival->guard, arrival->history, &arrival->destination, &arrival->offer,
                     &(struct spate_trust){0});
    return spate_guard_admit(&arrival->guard, again, &err);
}

static void leave(struct arrival *arrival)
{
    spate_guard_close(&arrival->guard);
    spate_destination_close(&arrival->destination);
    close(arrival->history.fd);
}

static int deliver(const char *folder, int output_fd, uint64_t serial)
{
    struct arrival arrival;
    int result = admit(&arrival, folder, output_fd, serial);
    if (result == 0 && output_fd < 0) {
        result = spate_guard_allow_naming(&arrival.guard, &NAME, 1, &err);
    }
    if (result == 0) {
        spate_guard_note_delivery(&arrival.guard, &NAME, 1);
    }
    leave(&arrival);
    return result;
}

static void a_crash_while_naming_bars_older_transfers_but_not_that_one(void **state)
{
    (void)state;
    size_t descriptors = count_open_descriptors();
    struct arrival crashed;
    assert_int_equal(admit(&crashed, "crash", -1, 5), 0);
    assert_int_equal(spate_guard_allow_naming(&crashed.guard, &NAME, 1, &err), 0);
    leave(&crashed);
    assert_int_equal(deliver("crash", -1, 4), SPATE_FAULT_UNTRUSTED);
    assert_int_equal(deliver("crash", -1, 5), 0);
    assert_int_equal(deliver("crash", -1, 5), SPATE_FAULT_UNTRUSTED);
    assert_int_equal(count_open_descriptors(), descriptors);
}

static void no_preview_follows_a_commit_that_failed_early(void **state)
{
    (void)state;
    struct arrival arrival;
    assert_int_equal(admit(&arrival, "preview", -1, 5), 0);
    assert_int_equal(spate_guard_allow_preview(&arrival.guard, NAME, &err), 0);
    spate_guard_close(&arrival.guard);
    assert_int_equal(spate_guard_allow_preview(&arrival.guard, NAME, &err), SPATE_FAULT_CANCELLED);
    leave(&arrival);
}

static void again_takes_the_latest_and_never_the_one_before(void **state)
{
    (void)state;
    assert_int_equal(deliver("again", -1, 4), 0);
    again = true;
    assert_int_equal(deliver("again", -1, 3), SPATE_FAULT_UNTRUSTED);
    assert_int_equal(deliver("again", -1, 4), 0);
    struct arrival crashed;
    assert_int_equal(admit(&crashed, "again", -1, 5), 0);
    assert_int_equal(spate_guard_allow_naming(&crashed.guard, &NAME, 1, &err), 0);
    leave(&crashed);
    assert_int_equal(deliver("again", -1, 4), SPATE_FAULT_UNTRUSTED);
    again = false;
}

static void a_history_that_cannot_be_opened_is_not_taken_for_none(void **state)
{
    (void)state;
    assert_int_equal(deliver("short", -1, 2), 0);
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &usual), 0);
    int first_free = dup(STDERR_FILENO);
    close(first_free);
    /* The arrival has two itself, and each step down to the file takes one more. */
    for (rlim_t spare = 2; spare < 5; spare++) {
        struct rlimit few = {(rlim_t)first_free + spare, usual.rlim_max};
        assert_int_equal(setrlimit(RLIMIT_NOFILE, &few), 0);
        int result = deliver("short", -1, 1);
        assert_int_equal(setrlimit(RLIMIT_NOFILE, &usual), 0);
        assert_int_equal(result, SPATE_FAULT_FILE);
        assert_contains(err.message, strerror(EMFILE));
    }
}

static const char *record_path(unsigned number)
{
    static char path[64];
    (void)snprintf(path, sizeof path, "history/%032x", number);
    return path;
}

/* It was last used `number` seconds into 1970. */
static void put_record(unsigned number, off_t bytes)
{
    const struct timespec used[] = {{.tv_sec = number}, {.tv_sec = number}};
    int fd = open(record_path(number), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(ftruncate(fd, bytes), 0);
    assert_int_equal(futimens(fd, used), 0);
    close(fd);
}

static void the_least_recently_used_destinations_are_dropped(void **state)
{
    (void)state;
    assert_int_equal(mkdir("crowded", 0700) | chdir("crowded"), 0);
    struct arrival oldest;
    char path[64];
    assert_int_equal(deliver("oldest", -1, 1), 0);
    assert_int_equal(admit(&oldest, "oldest", -1, 2), 0);
    (void)snprintf(path, sizeof path, "history/%s", oldest.guard.file.name);
    leave(&oldest);
    assert_int_equal(utimensat(AT_FDCWD, path, (struct timespec[2]){0}, 0), 0);
    assert_int_equal(utimensat(AT_FDCWD, "history/lock", (struct timespec[2]){0}, 0), 0);
    assert_int_equal(deliver("oldest", -1, 1), SPATE_FAULT_UNTRUSTED); /* which is a use */

    for (unsigned i = 1; i < SPATE_MOST_DESTINATIONS; i++) {
        put_record(i, 0);
    }
    assert_int_equal(deliver("one too many", -1, 1), 0);
    assert_int_equal(access(record_path(1), F_OK), -1);
    assert_int_equal(access(record_path(2), F_OK), 0);

    put_record(9, SPATE_MOST_HISTORY_BYTES);
    assert_int_equal(deliver("too large", -1, 1), 0);
    assert_int_equal(access(record_path(9), F_OK), -1);
    assert_int_equal(access(record_path(10), F_OK) | access("history/lock", F_OK), 0);
    assert_int_equal(deliver("oldest", -1, 1), SPATE_FAULT_UNTRUSTED);
    assert_int_equal(chdir(".."), 0);
}

static void only_one_transfer_at_a_time_names_files_in_a_folder(void **state)
{
    (void)state;
    struct arrival first;
    struct arrival second;
    assert_int_equal(admit(&first, "busy", -1, 1), 0);
    assert_int_equal(admit(&second, "busy", -1, 2), 0);
    assert_int_equal(spate_guard_allow_naming(&first.guard, &NAME, 1, &err), 0);
    assert_int_equal(deliver("elsewhere", -1, 1), 0);
    spate_guard_interrupt(&second.guard);
    assert_int_equal(spate_guard_allow_naming(&second.guard, &NAME, 1, &err),
                     SPATE_FAULT_CANCELLED);
    leave(&first);
    leave(&second);
}

static int new_pipe(void)
{
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    close(ends[0]);
    return ends[1];
}

static void pipes_share_a_history_but_can_take_one_transfer_together(void **state)
{
    (void)state;
    struct arrival slower;
    assert_int_equal(admit(&slower, ".", new_pipe(), 3), 0);
    assert_int_equal(deliver(".", new_pipe(), 3), 0);
    assert_int_equal(spate_guard_allow_writing(&slower.guard, &err), 0);
    leave(&slower);
    assert_int_equal(deliver(".", new_pipe(), 3), SPATE_FAULT_UNTRUSTED);
}

static void version_1_is_unchanged_and_any_damage_is_found(void **state)
{
    (void)state;
    const size_t length = sizeof MARKS_SAMPLE - 1;
    char path[64];
    (void)snprintf(path, sizeof path, "history/%s", MARKS_SAMPLE_NAME);
    assert_int_equal(deliver(".", open("/dev/null", O_WRONLY | O_CLOEXEC), 0x0102), 0);
    assert_holds(path, MARKS_SAMPLE, length);
    for (size_t i = 0; i < 2 * length; i++) {
        char damaged[sizeof MARKS_SAMPLE];
        memcpy(damaged, MARKS_SAMPLE, sizeof damaged);
        damaged[i / 2] ^= 2;
        put_bytes(path, damaged, i % 2 ? length : i / 2);
        assert_int_equal(deliver(".", open("/dev/null", O_WRONLY | O_CLOEXEC), 0x0103),
                         SPATE_FAULT_FILE);
        assert_contains(err.message, i % 2 && i / 8 == 2 ? "another version" : "damaged");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_crash_while_naming_bars_older_transfers_but_not_that_one),
        cmocka_unit_test(no_preview_follows_a_commit_that_failed_early),
        cmocka_unit_test(again_takes_the_latest_and_never_the_one_before),
        cmocka_unit_test(a_history_that_cannot_be_opened_is_not_taken_for_none),
        cmocka_unit_test(the_least_recently_used_destinations_are_dropped),
        cmocka_unit_test(only_one_transfer_at_a_time_names_files_in_a_folder),
        cmocka_unit_test(pipes_share_a_history_but_can_take_one_transfer_together),
        cmocka_unit_test(version_1_is_unchanged_and_any_damage_is_found),
    };
    if (sodium_init() < 0) {
        return 1;
    }
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
