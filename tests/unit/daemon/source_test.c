#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/storage/source.h"
#include "daemon/storage/source_tree.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/daemon/hired.h"
#include "tests/unit/unit.h"

enum { BLOCK_BYTES = 64 * 1024, MIB = 1024 * 1024 };

static struct spate_manifest_space space;
static struct spate_failure err;
static struct spate_source *source;
static struct spate_offer offer;

static uint8_t block[BLOCK_BYTES];
static uint32_t block_bytes;
static uint64_t data_bytes;
static bool is_last;
static const Spate__Wire__Manifest *manifest;

static int survey_descriptor(int fd, bool is_stream)
{
    spate_source_close(source);
    source = NULL;
    offer = (struct spate_offer){.block_bytes = BLOCK_BYTES};
    ProtobufCBinaryData name = {4, (uint8_t *)"copy"};
    dismiss_porter();
    struct spate_porter *porter =
        runs_by_porter() ? hire_porter((struct spate_porter_terms){.fds = &fd, .count = 1}) : NULL;
    int result = spate_source_open(&fd, &name, 1, is_stream, porter, &source, &err);
    return result < 0 ? result : spate_source_survey(source, &offer, &err);
}

static void survey(const char *path)
{
    assert_int_equal(survey_descriptor(open(path, O_RDONLY | O_CLOEXEC), false), 0);
}

static int load(uint32_t index)
{
    int result =
        spate_source_read(source, index, &space, block, &block_bytes, &data_bytes, &is_last, &err);
    return result < 0 ? result
                      : spate_block_read_manifest(block, block_bytes, index, &offer, &space,
                                                  &manifest, &err);
}

static void make_folder(const char *path)
{
    assert_int_equal(mkdir(path, 0755), 0);
}

static void a_tree_is_listed_by_level_and_name(void **state)
{
    (void)state;
    make_folder("tree");
    write_file("tree/z", "zed");
    make_folder("tree/b");
    write_file("tree/b/c", "sea");
    assert_int_equal(link("tree/z", "tree/a"), 0);
    assert_int_equal(symlink("b", "tree/l"), 0);
    assert_int_equal(mkfifo("tree/b/pipe", 0600), 0);
    assert_int_equal(chmod("tree/z", 04751), 0);
    survey("tree");
    assert_contains(spate_source_omissions(source), "left out copy/b/pipe");
    assert_int_equal(load(0), 0);

    const char *paths[] = {"copy", "copy/a", "copy/b", "copy/l", "copy/z", "copy/b/c"};
    assert_int_equal(manifest->n_extents, 6);
    for (size_t i = 0; i < 6; i++) {
        assert_int_equal(manifest->extents[i]->name.len, strlen(paths[i]));
        assert_memory_equal(manifest->extents[i]->name.data, paths[i], strlen(paths[i]));
    }
    assert_int_equal(manifest->extents[2]->kind, SPATE__WIRE__KIND__KIND_FOLDER);
    assert_memory_equal(manifest->extents[3]->target.data, "b", 1);
    assert_int_equal(manifest->extents[4]->mode, 0751);
    assert_int_equal(data_bytes, 9);
    assert_memory_equal(block, "zedzedsea", 9);
}

static void a_deep_tree_holds_no_descriptors_and_has_a_limit(void **state)
{
    (void)state;
    char path[PATH_MAX] = "deep";
    size_t end = strlen(path);
    for (make_folder(path); end < 4 + 2 * SPATE_MAX_DEPTH; end += 2) {
        memcpy(path + end, "/d", 3);
        make_folder(path);
    }
    memcpy(path + end, "/f", 3);
    write_file(path, "bottom");
    survey("deep");
    await_porter();
    size_t descriptors = count_open_descriptors();
    assert_int_equal(load(offer.blocks - 1), 0);
    assert_memory_equal(block, "bottom", 6);
    await_porter();
    assert_int_equal(count_open_descriptors(), descriptors);

    memcpy(path + end, "/d", 3);
    make_folder(path);
    assert_int_equal(survey_descriptor(open("deep", O_RDONLY | O_CLOEXEC), false),
                     SPATE_FAULT_LIMIT);
}

static void a_link_or_a_pipe_that_is_swapped_in_is_a_change(void **state)
{
    (void)state;
    make_folder("swap");
    make_folder("swap/folder");
    write_file("swap/folder/file", "text");
    survey("swap");
    assert_int_equal(rename("swap/folder", "moved"), 0);
    assert_int_equal(symlink("../moved", "swap/folder"), 0);
    assert_int_equal(load(0), SPATE_FAULT_CHANGED);
    assert_contains(err.message, "copy/folder changed");

    survey("moved");
    assert_int_equal(unlink("moved/file"), 0);
    assert_int_equal(mkfifo("moved/file", 0600), 0);
    assert_int_equal(load(0), SPATE_FAULT_CHANGED);
    assert_int_equal(spate_source_check(source, &err), SPATE_FAULT_CHANGED);
}

static void a_named_file_may_be_deleted_but_not_changed(void **state)
{
    (void)state;
    write_file("moving", "before");
    survey("moving");
    int fd = open("moving", O_WRONLY | O_CLOEXEC);
    assert_int_equal(unlink("moving"), 0);
    assert_int_equal(spate_source_check(source, &err), 0);
    assert_int_equal(ftruncate(fd, 2), 0);
    assert_int_equal(load(0), SPATE_FAULT_CHANGED);
    assert_int_equal(spate_source_check(source, &err), SPATE_FAULT_CHANGED);
    close(fd);
}

static void checks_take_turns_through_a_large_tree(void **state)
{
    (void)state;
    char path[32];
    make_folder("many");
    for (int i = 1000; i < 2500; i++) {
        (void)snprintf(path, sizeof path, "many/%d", i);
        write_file(path, "");
    }
    survey("many");
    write_file(path, "grown");
    for (int turns = runs_by_porter() ? 11 : 1; turns > 0; turns--) {
        assert_int_equal(spate_source_check(source, &err), 0);
    }
    assert_int_equal(spate_source_check(source, &err), SPATE_FAULT_CHANGED);
    assert_contains(err.message, "copy/2499");
}

static void content_differs_after_a_change_that_restores_size_and_time(void **state)
{
    (void)state;
    make_folder("same");
    write_file("same/file", "one");
    survey("same");
    assert_int_equal(load(0), 0);
    struct spate_offer first = offer;
    survey("same");
    assert_memory_equal(offer.content, first.content, SPATE_CONTENT_BYTES);

    struct stat before;
    struct stat after;
    assert_int_equal(stat("same/file", &before), 0);
    do { /* until the file system's clock has ticked */
        write_file("same/file", "two");
        const struct timespec times[] = {before.st_atim, before.st_mtim};
        assert_int_equal(utimensat(AT_FDCWD, "same/file", times, 0), 0);
        assert_int_equal(stat("same/file", &after), 0);
    } while (memcmp(&before.st_ctim, &after.st_ctim, sizeof after.st_ctim) == 0);
    assert_int_equal(load(0), SPATE_FAULT_CHANGED);
    survey("same");
    assert_memory_not_equal(offer.content, first.content, SPATE_CONTENT_BYTES);
}

static void holes_and_zeros_are_not_carried(void **state)
{
    (void)state;
    static const uint8_t zeros[8 * 4096];
    const off_t middle = (off_t)8192 * MIB;
    int fd = open("sparse", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    assert_int_equal(ftruncate(fd, 2 * middle), 0);
    if (lseek(fd, 0, SEEK_HOLE) != 0) {
        skip(); /* this file system does not tell of holes */
    }
    assert_int_equal(pwrite(fd, zeros, sizeof zeros, middle), sizeof zeros);
    assert_int_equal(pwrite(fd, "data", 4, middle + 4096), 4);
    assert_int_equal(survey_descriptor(fd, false), 0);
    assert_int_equal(offer.blocks, 1);
    assert_true(offer.total_bytes - offer.hole_bytes <= BLOCK_BYTES);
    assert_int_equal(load(0), 0);
    assert_int_equal(data_bytes, 2 * middle);
    assert_int_equal(manifest->extents[0]->runs[1], middle + 4096);
    assert_int_equal(spate_extent_carried_bytes(manifest->extents[0]), 4096);
    assert_memory_equal(block, "data", 4);
}

static void a_stream_gives_what_has_come_and_then_its_end(void **state)
{
    (void)state;
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_int_equal(survey_descriptor(ends[0], true), 0);
    assert_int_equal(write(ends[1], "drip", 4), 4);
    assert_int_equal(load(0), 0);
    assert_memory_equal(block, "drip", 4);
    assert_false(is_last);
    assert_int_equal(fcntl(ends[0], F_GETFL) & O_NONBLOCK, 0);
    close(ends[1]);
    assert_int_equal(load(1), 0);
    assert_true(is_last && manifest->last);
    assert_int_equal(manifest->extents[0]->offset, 4);
    assert_int_equal(data_bytes, 0);
}

static void a_file_is_streamed_from_its_offset(void **state)
{
    (void)state;
    write_file("begun", "skip rest");
    int fd = open("begun", O_RDONLY | O_CLOEXEC);
    assert_int_equal(lseek(fd, 5, SEEK_SET), 5);
    assert_int_equal(survey_descriptor(fd, true), 0);
    assert_int_equal(load(0), 0);
    assert_int_equal(data_bytes, 4);
    assert_memory_equal(block, "rest", 4);
}

static void a_broken_stream_has_not_ended(void **state)
{
    (void)state;
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends), 0);
    assert_int_equal(write(ends[0], "unread", 6), 6); /* so that closing resets it */
    close(ends[1]);
    assert_int_equal(survey_descriptor(ends[0], true), 0);
    assert_int_equal(load(0), SPATE_FAULT_FILE);

    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_int_equal(survey_descriptor(ends[1], true), SPATE_FAULT_FILE);
    assert_int_equal(survey_descriptor(ends[0], false), SPATE_FAULT_INVALID);
}

static void *interrupt_soon(void *unused)
{
    usleep(20000);
    spate_source_interrupt(source);
    return unused;
}

static void an_interrupt_ends_the_wait_for_a_writer(void **state)
{
    (void)state;
    assert_int_equal(mkfifo("fifo", 0600), 0);
    assert_int_equal(survey_descriptor(open("fifo", O_RDONLY | O_NONBLOCK | O_CLOEXEC), true), 0);
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, interrupt_soon, NULL), 0);
    assert_int_equal(load(0), SPATE_FAULT_CANCELLED);
    assert_int_equal(pthread_join(thread, NULL), 0);
}

static int leave(void **state)
{
    spate_source_close(source);
    dismiss_porter();
    return scratch_leave(state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tree_is_listed_by_level_and_name),
        cmocka_unit_test(a_deep_tree_holds_no_descriptors_and_has_a_limit),
        cmocka_unit_test(a_link_or_a_pipe_that_is_swapped_in_is_a_change),
        cmocka_unit_test(a_named_file_may_be_deleted_but_not_changed),
        cmocka_unit_test(checks_take_turns_through_a_large_tree),
        cmocka_unit_test(content_differs_after_a_change_that_restores_size_and_time),
        cmocka_unit_test(holes_and_zeros_are_not_carried),
        cmocka_unit_test(a_stream_gives_what_has_come_and_then_its_end),
        cmocka_unit_test(a_file_is_streamed_from_its_offset),
        cmocka_unit_test(a_broken_stream_has_not_ended),
        cmocka_unit_test(an_interrupt_ends_the_wait_for_a_writer),
    };
    return cmocka_run_group_tests(tests, scratch_enter, leave);
}
