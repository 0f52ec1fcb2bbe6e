#include <math.h>

#include "daemon/text/humanize.h"
#include "daemon/text/quantity.h"
#include "tests/unit/client/scratch.h"
#include "tests/unit/unit.h"

static void reads_what_people_type(void **state)
{
    (void)state;
    static const struct {
        enum quantity kind;
        const char *text;
        double value;
    } cases[] = {
        {QUANTITY_RATE, "100M", 100e6},
        {QUANTITY_RATE, "100mbit", 100e6},
        {QUANTITY_RATE, "1.5G", 1.5e9},
        {QUANTITY_RATE, " 100 Mbit/s ", 100e6},
        {QUANTITY_RATE, "64kbps", 64e3},
        {QUANTITY_RATE, "10Mb/s", 10e6},
        {QUANTITY_RATE, "1e9", 1e9},
        {QUANTITY_RATE, "1Mibit", 1048576},
        {QUANTITY_SIZE, "64K", 65536},
        {QUANTITY_SIZE, "64kB", 64000},
        {QUANTITY_SIZE, "1.5GiB", 0x1.8p30},
        {QUANTITY_SIZE, "10mb", 10e6},
        {QUANTITY_SIZE, "512", 512},
        {QUANTITY_TIME, "30", 30e9},
        {QUANTITY_TIME, "500ms", 500e6},
        {QUANTITY_TIME, "1h30m", 5400e9},
        {QUANTITY_TIME, "2 minutes", 120e9},
        {QUANTITY_TIME, ".5d", 43200e9},
        {QUANTITY_DELAY, "0", 0},
        {QUANTITY_DELAY, "250us", 250e3},
        {QUANTITY_SHARE, "10%", 0.1},
        {QUANTITY_SHARE, "0.25", 0.25},
        {QUANTITY_SHARE, "100 %", 1},
        {QUANTITY_COUNT, "010", 10},
        {QUANTITY_NUMBER, "2.5", 2.5},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double value = -1;
        struct spate_failure err;
        if (quantity_parse(cases[i].kind, cases[i].text, &value, &err) < 0 ||
            fabs(value - cases[i].value) > 1e-9) {
            fail_msg("'%s' gave %g", cases[i].text, value);
        }
    }
}

static void refuses_the_rest_by_name(void **state)
{
    (void)state;
    static const struct {
        enum quantity kind;
        const char *text;
        const char *words;
    } cases[] = {
        {QUANTITY_RATE, "100MB", "800Mbit"},     {QUANTITY_RATE, "100MBps", "ambiguous"},
        {QUANTITY_RATE, "100mb", "ambiguous"},   {QUANTITY_RATE, "1,5G", "point"},
        {QUANTITY_RATE, "fast", "not a rate"},   {QUANTITY_RATE, "0x10", "not a rate"},
        {QUANTITY_RATE, "inf", "not a rate"},    {QUANTITY_RATE, "1e999", "not a rate"},
        {QUANTITY_SIZE, "10Mb", "ambiguous"},    {QUANTITY_SIZE, "10 apples", "not a size"},
        {QUANTITY_TIME, "1h30", "not a time"},   {QUANTITY_TIME, "1:30", "not a time"},
        {QUANTITY_TIME, "1h -5m", "not a time"}, {QUANTITY_DELAY, "20", "20ms or 20s"},
        {QUANTITY_SHARE, "1", "write 1%"},       {QUANTITY_SHARE, "nan", "not a share"},
        {QUANTITY_COUNT, "1.5", "whole"},        {QUANTITY_COUNT, "", "whole"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        double value = 0;
        struct spate_failure err = {0};
        (void)quantity_parse(cases[i].kind, cases[i].text, &value, &err);
        assert_contains(err.message, cases[i].words);
    }
}

static void rounds_without_spilling_into_a_fourth_digit(void **state)
{
    (void)state;
    assert_string_equal(humanize(QUANTITY_RATE, 999.7e6).text, "1 Gbit/s");
    assert_string_equal(humanize(QUANTITY_RATE, 93.14e6).text, "93.1 Mbit/s");
    assert_string_equal(humanize(QUANTITY_SIZE, 0).text, "0 B");
    assert_string_equal(humanize(QUANTITY_SIZE, 1536).text, "1.5 KiB");
    assert_string_equal(humanize(QUANTITY_TIME, 999.9e6).text, "1 s");
    assert_string_equal(humanize(QUANTITY_TIME, 119.8e9).text, "2m 00s");
    assert_string_equal(humanize(QUANTITY_TIME, 3725e9).text, "1h 02m");
    assert_string_equal(humanize(QUANTITY_SHARE, 0.1004).text, "10%");
    assert_string_equal(humanize(QUANTITY_SHARE, 0.00031).text, "0.03%");
    assert_string_equal(humanize(QUANTITY_SHARE, 1e-6).text, "0.0001%");
    assert_string_equal(humanize(QUANTITY_SHARE, 1e-7).text, "0%");
}

static void a_limit_is_not_rounded_away(void **state)
{
    (void)state;
    assert_string_equal(humanize_limit(QUANTITY_SHARE, 1e-4).text, "0.01%");
    assert_string_equal(humanize_limit(QUANTITY_SHARE, 0.9999).text, "99.99%");
    assert_string_equal(humanize_limit(QUANTITY_NUMBER, 0.001).text, "0.001");
    assert_string_equal(humanize_limit(QUANTITY_SIZE, 1536).text, "1.5 KiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_people_type),
        cmocka_unit_test(refuses_the_rest_by_name),
        cmocka_unit_test(rounds_without_spilling_into_a_fourth_digit),
        cmocka_unit_test(a_limit_is_not_rounded_away),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
