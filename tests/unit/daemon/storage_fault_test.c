/* Each system call of a transfer goes wrong in turn, in each way that it can. The transfer must be
 * exact or fail with the cause, spare what was there, and succeed when it is tried again. */
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/disk.h"
#include "daemon/storage/source.h"
#include "tests/unit/daemon/faults.h"
#include "tests/unit/daemon/hired.h"
#include "tests/unit/daemon/parcel.h"

static const struct fault faults[] = {
    {FAULT_SHORT, true}, {EINTR, false}, {EIO, false}, {EDQUOT, false}, {ENOSPC, true},
};

static struct fault fault;
static unsigned call;
static const char *struck;

/* `attempt` arms the fault, and returns what came of it. */
static void sweep(int (*attempt)(void), void (*check)(int result))
{
    unsigned failures = 0;
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        fault = faults[i];
        call = 0;
        do {
            call++;
            int result = attempt();
            await_porter();
            struck = fault_disarm();
            if (result < 0) {
                assert_true(struck && fault.error != FAULT_SHORT && fault.error != EINTR);
                assert_contains(err.message, strerror(fault.error));
                assert_true(result == SPATE_FAULT_FILE ||
                            (result == SPATE_FAULT_NO_SPACE && fault.error != EIO));
                failures++;
            }
            check(result);
        } while (struck && fault.error != FAULT_SHORT); /* which lasts, and so strikes them all */
    }
    assert_true(failures > 0);
    call = 0;
}

static int tear_down(void **state)
{
    (void)fault_disarm();
    if (call > 0) {
        print_error("with fault %d at call %u, %s\n", fault.error, call, struck ? struck : "none");
    }
    on_failed_sync = NULL;
    return parcel_tear_down(state);
}

enum { BIG_BYTES = 300, SMALL_BYTES = 50 };

static const struct piece tree[] = {
    PART(0, "t/big", BIG_BYTES, 0, 100),
    WHOLE(1, "t/small", SMALL_BYTES),
    {0, "t/big", BIG_BYTES, 100, 200, 150, .mode = 0644},
    FOLDER(2, "t", 0755),
    FOLDER(3, "t/new", 0750),
    LINK(4, "t/new/link", "../big"),
};
enum { FILE_PIECES = 3, TREE_PIECES = sizeof tree / sizeof tree[0] };

static struct piece loose_files[FILE_PIECES];
static const struct piece *pieces;
static const char *folder;
static uint32_t blocks_held;

static const char *path_of(const char *name)
{
    static char path[64];
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static void spoil(const char *path)
{
    FILE *file = fopen(path, "r+");
    if (file) {
        (void)fputs("lost", file);
        (void)fclose(file);
    }
}

static void lose_writes(int fd, bool whole_file_system)
{
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    if (!whole_file_system) {
        spoil(path);
    } else if (count_paths(STAGES "/files/t/big") > 0) {
        spoil(path_matching(STAGES "/files/t/big"));
    }
}

static int receive(void)
{
    int result = prepare() < 0 ? err.code : finish();
    close_sink(true);
    return result;
}

static int receive_over_old_files(void)
{
    assert_int_equal(spate_folder_empty(destination.folder_fd), 0);
    if (pieces == tree) {
        assert_int_equal(mkdir("out/t", 0755) | symlink("/nowhere", "out/t/new"), 0);
    }
    write_file(path_of("big"), "old");
    write_file(path_of("small"), "old");
    if (blocks_held > 0) {
        leave_unfinished(blocks_held);
        overwrite(path_matching(STAGES "/journal"), 12, "another boot");
    }
    fault_arm(fault, call);
    return receive();
}

static void assert_old_or_new(const char *name, uint64_t file)
{
    if ((uint64_t)status_of(path_of(name)).st_size != pieces[file].file_bytes) {
        assert_text(path_of(name), "old");
        return;
    }
    int fd = open(path_of(name), O_RDONLY | O_CLOEXEC);
    assert_holds_file(fd, file);
    close(fd);
}

static void check_folder(int result)
{
    assert_old_or_new("big", 0);
    assert_old_or_new("small", 1);
    /* To put a link back takes room too. */
    if (pieces == tree && !fault.lasts) {
        (void)status_of("out/t/new");
    }
    if (result == 0) {
        assert_delivered();
    }
    if (result < 0 || count_paths("out/.spate*") > 0) {
        assert_int_equal(receive(), 0);
        assert_delivered();
        assert_int_equal(count_paths("out/.spate*"), 0);
    }
}

static void sweep_folder(const struct piece *offered, size_t count, const char *top, uint32_t held)
{
    pieces = offered;
    folder = top;
    blocks_held = held;
    on_failed_sync = lose_writes;
    offer_pieces(offered, count);
    sweep(receive_over_old_files, check_folder);
}

static void a_tree_is_merged(void **state)
{
    (void)state;
    sweep_folder(tree, TREE_PIECES, "out/t", 0);
}

static void files_are_resumed(void **state)
{
    (void)state;
    for (size_t i = 0; i < FILE_PIECES; i++) {
        loose_files[i] = tree[i];
        loose_files[i].name += strlen("t/");
    }
    sweep_folder(loose_files, FILE_PIECES, "out", 2);
}

static int keep_symbols(void)
{
    enum { COUNT = 2, BYTES = 8 };
    const uint32_t ids[COUNT] = {7, 9};
    const uint8_t symbols[COUNT * BYTES] = "some two symbols";
    uint32_t found_ids[COUNT];
    uint8_t found[sizeof symbols];
    if (spate_sink_spill(sink, 0, 0, COUNT, BYTES, ids, symbols, &err) < 0 ||
        spate_sink_recall(sink, 0, COUNT, BYTES, found_ids, found, &err) < 0) {
        return err.code;
    }
    assert_memory_equal(found_ids, ids, sizeof ids);
    assert_memory_equal(found, symbols, sizeof symbols);
    return 0;
}

static int receive_to_output(void)
{
    assert_int_equal(spate_folder_empty(destination.folder_fd), 0);
    spate_close(&destination.output_fd);
    destination.output_fd = open("output", O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    fault_arm(fault, call);
    int result = prepare() < 0 || keep_symbols() < 0 ? err.code : finish();
    close_sink(false);
    return result;
}

static void check_output(int result)
{
    if (result == 0) {
        assert_int_equal(status_of("output").st_size, BIG_BYTES);
        assert_holds_the_file(destination.output_fd);
    }
}

static void a_one_way_file_goes_to_an_output(void **state)
{
    (void)state;
    OFFER(PART(0, "f", BIG_BYTES, 0, 100), {0, "f", BIG_BYTES, 100, 200, 150, .mode = 0644});
    offer.one_way = true;
    sweep(receive_to_output, check_output);
}

static const char *sent_path;
static bool sends_stream;
static uint8_t block[PARCEL_BLOCK_BYTES];
static uint8_t sound_block[PARCEL_BLOCK_BYTES];
static uint32_t block_bytes;

static int send_one_block(void)
{
    static struct spate_manifest_space space;
    struct spate_source *source = NULL;
    struct spate_porter *porter = NULL;
    ProtobufCBinaryData name = {4, (uint8_t *)"copy"};
    int fd = open(sent_path, O_RDONLY | O_CLOEXEC);
    if (runs_by_porter()) {
        porter = hire_porter((struct spate_porter_terms){.fds = &fd, .count = 1});
    }
    offer = (struct spate_offer){.block_bytes = sizeof block};
    memset(block, 0, sizeof block);
    assert_int_equal(spate_source_open(&fd, &name, 1, sends_stream, porter, &source, &err), 0);
    fault_arm(fault, call);
    bool failed = spate_source_survey(source, &offer, &err) < 0 ||
                  spate_source_read(source, 0, &space, block, &block_bytes, &(uint64_t){0},
                                    &(bool){false}, &err) < 0 ||
                  spate_source_check(source, &err) < 0;
    spate_source_close(source);
    return failed ? err.code : 0;
}

static void check_block(int result)
{
    if (result == 0) {
        assert_memory_equal(block, sound_block, sizeof block);
    }
}

static void a_tree_is_sent(void **state)
{
    (void)state;
    assert_int_equal(mkdir("t", 0755) | mkdir("t/d", 0755) | symlink("d", "t/link"), 0);
    write_file("t/a", "the first file");
    write_file("t/d/b", "the second");
    sent_path = "t";
    sends_stream = false;
    assert_int_equal(send_one_block(), 0);
    assert_memory_equal(block, "the first filethe second", 24);
    memcpy(sound_block, block, sizeof block);
    sweep(send_one_block, check_block);
}

/* A block of a stream ends wherever the input pauses. */
static void check_start(int result)
{
    static struct spate_manifest_space space;
    const Spate__Wire__Manifest *manifest = NULL;
    if (result == 0) {
        assert_int_equal(
            spate_block_read_manifest(block, block_bytes, 0, &offer, &space, &manifest, &err), 0);
        uint64_t length = manifest->extents[0]->length;
        assert_true(length == 14 || (length < 14 && !manifest->last));
        assert_memory_equal(block, "the whole text", length);
    }
}

static void a_stream_is_sent(void **state)
{
    (void)state;
    write_file("s", "the whole text");
    sent_path = "s";
    sends_stream = true;
    sweep(send_one_block, check_start);
}

#define FAULT_TEST(test) cmocka_unit_test_setup_teardown(test, parcel_set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAULT_TEST(a_tree_is_merged),
        FAULT_TEST(files_are_resumed),
        FAULT_TEST(a_one_way_file_goes_to_an_output),
        FAULT_TEST(a_tree_is_sent),
        FAULT_TEST(a_stream_is_sent),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
