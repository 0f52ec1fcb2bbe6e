#include <stdio.h>
#include <string.h>

#include "client/cli/host_list.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

#define SAVED(text) text, sizeof(text) - 1

static int add_saved(struct host_list *list, const char *bytes, size_t length,
                     struct spate_failure *err)
{
    FILE *file = fopen("hosts", "we");
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
    return host_list_add(list, "@hosts", err);
}

static void reads_a_list_however_it_was_saved(void **state)
{
    (void)state;
    static const struct {
        const char *bytes;
        size_t length;
    } files[] = {
        {SAVED("x\ny:9")},
        {SAVED("\xef\xbb\xbfx\r\n\r\ny:9\r\n\x1a")},
        {SAVED("# salle \xe0 c\xf4t\xe9\r  x\t# z\ry:9\xa0")},
        {SAVED("\"x\",\xc2\xa0\xe2\x80\x9cy:9\xe2\x80\x9d;\xe2\x80\x8b")},
        {SAVED("\xff\xfex\0\r\0\n\0y\0:\0\x39\0")},
        {SAVED("\0x\0\n\0y\0:\0\x39")},
    };
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        struct host_list list = {0};
        struct spate_failure err;
        assert_int_equal(host_list_add(&list, "v, w", &err), 0);
        assert_int_equal(add_saved(&list, files[i].bytes, files[i].length, &err), 0);
        assert_int_equal(list.count, 4);
        assert_string_equal(list.hosts[1], "w");
        assert_string_equal(list.hosts[2], "x");
        assert_string_equal(list.hosts[3], "y:9");
        host_list_free(&list);
    }
}

static void assert_refused(const char *bytes, size_t length, const char *words)
{
    struct host_list list = {0};
    struct spate_failure err;
    assert_int_equal(add_saved(&list, bytes, length, &err), SPATE_FAULT_INVALID);
    assert_contains(err.message, words);
    host_list_free(&list);
}

static void refuses_what_is_no_list_of_hosts(void **state)
{
    (void)state;
    assert_refused(SAVED("x\r\ny\r\nz\xc3\xa9\r\n"), "line 3 of 'hosts'");
    assert_refused(SAVED("x\ny\0z"), "line 2 of 'hosts'");
    assert_refused(SAVED("# nobody\n"), "names no host");

    static char many[HOST_FILE_MAX_BYTES + 1];
    for (size_t i = 0; i < sizeof many; i++) {
        many[i] = "x\n"[i % 2];
    }
    assert_refused(many, sizeof many, "over 64 KiB");
    assert_refused(many, (size_t)2 * SPATE_MAX_FALLBACK_HOSTS + 1, "up to 256 hosts");
    struct host_list list = {0};
    struct spate_failure err;
    assert_int_equal(add_saved(&list, many, (size_t)2 * SPATE_MAX_FALLBACK_HOSTS, &err), 0);
    host_list_free(&list);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_a_list_however_it_was_saved),
        cmocka_unit_test(refuses_what_is_no_list_of_hosts),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
