#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/keys/key_file.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

/* The bytes 0 to 31, with a check from Python's hashlib. Every release must read this. */
#define GOLDEN_KEY "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
#define GOLDEN_CHECK "c43bd1a2"
#define GOLDEN "spate-group-key-v1:" GOLDEN_KEY ":" GOLDEN_CHECK

static void assert_reads_as_golden(const void *text, size_t length)
{
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    struct spate_failure err;
    assert_int_equal(spate_key_from_text(text, length, "k", key, &err), 0);
    for (size_t i = 0; i < sizeof key; i++) {
        assert_int_equal(key[i], i);
    }
}

static void assert_refused(const char *text, const char *why)
{
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    struct spate_failure err;
    assert_int_equal(spate_key_from_text((const uint8_t *)text, strlen(text), "k", key, &err),
                     SPATE_FAULT_KEY);
    assert_contains(err.message, why);
    assert_null(strstr(err.message, "0a0b"));
}

static void writes_the_golden_line(void **state)
{
    (void)state;
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    for (size_t i = 0; i < sizeof key; i++) {
        key[i] = (uint8_t)i;
    }
    char line[SPATE_KEY_LINE_BYTES];
    spate_key_to_text(key, line);
    assert_memory_equal(line, GOLDEN "\n", sizeof line);
}

static void reads_it_as_editors_leave_it(void **state)
{
    (void)state;
    static const char *const texts[] = {
        GOLDEN,
        "\xef\xbb\xbf" GOLDEN "\r\n\r\n",
        "\t " GOLDEN "\xc2\xa0\n",
        "# the lab's key\r" GOLDEN " # since May\n",
        "\"" GOLDEN "\"\n",
        "SPATE-GROUP-KEY-V1 : " GOLDEN_KEY "\n:" GOLDEN_CHECK,
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        assert_reads_as_golden(texts[i], strlen(texts[i]));
    }
}

static void reads_utf16_in_capitals_with_or_without_a_mark(void **state)
{
    (void)state;
    for (size_t big = 0; big < 2; big++) {
        uint8_t text[2 * sizeof GOLDEN] = {0};
        text[big] = 0xff;
        text[1 - big] = 0xfe;
        for (size_t i = 0; i < strlen(GOLDEN); i++) {
            text[2 + 2 * i + big] = (uint8_t)toupper(GOLDEN[i]);
        }
        assert_reads_as_golden(text, sizeof text);
        assert_reads_as_golden(text + 2, sizeof text - 2);
    }
}

static void names_any_changed_or_missing_digit_as_damage(void **state)
{
    (void)state;
    for (size_t i = strlen("spate-group-key-v1:"); i < strlen(GOLDEN); i++) {
        char text[] = GOLDEN;
        text[i] = text[i] == '7' ? '8' : '7';
        assert_refused(text, "is damaged");
        text[i] = '\0';
        assert_refused(text, "is damaged");
    }
}

static void tells_other_mistakes_apart(void **state)
{
    (void)state;
    assert_refused("\n", "holds no key");
    assert_refused(GOLDEN_KEY, "is not a Spate group key");
    assert_refused(GOLDEN "\n" GOLDEN, "more than one key");
    assert_refused("key=" GOLDEN, "text before the key");
    assert_refused("spate-group-key-v2:" GOLDEN_KEY, "newer format");
}

static void makes_private_distinct_keys_and_never_overwrites(void **state)
{
    (void)state;
    struct spate_failure err;
    struct spate_loaded_key first;
    struct spate_loaded_key other;
    umask(0);
    assert_int_equal(spate_key_file_create("first", &err), 0);
    assert_int_equal(spate_key_file_load("first", &first, &err), 0);
    struct stat file;
    assert_int_equal(stat("first", &file), 0);
    assert_int_equal(file.st_mode & 07777, 0600);
    assert_string_equal(first.warning, "");

    assert_int_equal(spate_key_file_create("first", &err), SPATE_FAULT_FILE);
    assert_int_equal(spate_key_file_load("first", &other, &err), 0);
    assert_memory_equal(first.bytes, other.bytes, sizeof first.bytes);

    assert_int_equal(spate_key_file_create("other", &err), 0);
    assert_int_equal(spate_key_file_load("other", &other, &err), 0);
    assert_memory_not_equal(first.bytes, other.bytes, sizeof first.bytes);

    assert_int_equal(symlink("elsewhere", "link"), 0);
    assert_int_equal(spate_key_file_create("link", &err), SPATE_FAULT_FILE);
    assert_int_equal(access("elsewhere", F_OK), -1);
}

static void refuses_what_is_no_key_file_without_hanging_or_echoing(void **state)
{
    (void)state;
    assert_int_equal(mkfifo("fifo", 0600), 0);
    static const char *const cases[][2] = {
        {"missing", "does not exist"},
        {".", "Is a directory"},
        {"fifo", "holds no key"},
        {"/dev/zero", "over 4096 bytes"},
        {GOLDEN, "in place of a file name"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_failure err;
        struct spate_loaded_key key;
        assert_int_equal(spate_key_file_load(cases[i][0], &key, &err), SPATE_FAULT_KEY);
        assert_contains(err.message, cases[i][1]);
        assert_null(strstr(err.message, GOLDEN_KEY));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_golden_line),
        cmocka_unit_test(reads_it_as_editors_leave_it),
        cmocka_unit_test(reads_utf16_in_capitals_with_or_without_a_mark),
        cmocka_unit_test(names_any_changed_or_missing_digit_as_damage),
        cmocka_unit_test(tells_other_mistakes_apart),
        cmocka_unit_test(makes_private_distinct_keys_and_never_overwrites),
        cmocka_unit_test(refuses_what_is_no_key_file_without_hanging_or_echoing),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
