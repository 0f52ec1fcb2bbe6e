#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/queue/outbox_scan.h"
#include "daemon/queue/tree.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static void a_crowded_outbox_gives_its_oldest(void **state)
{
    (void)state;
    static struct spated_scan scan;
    char name[32];
    assert_int_equal(mkdir("crowded", 0700), 0);
    write_file("crowded/.hidden", "");
    write_file("crowded/0.unsent", "");
    for (unsigned i = 0; i < 5 * SPATED_MOST_ITEMS / 2; i++) {
        (void)snprintf(name, sizeof name, "crowded/%04u", i);
        write_file(name, "");
    }
    int fd = open("crowded", O_RDONLY | O_CLOEXEC);
    assert_int_equal(spated_outbox_scan(fd, &scan), 0);
    close(fd);
    assert_true(scan.has_more);
    assert_int_equal(scan.count, SPATED_MOST_ITEMS);
    for (unsigned i = 0; i < SPATED_MOST_ITEMS; i++) {
        (void)snprintf(name, sizeof name, "%04u", i);
        assert_string_equal(scan.finds[i].name, name);
    }
}

static uint64_t stamp_of(const char *name)
{
    struct spated_tree tree;
    assert_int_equal(spated_tree_measure(AT_FDCWD, name, &tree), 0);
    return tree.stamp;
}

static void a_stamp_follows_the_contents_and_removal_follows_no_link(void **state)
{
    (void)state;
    assert_true(mkdir("top", 0700) == 0 && mkdir("top/deep", 0700) == 0 &&
                mkdir("other", 0700) == 0);
    write_file("top/deep/file", "a");
    write_file("other/kept", "a");
    assert_int_equal(symlink("../other", "top/link"), 0);
    uint64_t stamp = stamp_of("top");
    write_file("other/kept", "longer");
    assert_int_equal(rename("top", "moved"), 0);
    assert_int_equal(stamp_of("moved"), stamp);
    write_file("moved/deep/file", "longer");
    assert_int_not_equal(stamp_of("moved"), stamp);

    assert_int_equal(chmod("moved/deep", 0500), 0);
    assert_int_equal(spated_tree_remove(AT_FDCWD, "moved"), 0);
    assert_int_equal(access("moved", F_OK), -1);
    assert_int_equal(access("other/kept", F_OK), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_crowded_outbox_gives_its_oldest),
        cmocka_unit_test(a_stamp_follows_the_contents_and_removal_follows_no_link),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
