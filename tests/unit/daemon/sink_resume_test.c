#include <fcntl.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "tests/unit/daemon/parcel.h"

enum { BOOT_AT = 12, HEADER_BYTES = 56 };

static const struct piece tree[] = {
    FOLDER(0, "t", 0755),
    PART(1, "t/big", 30000, 0, 10000),
    {1, "t/big", 30000, 10000, 10000, 9000, .mode = 0644},
    {2, "t/small", 50, 0, 50, .mode = 0444},
    LINK(3, "t/link", "big"),
    FOLDER(4, "t/new", 0750),
    WHOLE(5, "t/new/f", 70),
    PART(1, "t/big", 30000, 20000, 10000),
};
enum { TREE_BLOCKS = sizeof tree / sizeof tree[0] };

/* The process dies in the middle of so many more changes to the disk; 0 is never. */
static unsigned changes_to_live;

static bool is_time_to_die(void)
{
    return changes_to_live > 0 && --changes_to_live == 0;
}

#define DEADLY(name, parameters, arguments)                                 \
    int __real_##name parameters;                                           \
    int __wrap_##name parameters;                                           \
    int __wrap_##name parameters                                            \
    {                                                                       \
        return is_time_to_die() ? raise(SIGKILL) : __real_##name arguments; \
    }

DEADLY(renameat, (int from, const char *old, int to, const char *name), (from, old, to, name))
DEADLY(unlinkat, (int fd, const char *name, int flags), (fd, name, flags))
DEADLY(mkdirat, (int fd, const char *name, mode_t mode), (fd, name, mode))

ssize_t __real_pwrite64(int fd, const void *bytes, size_t length, off_t offset);
ssize_t __wrap_pwrite64(int fd, const void *bytes, size_t length, off_t offset);
ssize_t __wrap_pwrite64(int fd, const void *bytes, size_t length, off_t offset)
{
    bool dies = is_time_to_die();
    ssize_t put = __real_pwrite64(fd, bytes, dies ? length / 2 : length, offset);
    return dies ? raise(SIGKILL) : put;
}

static bool skips_pauses;

int __real_nanosleep(const struct timespec *pause, struct timespec *left);
int __wrap_nanosleep(const struct timespec *pause, struct timespec *left);
int __wrap_nanosleep(const struct timespec *pause, struct timespec *left)
{
    return skips_pauses ? 0 : __real_nanosleep(pause, left);
}

struct progress {
    uint32_t written;
    bool committed;
};

static void receive_in_order(struct progress *progress)
{
    bool well = prepare() == 0;
    for (uint32_t number = progress->written; well && number < offer.blocks; number++) {
        well = write_block(number) == 0;
        progress->written++;
    }
    progress->committed = well && spate_sink_commit(sink, &err) == 0;
    close_sink(true);
}

/* Returns whether it was killed. */
static bool receive_for(unsigned changes, struct progress *progress)
{
    pid_t child = fork();
    if (child == 0) {
        changes_to_live = changes;
        receive_in_order(progress);
        _exit(!progress->committed);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(status == 0 || WTERMSIG(status) == SIGKILL);
    return status != 0;
}

static void put_old_tree(void)
{
    assert_int_equal(spate_folder_empty(destination.folder_fd), 0);
    assert_int_equal(mkdir("out/t", 0755) | symlink("/nowhere", "out/t/new"), 0);
    write_file("out/t/big", "old");
}

static void a_kill_at_any_moment_loses_only_the_block_being_written(void **state)
{
    (void)state;
    struct progress *progress =
        mmap(NULL, sizeof *progress, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    offer_pieces(tree, TREE_BLOCKS);
    unsigned changes = 0;
    for (bool killed = true; killed;) {
        put_old_tree();
        leave_unfinished(2);
        *progress = (struct progress){.written = 2};
        killed = receive_for(++changes, progress);
        if (status_of("out/t/big").st_size != 30000) {
            assert_text("out/t/big", "old");
        }
        assert_int_equal(prepare(), 0);
        assert_true(progress->committed || holdings.blocks.count == progress->written);
        assert_int_equal(finish(), 0);
        close_sink(true);
        assert_delivered();
        assert_int_equal(count_paths("out/.spate*"), 0);
    }
    assert_true(changes > 4 * TREE_BLOCKS);
    munmap(progress, sizeof *progress);
}

static void resume_with(uint32_t blocks)
{
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, blocks);
    assert_int_equal(finish(), 0);
    close_sink(true);
    assert_delivered();
}

static void what_a_cut_commit_has_named_is_checked_again(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    for (int harm = 0; harm < 3; harm++) {
        assert_int_equal(prepare() | finish(), 0);
        spate_sink_free(sink); /* without closing, as if killed */
        spate_bitset_free(&holdings.blocks);
        if (harm == 1) {
            overwrite("out/t/big", 15000, "edited");
        } else if (harm == 2) {
            assert_int_equal(unlink("out/t/link"), 0);
        }
        resume_with(harm == 0 ? TREE_BLOCKS : 0);
    }
}

static void after_another_boot_only_what_reads_back_is_believed(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    const uint64_t in_data_and_in_zeros[] = {5000, 15000};
    for (size_t i = 0; i < 2; i++) {
        leave_unfinished(7);
        overwrite(path_matching(STAGES "/files/t/big"), in_data_and_in_zeros[i], "lost");
        assert_int_equal(utimensat(AT_FDCWD, path_matching(STAGES "/files/t/small"), NULL, 0), 0);
        overwrite(path_matching(STAGES "/journal"), BOOT_AT, "another");
        resume_with(6);
    }
}

/* As when the source changes between a write that was cut short and the next transfer. */
static void data_that_the_journal_does_not_list_gives_way_to_zeros(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    leave_unfinished(2);
    overwrite(path_matching(STAGES "/files/t/big"), 15000, "left over");
    resume_with(2);
}

static void blocks_of_a_file_that_has_gone_are_not_believed(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    leave_unfinished(7);
    assert_int_equal(unlink(path_matching(STAGES "/files/t/big")), 0);
    assert_int_equal(prepare() | write_block(7), 0);
    assert_true(close_sink(true));
    resume_with(6);
}

static void damage_to_any_byte_of_the_journal_is_survived(void **state)
{
    (void)state;
    OFFER(PART(0, "a", 30, 0, 10), PART(0, "a", 30, 10, 10), PART(0, "a", 30, 20, 10));
    leave_unfinished(1);
    off_t first_end = status_of(path_matching(STAGES "/journal")).st_size;
    assert_int_equal(deliver(), 0);
    for (off_t at = HEADER_BYTES; at < first_end + 40; at++) {
        leave_unfinished(2);
        if (at % 2 == 0) {
            overwrite(path_matching(STAGES "/journal"), (uint64_t)at, "\xfe\xfd");
        } else {
            assert_int_equal(truncate(path_matching(STAGES "/journal"), at), 0);
        }
        assert_int_equal(prepare(), 0);
        assert_int_equal(holdings.blocks.count, at >= first_end);
        close_sink(false);
    }
}

/* What an earlier release left must stay readable: a change here takes a new version. */
static void the_journal_keeps_its_format(void **state)
{
    (void)state;
    const char *stage = "27c35e6e9373877f-7d5216b591c2888d0f0f2902efed827d";
    const char *record = "1031d9760d32ae30"                           /* check */
                         "010000003d00000029000000"                   /* number and lengths */
                         "08011211120161181e200a281430a403388eda9601" /* manifest */
                         "15000000162f4af459ef243b5898deb90f3b919b";  /* its length, and the hash */
    OFFER(PART(0, "a", 30, 0, 10), PART(0, "a", 30, 10, 20));
    assert_int_equal(prepare() | write_block(1), 0);
    assert_true(close_sink(true));
    assert_string_equal(basename(path_matching(STAGES)), stage);

    uint8_t journal[256];
    char hex[2 * sizeof journal + 1];
    int fd = open(path_matching(STAGES "/journal"), O_RDONLY | O_CLOEXEC);
    size_t length = (size_t)read(fd, journal, sizeof journal);
    close(fd);
    assert_memory_equal(journal, "spatejnl\1\0\0\0", BOOT_AT);
    sodium_bin2hex(hex, sizeof hex, journal + HEADER_BYTES, length - HEADER_BYTES);
    assert_string_equal(hex, record);

    assert_int_equal(prepare(), 0);
    assert_true(spate_bitset_has(&holdings.blocks, 1));
    assert_int_equal(holdings.bytes, 20);
    assert_memory_equal(holdings.digest.bytes, journal + length - SPATE_HASH_BYTES,
                        SPATE_HASH_BYTES);
}

static void a_reset_forgets_everything(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    leave_unfinished(7);
    assert_int_equal(prepare() | spate_sink_reset(sink, &err), 0);
    assert_int_equal(count_paths(STAGES "/files/*"), 0);
    assert_int_equal(write_block(1), 0);
    assert_true(close_sink(true));
    resume_with(1);
}

static void an_interrupted_commit_keeps_what_there_was(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    leave_unfinished(TREE_BLOCKS);
    assert_int_equal(prepare(), 0);
    spate_sink_interrupt(sink);
    assert_int_equal(spate_sink_commit(sink, &err), SPATE_FAULT_CANCELLED);
    assert_true(close_sink(true));
    resume_with(TREE_BLOCKS);
}

static void a_stage_has_one_receiver_at_a_time(void **state)
{
    (void)state;
    offer_pieces(tree, TREE_BLOCKS);
    assert_int_equal(prepare() | write_block(1), 0);
    struct spate_sink *second = spate_sink_new(&destination, &offer);
    skips_pauses = true;
    assert_refused(spate_sink_prepare(second, &holdings, &err), SPATE_FAULT_FILE,
                   "another receiver");
    skips_pauses = false;
    spate_sink_interrupt(second);
    assert_int_equal(spate_sink_prepare(second, &holdings, &err), SPATE_FAULT_CANCELLED);
    assert_false(spate_sink_close(second, false));
    spate_sink_free(second);

    /* The child shares the lock, and so plays a receiver that is just closing. */
    pid_t child = fork();
    if (child == 0) {
        _exit(usleep(200 * 1000));
    }
    assert_true(close_sink(true));
    resume_with(1);
    assert_int_equal(waitpid(child, NULL, 0), child);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(a_kill_at_any_moment_loses_only_the_block_being_written),
        PARCEL_TEST(what_a_cut_commit_has_named_is_checked_again),
        PARCEL_TEST(after_another_boot_only_what_reads_back_is_believed),
        PARCEL_TEST(data_that_the_journal_does_not_list_gives_way_to_zeros),
        PARCEL_TEST(blocks_of_a_file_that_has_gone_are_not_believed),
        PARCEL_TEST(damage_to_any_byte_of_the_journal_is_survived),
        PARCEL_TEST(the_journal_keeps_its_format),
        PARCEL_TEST(a_reset_forgets_everything),
        PARCEL_TEST(an_interrupted_commit_keeps_what_there_was),
        PARCEL_TEST(a_stage_has_one_receiver_at_a_time),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
