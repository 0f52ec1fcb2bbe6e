/* The tables of `spate status`. */
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "client/admin/status_report.h"
#include "daemon/text/escape.h"
#include "tests/unit/unit.h"
#include "tests/unit/web/sample.h"

static struct sample sample;

static int refill(void **state)
{
    (void)state;
    sample_fill(&sample);
    return 0;
}

/* Also fails for a control character or a broken sequence. */
static void assert_fits(size_t width)
{
    char *report = status_report(&sample.status, width, SIZE_MAX);
    char *rest = report;
    for (char *line; (line = strsep(&rest, "\n")) != NULL;) {
        wchar_t wide[512];
        size_t length = mbstowcs(wide, line, 512);
        assert_in_range(length, 0, 511);
        assert_in_range(wcswidth(wide, length), 0, width);
        assert_true(length == 0 || wide[length - 1] != L' ');
    }
    free(report);
}

static void it_is_tidy_in_80_columns(void **state)
{
    (void)state;
    char *report = status_report(&sample.status, 80, 10);
    assert_golden("golden/report.txt", report);
    free(report);
}

static void it_fits_any_terminal_whatever_the_names(void **state)
{
    (void)state;
    uint8_t name[255];
    uint64_t seed = 1;
    sample.entries[GROUP_SEND].name = (ProtobufCBinaryData){sizeof name, name};
    sample.entries[1].message = sample.channels[1].trouble = sample.entries[GROUP_SEND].name;
    for (size_t width = 32; width < 200; width++) {
        for (size_t i = 0; i < sizeof name; i++) {
            seed = seed * 6364136223846793005U + 1;
            name[i] = (uint8_t)((seed >> 56) % 255 + 1);
        }
        assert_fits(width);
    }
}

static void a_pipe_gets_everything(void **state)
{
    (void)state;
    sample.entries[GROUP_SEND].n_members = sample.entries[GROUP_SEND].receivers = SAMPLE_MEMBERS;
    char *report = status_report(&sample.status, SIZE_MAX, SIZE_MAX);
    assert_non_null(strstr(report, " 192.0.2.255 "));
    assert_non_null(strstr(report, " <img src=x onerror=alert(1)> 日本語  from [2001:db8::17] "));
    assert_non_null(strstr(report, " caf\\xe9\\x1b[2J.txt "));
    assert_non_null(strstr(report, " ana "));
    free(report);
}

static void a_cut_list_keeps_what_matters_and_counts_the_rest(void **state)
{
    (void)state;
    sample.entries[GROUP_SEND].n_members = SAMPLE_MEMBERS;
    sample.entries[GROUP_SEND].receivers = 1000;
    char *report = status_report(&sample.status, 80, 1);
    assert_non_null(strstr(report, " 192.0.2.3 ")); /* the one that failed */
    assert_null(strstr(report, " 192.0.2.0 "));
    assert_non_null(strstr(report, "... and 999 more; 1 of 1000 have confirmed\n"));
    assert_non_null(strstr(report, "... and 4 more queued\n"));
    assert_non_null(strstr(report, "oops.tar")); /* the last to end */
    assert_non_null(strstr(report, "... and 2 more ended\n"));
    free(report);
}

static void many_channels_are_cut_but_not_one_in_trouble(void **state)
{
    (void)state;
    Spate__Control__Channel *channels[20];
    for (size_t i = 0; i < 20; i++) {
        channels[i] = &sample.channels[i == 19];
    }
    Spate__Control__Status status = sample.status;
    status.channels = channels;
    status.n_channels = 20;
    char *report = status_report(&status, 80, 1);
    assert_non_null(strstr(report, "trouble: cannot watch"));
    assert_non_null(strstr(report, "... and 14 more channels\n"));
    free(report);
}

static void an_idle_daemon_is_told_in_two_lines(void **state)
{
    (void)state;
    Spate__Control__Status idle = SPATE__CONTROL__STATUS__INIT;
    idle.version = "1.2.3";
    char *report = status_report(&idle, 80, 10);
    assert_string_equal(report, "spated 1.2.3, up 0 s, no rate budget\n\nNo transfers.\n");
    free(report);
}

int main(void)
{
    escape_init();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(it_is_tidy_in_80_columns, refill),
        cmocka_unit_test_setup(it_fits_any_terminal_whatever_the_names, refill),
        cmocka_unit_test_setup(a_pipe_gets_everything, refill),
        cmocka_unit_test_setup(a_cut_list_keeps_what_matters_and_counts_the_rest, refill),
        cmocka_unit_test_setup(many_channels_are_cut_but_not_one_in_trouble, refill),
        cmocka_unit_test(an_idle_daemon_is_told_in_two_lines),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
