#include <string.h>

#include "client/cli/progress_bar.h"
#include "daemon/text/escape.h"
#include "tests/unit/unit.h"

static void assert_shown(const char *text, size_t columns, const char *expected)
{
    char out[32];
    escape(text, columns, out, sizeof out);
    assert_string_equal(out, expected);
}

static void escapes_whatever_could_drive_a_terminal(void **state)
{
    (void)state;
    assert_shown("résumé 日本", 80, "résumé 日本");
    assert_shown("a\033[2J\n\x7f", 80, "a\\x1b[2J\\x0a\\x7f");
    assert_shown("\xc2\x9b", 80, "\\xc2\\x9b");
    assert_shown("\xe2\x80\x8f", 80, "\\xe2\\x80\\x8f");
    assert_shown("\xff\xe6\x97", 80, "\\xff\\xe6\\x97");
}

static void cuts_between_characters(void **state)
{
    (void)state;
    assert_shown("日本語の", 8, "日本語の");
    assert_shown("日本語の名", 8, "日本...");
    assert_shown("\n\n\n\n\n\n\n\n", 80, "\\x0a\\x0a\\x0a\\x0a\\x0a\\x0a\\x0a...");
}

static void draws_the_bar(void **state)
{
    (void)state;
    const struct spate_event progress = {
        .done_bytes = 50000000, .total_bytes = 100000000, .rate_bps = 80000000, .loss = 0.1};
    char line[PROGRESS_BAR_BYTES];
    progress_bar_format("disk.img", &progress, 79, line);
    assert_string_equal(
        line, "disk.img [============>           ]  50%    80 Mbit/s    10% loss      5 s left");

    const struct spate_event waiting = {
        .done_bytes = 9, .total_bytes = 9, .rate_bps = 3, .receivers = 4, .confirmed = 3};
    progress_bar_format("disk.img", &waiting, 50, line);
    assert_string_equal(line, "disk.img [============] 100%     0% loss  3/4 done");
}

static void draws_a_stream_and_a_carousel(void **state)
{
    (void)state;
    struct spate_event progress = {
        .done_bytes = 5 << 20, .rate_bps = 8000000, .elapsed_us = 400000, .stream = true};
    char line[PROGRESS_BAR_BYTES];
    progress_bar_format("log", &progress, 60, line);
    assert_string_equal(line, "log [  <=>             ]      5 MiB     8 Mbit/s     0% loss");

    progress.stream = false;
    progress.one_way = true;
    progress.total_bytes = 2 << 20;
    progress_bar_format("log", &progress, 60, line);
    assert_string_equal(line, "log [===========>          ]  50%     8 Mbit/s        pass 3");
}

static void the_bar_fits_every_width(void **state)
{
    (void)state;
    static const struct spate_event extremes[] = {
        {0},
        {.done_bytes = UINT64_MAX, .total_bytes = 1},
        {.total_bytes = UINT64_MAX, .rate_bps = 1, .loss = 1, .receivers = 65536},
        {.done_bytes = 9, .total_bytes = 1, .rate_bps = UINT64_MAX, .receivers = 2},
    };
    for (size_t columns = 0; columns < 300; columns++) {
        for (size_t i = 0; i < sizeof extremes / sizeof *extremes; i++) {
            char line[PROGRESS_BAR_BYTES];
            char again[PROGRESS_BAR_BYTES];
            progress_bar_format("日本語の長い名前\033 that goes on and on", &extremes[i], columns,
                                line);
            assert_in_range(escape(line, SIZE_MAX, again, sizeof again), columns < 4 ? 0 : 4,
                            columns);
            assert_string_equal(line, again);
        }
    }
}

int main(void)
{
    escape_init();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(escapes_whatever_could_drive_a_terminal),
        cmocka_unit_test(cuts_between_characters),
        cmocka_unit_test(draws_the_bar),
        cmocka_unit_test(draws_a_stream_and_a_carousel),
        cmocka_unit_test(the_bar_fits_every_width),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
