#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "daemon/storage/descent.h"
#include "tests/unit/daemon/parcel.h"

enum { VERSION_AT = 8, HOUR = 3600, WEEK = 7 * 24 * HOUR, KIB = 1024, PART_BYTES = 60 * KIB };

/* If not 0, the destination plays a disk that has only this much. */
static uint64_t disk_bytes;

int __real_fstatvfs64(int fd, struct statvfs *disk);
int __wrap_fstatvfs64(int fd, struct statvfs *disk);
int __wrap_fstatvfs64(int fd, struct statvfs *disk)
{
    if (disk_bytes == 0) {
        return __real_fstatvfs64(fd, disk);
    }
    uint64_t left = spate_excess(disk_bytes, spate_folder_bytes(destination.folder_fd));
    *disk =
        (struct statvfs){.f_frsize = 1, .f_blocks = disk_bytes, .f_bfree = left, .f_bavail = left};
    return 0;
}

static void offer_file(const char *name, uint32_t parts)
{
    static struct piece pieces[100];
    for (uint32_t i = 0; i < parts; i++) {
        pieces[i] = (struct piece)PART(0, name, parts * PART_BYTES, i * PART_BYTES, PART_BYTES);
    }
    offer_pieces(pieces, parts);
}

static const char *in_stage_of(const char *name, const char *part)
{
    static char pattern[128];
    (void)snprintf(pattern, sizeof pattern, STAGES "/files/%s", name);
    static char path[PATH_MAX];
    const char *file = path_matching(pattern);
    (void)snprintf(path, sizeof path, "%.*s%s", (int)(strstr(file, "files") - file), file, part);
    return path;
}

static void age(const char *name, time_t seconds)
{
    const struct timespec then[] = {{.tv_nsec = UTIME_OMIT}, {.tv_sec = time(NULL) - seconds}};
    assert_int_equal(utimensat(AT_FDCWD, in_stage_of(name, "journal"), then, 0), 0);
    assert_int_equal(utimensat(AT_FDCWD, in_stage_of(name, "."), then, 0), 0);
}

static void leave(const char *name, time_t seconds_ago)
{
    offer_file(name, 10);
    leave_unfinished(9);
    age(name, seconds_ago);
}

static void other_content_under_the_same_name_is_superseded(void **state)
{
    (void)state;
    leave("b", 0);
    leave("a", 0);
    offer.content[0] ^= 1;
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, 0);
    assert_int_equal(count_paths(STAGES "/files/a"), 0);
    assert_int_equal(count_paths(STAGES "/files/b"), 1);
}

static void a_stage_lasts_a_week_unless_it_is_in_use(void **state)
{
    (void)state;
    offer_file("busy", 2);
    assert_int_equal(prepare() | write_block(0), 0);
    struct spate_sink *busy = sink;
    spate_bitset_free(&holdings.blocks);
    age("busy", WEEK + HOUR);
    leave("young", WEEK - HOUR);
    leave("old", WEEK + HOUR);
    offer_file("busy", 1);
    assert_int_equal(deliver(), 0);
    assert_int_equal(count_paths(STAGES "/files/old"), 0);
    assert_int_equal(count_paths(STAGES "/files/young") + count_paths(STAGES "/files/busy"), 2);
    spate_sink_free(busy);
}

static void what_cannot_be_resumed_goes_at_once(void **state)
{
    (void)state;
    leave("damaged", 0);
    overwrite(in_stage_of("damaged", "journal"), 0, "?");
    offer_file("stream", 2);
    offer_as_stream();
    assert_int_equal(prepare() | write_block(0), 0);
    spate_sink_free(sink); /* without closing, as if killed */
    spate_bitset_free(&holdings.blocks);
    offer_file("a", 1);
    assert_int_equal(deliver(), 0);
    assert_int_equal(count_paths("out/.spate*"), 0);
}

static void another_version_is_left_alone_for_its_week(void **state)
{
    (void)state;
    leave("a", 0);
    overwrite(in_stage_of("a", "journal"), VERSION_AT, "\2");
    leave_unfinished(1);
    assert_int_equal(prepare(), 0);
    assert_int_equal(holdings.blocks.count, 1);
    assert_int_equal(finish(), 0);
    close_sink(true);
    assert_int_equal(count_paths(STAGES), 1);
    age("a", WEEK + HOUR);
    offer_file("b", 1);
    assert_int_equal(deliver(), 0);
    assert_int_equal(count_paths(STAGES), 0);
}

static void the_oldest_make_room_but_only_if_that_is_enough(void **state)
{
    (void)state;
    leave("middle", 2 * HOUR);
    leave("oldest", 3 * HOUR);
    leave("newest", HOUR);
    disk_bytes = spate_folder_bytes(destination.folder_fd) + 200 * KIB;
    offer_file("huge", 100);
    assert_refused(deliver(), SPATE_FAULT_NO_SPACE, "needs 5.86 MiB and the disk has 1");
    assert_int_equal(count_paths(STAGES), 3);
    offer_file("a", 8);
    assert_int_equal(deliver(), 0);
    assert_int_equal(count_paths(STAGES), 2);
    assert_int_equal(count_paths(STAGES "/files/oldest"), 0);
    disk_bytes = 0;
}

static void holes_and_held_blocks_need_no_space_but_symbols_do(void **state)
{
    (void)state;
    leave("a", 0);
    disk_bytes = spate_folder_bytes(destination.folder_fd) + PART_BYTES + 16 * KIB;
    offer.one_way = true;
    assert_refused(prepare(), SPATE_FAULT_NO_SPACE, " more and");
    assert_true(close_sink(true));
    offer.one_way = false;
    assert_int_equal(deliver(), 0);

    disk_bytes += 64 * KIB;
    OFFER({0, "sparse", 1 << 30, 0, 1 << 30, (1 << 30) - 10, .mode = 0644});
    assert_refused(deliver(), SPATE_FAULT_NO_SPACE, "needs 1 GiB");
    offer.hole_bytes = (1 << 30) - 10;
    assert_int_equal(deliver(), 0);

    offer_file("stream", 5);
    offer_as_stream();
    assert_refused(deliver(), SPATE_FAULT_NO_SPACE, "free some space");
    disk_bytes = 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(other_content_under_the_same_name_is_superseded),
        PARCEL_TEST(a_stage_lasts_a_week_unless_it_is_in_use),
        PARCEL_TEST(what_cannot_be_resumed_goes_at_once),
        PARCEL_TEST(another_version_is_left_alone_for_its_week),
        PARCEL_TEST(the_oldest_make_room_but_only_if_that_is_enough),
        PARCEL_TEST(holes_and_held_blocks_need_no_space_but_symbols_do),
    };
    return sodium_init() < 0 || cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
