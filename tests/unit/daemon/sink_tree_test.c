#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "daemon/storage/top_names.h"
#include "tests/unit/daemon/parcel.h"

static void a_tree_arrives_whole_and_only_at_the_commit(void **state)
{
    (void)state;
    OFFER(FOLDER(0, "t", 03777), FOLDER(1, "t/empty", 0700), LINK(2, "t/link", "/nowhere"),
          WHOLE(3, "t/\n\xff *", 100), WHOLE(4, "t/.spate-partial-0", 0),
          {5, "t/setuid", 9, 0, 9, .mode = 06777}, {6, "t/parts", 900, 0, 400, .mode = 04400},
          {6, "t/parts", 900, 400, 500, .mode = 04400});
    assert_int_equal(prepare(), 0);
    for (uint32_t number = 0; number < offer.blocks; number++) {
        assert_int_equal(write_block(number), 0);
    }
    assert_int_equal(count_paths("out/*"), 0);
    assert_int_equal(spate_sink_commit(sink, &err), 0);
    assert_false(close_sink(true));
    assert_delivered();
    assert_int_equal(count_paths("out/.spate*"), 0);
}

static void paths_may_be_longer_than_path_max(void **state)
{
    (void)state;
    enum { DEPTH = 60, STEP = 200 };
    static char paths[2 * DEPTH][DEPTH * STEP + 2];
    struct piece pieces[2 * DEPTH];
    for (size_t i = 0; i < DEPTH; i++) {
        char *folder = paths[2 * i];
        char *file = paths[2 * i + 1];
        for (size_t at = 0; at < (i + 1) * STEP - 1; at++) {
            folder[at] = at % STEP == STEP - 1 ? '/' : 'd';
        }
        memcpy(stpcpy(file, folder), "/f", sizeof "/f");
        pieces[2 * i] = (struct piece)FOLDER(2 * i, folder, 0755);
        pieces[2 * i + 1] = (struct piece)WHOLE(2 * i + 1, file, 10);
    }
    offer_pieces(pieces, sizeof pieces / sizeof pieces[0]);
    assert_int_equal(prepare(), 0);
    assert_int_equal(write_block(offer.blocks - 1), 0);
    assert_false(close_sink(false));
    assert_int_equal(count_paths("out/.spate*"), 0);
    for (int round = 0; round < 2; round++) {
        assert_int_equal(deliver(), 0);
        assert_delivered();
    }
}

static void modes_can_be_kept_from_the_umask(void **state)
{
    (void)state;
    destination.keeps_modes = true;
    OFFER(FOLDER(0, "t", 0777), {1, "t/f", 9, 0, 9, .mode = 04777},
          {2, "t/g", 9, 0, 4, .mode = 0777}, {2, "t/g", 9, 4, 5, .mode = 0777});
    assert_int_equal(deliver(), 0);
    assert_int_equal(status_of("out/t").st_mode, S_IFDIR | 0777);
    assert_int_equal(status_of("out/t/f").st_mode, S_IFREG | 0777);
    assert_int_equal(status_of("out/t/g").st_mode, S_IFREG | 0777);
}

static void zeros_become_holes(void **state)
{
    (void)state;
    const uint64_t size = 1 << 20;
    OFFER({0, "whole", size, 0, size, size - 10, .mode = 0644},
          {1, "parts", 2 * size, 0, size, size - 10, .mode = 0644},
          {1, "parts", 2 * size, size, size, size, .mode = 0644});
    assert_int_equal(deliver(), 0);
    assert_delivered();
    assert_true(spate_folder_bytes(destination.folder_fd) < size / 2);
}

static void a_tree_is_merged_and_no_link_is_followed(void **state)
{
    (void)state;
    assert_int_equal(mkdir("outside", 0700) | mkdir("out/t", 0700), 0);
    write_file("outside/f", "theirs");
    write_file("out/t/other", "stays");
    write_file("out/t/was_file", "old");
    assert_int_equal(symlink("../../outside", "out/t/folder"), 0);
    assert_int_equal(symlink("../../outside/f", "out/t/file"), 0);
    assert_int_equal(link("outside/f", "out/t/hard"), 0);
    OFFER(FOLDER(0, "t", 0755), FOLDER(1, "t/folder", 0755), WHOLE(2, "t/folder/f", 5),
          WHOLE(3, "t/file", 5), WHOLE(4, "t/hard", 5), LINK(5, "t/was_file", "file"));
    assert_int_equal(deliver(), 0);
    assert_delivered();
    assert_text("out/t/other", "stays");
    assert_text("outside/f", "theirs");
    assert_int_equal(count_paths("outside/*"), 1);
    assert_int_equal(status_of("outside").st_mode & ALLPERMS, 0700);
}

static void a_link_swapped_into_the_stage_is_not_followed(void **state)
{
    (void)state;
    OFFER(FOLDER(0, "t", 0755), WHOLE(1, "t/f", 5));
    assert_int_equal(mkdir("outside", 0700) | prepare(), 0);
    int files_fd = open(path_matching(STAGES "/files"), O_PATH | O_CLOEXEC);
    assert_int_equal(symlinkat("../../../../outside", files_fd, "t"), 0);
    close(files_fd);
    assert_int_equal(finish(), SPATE_FAULT_PROTOCOL);
    assert_int_equal(count_paths("outside/*"), 0);
}

static void a_clash_is_refused_before_anything_is_renamed(void **state)
{
    (void)state;
    assert_int_equal(mkdir("out/t", 0755) | mkdir("out/t/b", 0755), 0);
    write_file("out/t/c", "old");
    write_file("out/t/d", "old");
    OFFER(FOLDER(0, "t", 0755), FOLDER(1, "t/d", 0755), WHOLE(2, "t/b", 5), WHOLE(3, "t/c", 5));
    assert_int_equal(prepare(), 0);
    assert_refused(finish(), SPATE_FAULT_FILE, "t/b exists and is not a regular file");
    assert_true(close_sink(true));
    assert_int_equal(rmdir("out/t/b") | prepare(), 0);
    assert_int_equal(holdings.blocks.count, offer.blocks);
    assert_refused(finish(), SPATE_FAULT_FILE, "t/d exists and is not a folder");
    assert_text("out/t/c", "old");
    assert_true(close_sink(true));
    assert_int_equal(unlink("out/t/d") | deliver(), 0);
    assert_delivered();
}

static void read_only_trees_can_be_received_again(void **state)
{
    (void)state;
    give_up_root();
    OFFER(FOLDER(0, "t", 0555), FOLDER(1, "t/u", 0500), {2, "t/u/f", 9, 0, 9, .mode = 0444},
          {3, "t/g", 9, 0, 4, .mode = 0400}, {3, "t/g", 9, 4, 5, .mode = 0400});
    for (int round = 0; round < 2; round++) {
        assert_int_equal(deliver(), 0);
        assert_delivered();
    }
    assert_int_equal(chmod("out/t", 0700) | chmod("out/t/u", 0700), 0);
}

static void a_closed_folder_is_finished_after_those_inside_it(void **state)
{
    (void)state;
    give_up_root();
    OFFER(FOLDER(0, "t/u/v", 0755), FOLDER(1, "t/u", 0400), FOLDER(2, "t", 0));
    assert_int_equal(deliver(), 0);
    assert_int_equal(status_of("out/t").st_mode, S_IFDIR);
    assert_int_equal(chmod("out/t", 0700), 0);
    assert_int_equal(status_of("out/t/u").st_mode, S_IFDIR | 0400);
    assert_int_equal(chmod("out/t/u", 0700), 0);
    assert_int_equal(status_of("out/t/u/v").st_mode, S_IFDIR | 0755);
}

/* Nothing may be left of it, even if the caller would keep it. */
static void assert_is_refused(int code)
{
    assert_int_equal(prepare(), 0);
    assert_int_equal(finish(), code);
    assert_false(close_sink(true));
    assert_int_equal(count_paths("out/*") + count_paths("out/.spate*"), 0);
}

static void entries_must_add_up_to_a_tree(void **state)
{
    (void)state;
    const struct piece pairs[][2] = {
        {PART(0, "a", 10, 0, 5), PART(0, "a", 10, 0, 5)},
        {PART(0, "a", 10, 0, 5), PART(0, "a", 10, 3, 5)},
        {PART(0, "a", 10, 0, 5), PART(0, "b", 10, 5, 5)},
        {PART(0, "a", 10, 0, 5), PART(0, "a", 9, 4, 5)},
        {WHOLE(0, "a", 5), WHOLE(0, "b", 5)},
        {WHOLE(0, "a", 5), WHOLE(2, "b", 5)},
        {WHOLE(0, "a", 5), WHOLE(1, "a", 5)},
        {WHOLE(0, "a", 5), LINK(1, "a", "b")},
        {WHOLE(0, "a", 5), FOLDER(1, "a", 0755)},
        {WHOLE(0, "a", 5), WHOLE(1, "a/b", 5)},
        {WHOLE(0, "a", 5), WHOLE(1, "unlisted/b", 5)},
        {LINK(0, "a", ".."), WHOLE(1, "a/b", 5)},
        {LINK(0, "a/b", "c"), LINK(1, "a", "..")},
    };
    for (size_t i = 0; i < sizeof pairs / sizeof pairs[0]; i++) {
        offer_pieces(pairs[i], 2);
        assert_is_refused(SPATE_FAULT_PROTOCOL);
    }
    OFFER(PART(0, "a", 4, 0, 2), PART(0, "a", 4, 2, 2), PART(1, "a", 4, 0, 2),
          PART(1, "a", 4, 2, 2));
    assert_is_refused(SPATE_FAULT_PROTOCOL);
    OFFER(WHOLE(0, "a", 5), WHOLE(1, ".spate-partial-0/b", 5));
    assert_is_refused(SPATE_FAULT_INVALID);
}

static void an_output_name_takes_one_file(void **state)
{
    (void)state;
    memcpy(destination.output_name, "copy", sizeof "copy");
    OFFER(WHOLE(0, "a", 5), WHOLE(1, "b", 5));
    assert_refused(deliver(), SPATE_FAULT_INVALID, "2 files");
    OFFER(LINK(0, "a", "/etc"));
    assert_refused(deliver(), SPATE_FAULT_INVALID, "--dir");
    OFFER(WHOLE(0, "a", 5));
    assert_int_equal(deliver(), 0);
    assert_text(path_matching("out/*"), "abcde");
    assert_string_equal(path_matching("out/*"), "out/copy");
}

static void a_stream_is_named_like_a_file_once_it_has_ended(void **state)
{
    (void)state;
    OFFER(PART(0, "s", 3000, 0, 1000), {0, "s", 3000, 1000, 2000, 1500, .mode = 0644},
          PART(0, "s", 3000, 3000, 0));
    offer_as_stream();
    assert_int_equal(prepare() | write_block(0) | write_block(1), 0);
    assert_int_equal(spate_sink_commit(sink, &err), SPATE_FAULT_PROTOCOL);
    close_sink(false);
    assert_int_equal(prepare() | write_block(0), 0);
    assert_false(close_sink(true));
    assert_int_equal(prepare(), 0);
    assert_int_equal(write_block(1), SPATE_FAULT_PROTOCOL);
    close_sink(false);
    destination.max_bytes = 2048;
    assert_refused(deliver(), SPATE_FAULT_LIMIT, "2.93 KiB, over the limit of 2 KiB");
    assert_int_equal(count_paths("out/*"), 0);
    destination.max_bytes = 3000;
    assert_int_equal(deliver(), 0);
    assert_delivered();
}

static void the_top_names_are_told_after_a_commit(void **state)
{
    (void)state;
    ProtobufCBinaryData *names = NULL;
    size_t count = 0;
    OFFER(FOLDER(0, "t", 0755), WHOLE(1, "t/f", 5), PART(2, "b", 9, 0, 4), PART(2, "b", 9, 4, 5),
          LINK(3, "l", "b"));
    assert_int_equal(prepare() | mkdir("out/t", 0755) | mkdir("out/t/f", 0755), 0);
    assert_int_equal(finish(), SPATE_FAULT_FILE);
    spate_sink_names(sink, &names, &count);
    assert_int_equal(count, 0);
    assert_int_equal(rmdir("out/t/f") | spate_sink_commit(sink, &err), 0);
    spate_sink_names(sink, &names, &count);
    assert_int_equal(count, 3);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(names[i].len, 1);
        assert_int_equal(names[i].data[0], "blt"[i]);
    }

    struct spate_top_names many = {0};
    for (size_t i = 0; i <= SPATE_MAX_TOP_NAMES; i++) {
        assert_true(spate_top_names_add(&many, names[0]));
    }
    assert_int_equal(many.count, SPATE_MAX_TOP_NAMES);
    spate_top_names_clear(&many);
}

static int refuse_as_a_replay(void *context, struct spate_failure *why)
{
    ProtobufCBinaryData *names = NULL;
    size_t count = 0;
    spate_sink_names(context, &names, &count);
    return spate_fail(why, SPATE_FAULT_UNTRUSTED, "%zu from %s", count, (char *)names[0].data);
}

static void a_guard_sees_the_names_and_can_keep_them_out(void **state)
{
    (void)state;
    OFFER(WHOLE(0, "a", 5), WHOLE(1, "b", 5));
    assert_int_equal(prepare(), 0);
    spate_sink_set_guard(sink, refuse_as_a_replay, sink);
    assert_refused(finish(), SPATE_FAULT_UNTRUSTED, "2 from a");
    assert_false(close_sink(true));
    assert_int_equal(count_paths("out/*") + count_paths("out/.spate*"), 0);
}

static void assert_missing(const char *expected)
{
    char text[256];
    spate_sink_describe_missing(sink, text, sizeof text);
    assert_string_equal(text, expected);
}

static void it_says_what_is_missing(void **state)
{
    (void)state;
    OFFER(WHOLE(0, "a", 5), PART(1, "b", 9, 0, 4), PART(2, "c", 9, 0, 4), WHOLE(3, "d", 1),
          PART(1, "b", 9, 4, 5), PART(2, "c", 9, 4, 5));
    const char *const after[] = {"3 files", "b and 2 more", "b, c and 1 more", "b and c", "c", ""};
    assert_int_equal(prepare(), 0);
    assert_missing("a and 3 more");
    for (uint32_t number = 0; number < offer.blocks; number++) {
        assert_int_equal(write_block(number), 0);
        assert_missing(after[number]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(a_tree_arrives_whole_and_only_at_the_commit),
        PARCEL_TEST(paths_may_be_longer_than_path_max),
        PARCEL_TEST(modes_can_be_kept_from_the_umask),
        PARCEL_TEST(zeros_become_holes),
        PARCEL_TEST(a_tree_is_merged_and_no_link_is_followed),
        PARCEL_TEST(a_link_swapped_into_the_stage_is_not_followed),
        PARCEL_TEST(a_clash_is_refused_before_anything_is_renamed),
        PARCEL_TEST(read_only_trees_can_be_received_again),
        PARCEL_TEST(a_closed_folder_is_finished_after_those_inside_it),
        PARCEL_TEST(entries_must_add_up_to_a_tree),
        PARCEL_TEST(an_output_name_takes_one_file),
        PARCEL_TEST(a_stream_is_named_like_a_file_once_it_has_ended),
        PARCEL_TEST(the_top_names_are_told_after_a_commit),
        PARCEL_TEST(a_guard_sees_the_names_and_can_keep_them_out),
        PARCEL_TEST(it_says_what_is_missing),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
