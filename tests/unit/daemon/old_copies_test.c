/* What an update gets from old copies that are damaged, changing, large or no files at all. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "daemon/storage/old_copies.h"
#include "tests/unit/daemon/parcel.h"

enum { KIB = 1024, SECTOR = 4 * KIB, SIZE = 300 * KIB };

static off_t bad_sector = -1;
static struct spate_old_copies old;

/* As the kernel does, it gives what lies before the sector, and then an error. */
ssize_t __real_pread64(int fd, void *bytes, size_t length, off_t offset);
ssize_t __wrap_pread64(int fd, void *bytes, size_t length, off_t offset);
ssize_t __wrap_pread64(int fd, void *bytes, size_t length, off_t offset)
{
    if (offset < bad_sector) {
        length = spate_min(length, (uint64_t)(bad_sector - offset));
    } else if (bad_sector >= 0 && offset < bad_sector + SECTOR) {
        errno = EIO;
        return -1;
    }
    return __real_pread64(fd, bytes, length, offset);
}

static ProtobufCBinaryData bytes_of(const char *text)
{
    return (ProtobufCBinaryData){strlen(text), (uint8_t *)text};
}

static bool find(const char *name, uint64_t files)
{
    static const atomic_bool interrupted;
    offer = (struct spate_offer){.files = files, .frame_bytes = 1400, .name_bytes = strlen(name)};
    memcpy(offer.name, name, offer.name_bytes);
    old = (struct spate_old_copies){0};
    return spate_old_copies_find(&old, &destination, &offer, &interrupted);
}

static uint64_t choose(const char *path)
{
    return old.basis.choose(&old, 0, bytes_of(path));
}

static void what_is_unreadable_or_gone_comes_as_zeros(void **state)
{
    (void)state;
    static char expected[SIZE + 1];
    static uint8_t got[SIZE];
    memset(expected, 'x', SIZE);
    write_file("out/file", expected);
    assert_true(find("file", 1));
    assert_int_equal(choose("file"), SIZE);

    bad_sector = (off_t)5 * SECTOR;
    memset(expected + bad_sector, 0, (size_t)64 * KIB);
    assert_int_equal(truncate("out/file", SIZE / 2), 0);
    memset(expected + SIZE / 2, 0, SIZE / 2);
    memset(got, '?', SIZE);
    old.basis.read(&old, 0, got, SIZE);
    bad_sector = -1;
    assert_memory_equal(got, expected, SIZE);
    spate_old_copies_close(&old);
}

static void only_regular_files_of_the_destination_are_read(void **state)
{
    (void)state;
    write_file("secret", "secret");
    assert_int_equal(mkfifo("out/fifo", 0600) | symlink("../secret", "out/link") |
                         symlink("..", "out/up") | mkdir("out/folder", 0700) |
                         mkdir("out/.spate-partial-0", 0700),
                     0);
    write_file("out/.spate-partial-0/file", "partial");
    write_file("out/folder/file", "file");
    assert_false(find("fifo", 1) || find("link", 1) || find("folder", 1));
    assert_true(find("folder", 2));
    assert_int_equal(choose("folder/file"), 4);
    assert_int_equal(choose("fifo") + choose("link") + choose("up/secret") + choose("folder") +
                         choose(".spate-partial-0/file"),
                     0);
    spate_old_copies_close(&old);
}

static uint32_t count_listed(uint64_t files)
{
    assert_true(find("tree", files));
    uint32_t count = old.basis.list(&old, (ProtobufCBinaryData[]){bytes_of("tree")}, 1)->count;
    spate_old_copies_close(&old);
    return count;
}

static void a_large_tree_is_not_listed_for_a_small_one(void **state)
{
    (void)state;
    enum { SENT = 10, NAMES = 4 * SENT + 1024 };
    assert_int_equal(mkdir("out/tree", 0700), 0);
    write_file("file", "");
    for (unsigned i = 0; i < NAMES; i++) {
        char path[32];
        (void)snprintf(path, sizeof path, "out/tree/%u", i);
        assert_int_equal(link("file", path), 0);
    }
    assert_int_equal(count_listed(SENT), 1 + NAMES);
    assert_int_equal(count_listed(SENT - 1), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        PARCEL_TEST(what_is_unreadable_or_gone_comes_as_zeros),
        PARCEL_TEST(only_regular_files_of_the_destination_are_read),
        PARCEL_TEST(a_large_tree_is_not_listed_for_a_small_one),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
