#include <ctype.h>
#include <sodium.h>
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
#define GOLDEN_SIGNING "spate-signing-key-v1:" GOLDEN_KEY ":3021ea5c"
/* Its public key, from OpenSSL. */
#define GOLDEN_PUBLIC                                                                       \
    "spate-public-key-v1:03a107bff3ce10be1d70dd18e74bc09967e4d6309ba50d5f1ddc8664125531b8:" \
    "de516db5"

static void assert_reads_as_golden(const void *text, size_t length)
{
    uint8_t key[SPATE_RAW_KEY_BYTES];
    struct spate_failure err;
    assert_int_equal(spate_key_from_text(SPATE_GROUP_KEY, text, length, "k", key, &err), 0);
    for (size_t i = 0; i < sizeof key; i++) {
        assert_int_equal(key[i], i);
    }
}

static void assert_refused(const char *text, const char *why)
{
    uint8_t key[SPATE_RAW_KEY_BYTES];
    struct spate_failure err;
    assert_int_equal(
        spate_key_from_text(SPATE_GROUP_KEY, (const uint8_t *)text, strlen(text), "k", key, &err),
        SPATE_FAULT_KEY);
    assert_contains(err.message, why);
    assert_null(strstr(err.message, "0a0b"));
}

static void writes_the_golden_lines(void **state)
{
    (void)state;
    uint8_t key[SPATE_RAW_KEY_BYTES];
    for (size_t i = 0; i < sizeof key; i++) {
        key[i] = (uint8_t)i;
    }
    char line[SPATE_KEY_TEXT_MAX];
    assert_int_equal(spate_key_to_text(SPATE_GROUP_KEY, key, line), strlen(GOLDEN));
    assert_string_equal(line, GOLDEN);
    spate_key_to_text(SPATE_SIGNING_KEY, key, line);
    assert_string_equal(line, GOLDEN_SIGNING);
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
    assert_refused(GOLDEN " the lab's", "text after the key");
    assert_refused(GOLDEN_SIGNING, "holds a secret signing key, not a group key");
    assert_refused(GOLDEN_PUBLIC, "holds a public key, not a group key");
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
        {GOLDEN_SIGNING, "in place of a file name"},
        {GOLDEN_KEY, "in place of a file name"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_failure err;
        struct spate_loaded_key key;
        assert_int_equal(spate_key_file_load(cases[i][0], &key, &err), SPATE_FAULT_KEY);
        assert_contains(err.message, cases[i][1]);
        assert_null(strstr(err.message, GOLDEN_KEY));
    }
}

static void assert_is_pair(const char *path, const char *public_path)
{
    struct spate_failure err;
    struct spate_loaded_key seed;
    struct spate_trusted trusted = {0};
    assert_int_equal(spate_signing_key_load(path, &seed, &err), 0);
    assert_int_equal(spate_trust_file_load(public_path, &trusted, &err), 0);
    uint8_t derived[crypto_sign_PUBLICKEYBYTES];
    uint8_t expanded[crypto_sign_SECRETKEYBYTES];
    crypto_sign_seed_keypair(derived, expanded, seed.bytes);
    assert_int_equal(trusted.count, 1);
    assert_memory_equal(trusted.keys[0], derived, sizeof derived);
}

static void reads_the_golden_pair(void **state)
{
    (void)state;
    write_file("golden", GOLDEN_SIGNING "\n");
    write_file("golden.pub", GOLDEN_PUBLIC "\n");
    assert_is_pair("golden", "golden.pub");
}

static void makes_a_whole_pair_or_nothing(void **state)
{
    (void)state;
    struct spate_failure err;
    struct stat file;
    umask(0);
    assert_int_equal(spate_signing_key_create("me", &err), 0);
    assert_true(stat("me", &file) == 0 && (file.st_mode & 07777) == 0600);
    assert_true(stat("me.pub", &file) == 0 && (file.st_mode & 07777) == 0644);
    assert_int_equal(spate_signing_key_create("me", &err), SPATE_FAULT_FILE);
    assert_is_pair("me", "me.pub");

    write_file("half.pub", "precious");
    assert_int_equal(spate_signing_key_create("half", &err), SPATE_FAULT_FILE);
    assert_contains(err.message, "'half.pub' already exists");
    assert_int_equal(access("half", F_OK), -1);
    assert_true(stat("half.pub", &file) == 0 && file.st_size == 8);

    assert_int_equal(spate_signing_key_create("secret.pub", &err), SPATE_FAULT_INVALID);
}

/* Public keys that begin with the bytes `from` up to `to`, each followed by `between`. */
static char *list_keys(char *end, uint8_t from, uint8_t to, const char *between)
{
    for (uint8_t key[SPATE_RAW_KEY_BYTES] = {from}; key[0] < to; key[0]++) {
        end = stpcpy(end + spate_key_to_text(SPATE_PUBLIC_KEY, key, end), between);
    }
    return end;
}

static int trust_text(const char *text, struct spate_trusted *trusted, struct spate_failure *err)
{
    return spate_trusted_from_text((const uint8_t *)text, strlen(text), "k", trusted, err);
}

static void appends_each_public_key_once_up_to_the_limit(void **state)
{
    (void)state;
    char text[8192];
    struct spate_failure err;
    struct spate_trusted trusted = {0};
    char *end = list_keys(stpcpy(text, "# retired: " GOLDEN_PUBLIC "\n"), 0, 30, " # build\r\n");
    list_keys(end, 20, 40, "");
    assert_int_equal(trust_text(text, &trusted, &err), 0);
    assert_int_equal(trusted.count, 40);

    list_keys(text, 39, 65, "\n");
    assert_int_equal(trust_text(text, &trusted, &err), SPATE_FAULT_LIMIT);
    assert_contains(err.message, "line 26 of");
    assert_int_equal(trusted.count, 40);

    list_keys(text, 39, 64, "\n");
    assert_int_equal(trust_text(text, &trusted, &err), 0);
    for (size_t i = 0; i < SPATE_TRUSTED_MAX; i++) {
        assert_int_equal(trusted.keys[i][0], i);
    }
}

static void trusts_nothing_in_a_file_with_a_fault(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"# nobody yet\n", "key file 'k' holds no key"},
        {"ssh-ed25519 AAAA", "is not a Spate public key"},
        {GOLDEN, "holds a secret group key, not a public key"},
        {GOLDEN_PUBLIC "\r\n\r\n" GOLDEN_SIGNING, "line 3 of key file 'k' holds a secret signing"},
        {GOLDEN_PUBLIC " ann@lab\n", "line 1 of key file 'k' has text after the key"},
        {GOLDEN_PUBLIC "\nspate-public-key-v1:00", "line 2 of key file 'k' is damaged"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct spate_failure err;
        struct spate_trusted trusted = {0};
        assert_int_equal(trust_text(cases[i][0], &trusted, &err), SPATE_FAULT_KEY);
        assert_contains(err.message, cases[i][1]);
        assert_null(strstr(err.message, "0a0b"));
        assert_int_equal(trusted.count, 0);
    }
}

static void notices_a_key_appended_in_another_encoding(void **state)
{
    (void)state;
    uint8_t text[4 * sizeof GOLDEN_PUBLIC] = {0};
    size_t length = 0;
    for (const char *next = GOLDEN_PUBLIC "\n"; *next != '\0'; next++, length += 2) {
        text[length] = (uint8_t)*next;
    }
    struct spate_failure err;
    struct spate_trusted trusted = {0};
    assert_int_equal(spate_trusted_from_text(text, length, "k", &trusted, &err), 0);
    length = (size_t)(list_keys((char *)text + length, 0, 1, "\n") - (char *)text);
    assert_int_equal(spate_trusted_from_text(text, length, "k", &trusted, &err), SPATE_FAULT_KEY);
    assert_contains(err.message, "encodings are mixed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_golden_lines),
        cmocka_unit_test(reads_it_as_editors_leave_it),
        cmocka_unit_test(reads_utf16_in_capitals_with_or_without_a_mark),
        cmocka_unit_test(names_any_changed_or_missing_digit_as_damage),
        cmocka_unit_test(tells_other_mistakes_apart),
        cmocka_unit_test(makes_private_distinct_keys_and_never_overwrites),
        cmocka_unit_test(refuses_what_is_no_key_file_without_hanging_or_echoing),
        cmocka_unit_test(reads_the_golden_pair),
        cmocka_unit_test(makes_a_whole_pair_or_nothing),
        cmocka_unit_test(appends_each_public_key_once_up_to_the_limit),
        cmocka_unit_test(trusts_nothing_in_a_file_with_a_fault),
        cmocka_unit_test(notices_a_key_appended_in_another_encoding),
    };
    return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
