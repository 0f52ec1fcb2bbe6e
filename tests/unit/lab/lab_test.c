#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/option.h"
#include "client/lab/chart.h"
#include "client/lab/export.h"
#include "client/lab/lab.h"
#include "client/lab/report.h"
#include "client/lab/schemes.h"
#include "client/lab/svg.h"
#include "client/lab/sweep.h"
#include "client/schemes/picture/broadcast.h"
#include "tests/unit/unit.h"

struct settings {
    double loss, burst, snr;
    uint32_t bytes, order;
    const char *label;
};

static const char *const orders[] = {"first", "last", NULL};

static int take_any(const char *text, struct spate_failure *err)
{
    (void)text;
    (void)err;
    return 0;
}

enum { LOSS, BURST, SNR, BYTES, ORDER };

static const struct parameter parameters[] = {
    [LOSS] = {"--loss", "SHARE", "loss", "25%", SETTING(loss), RANGE(SHARE, 0, 1)},
    [BURST] = {"--burst", "N", "burst", "1", SETTING(burst), RANGE(NUMBER, 1, 100)},
    [SNR] = {"--snr", "DB", "SNR", NULL, SETTING(snr), RANGE(NUMBER, -10, 1000)},
    [BYTES] = {"--bytes", "SIZE", "size", NULL, SETTING(bytes), RANGE(SIZE, 1, 1e6)},
    [ORDER] = {"--order", "NAME", "order", NULL, SETTING(order), .choices = orders},
    {"--label", "TEXT", "label", NULL, SETTING(label), .check = take_any},
    {0},
};

enum { PACKET, LOST };

static const struct figure figures[] = {
    [PACKET] = {"packet", "packet", .kind = FIGURE_KEY},
    [LOST] = {"lost", "lost", FIGURE_PROPORTION, 1, .is_share = true},
    {0},
};

static int lose_two_packets(struct lab *lab, const void *values, struct spate_failure *err)
{
    (void)err;
    const struct settings *settings = values;
    while (lab_trial(lab)) {
        struct spate_channel channel = lab_channel(lab, settings->loss, settings->burst);
        for (int packet = 1; packet <= 2; packet++) {
            lab_at(lab, PACKET, packet);
            lab_count(lab, LOST, !lab_arrives(&channel), 1);
        }
    }
    return 0;
}

static const struct scheme sample = {
    .name = "sample",
    .parameters = parameters,
    .settings_bytes = sizeof(struct settings),
    .figures = figures,
    .run = lose_two_packets,
};

/* `words` are names and values by turns. */
static struct sheet measured(uint64_t seed, uint32_t trials, const char *const *words)
{
    struct arguments arguments = {.command = &sim_command};
    for (; *words != NULL; words += 2) {
        struct passed_option *option = &arguments.passed[arguments.passed_count++];
        (void)snprintf(option->name, sizeof option->name, "%s", words[0]);
        option->value = words[1];
    }
    struct spate_failure err;
    struct grid grid;
    struct sheet sheet;
    assert_int_equal(grid_init(&grid, &sample, &arguments, &err), 0);
    lab_lay_out(&grid, &sheet);
    assert_int_equal(
        lab_run(&(struct experiment){&grid, seed, trials}, &(struct console){0}, &sheet, &err), 0);
    grid_free(&grid);
    return sheet;
}

#define MEASURED(seed, trials, ...) measured(seed, trials, (const char *const[]){__VA_ARGS__, NULL})

#define assert_near(value, expected, slack) assert_true(fabs((value) - (expected)) < (slack))

static double lost_in(const struct sheet *sheet, size_t line)
{
    return sheet_line(sheet, line)[sheet_find(sheet, "lost", 4)].tally.mean;
}

static void assert_printed(void (*print)(const struct sheet *, FILE *), const struct sheet *sheet,
                           const char *expected)
{
    char text[1024] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    print(sheet, out);
    assert_int_equal(fclose(out), 0);
    assert_string_equal(text, expected);
}

static void values_are_read_as_people_type_them(void **state)
{
    (void)state;
    static const struct {
        unsigned parameter;
        const char *text;
        struct series values;
    } cases[] = {
        {LOSS, "0-20%", {11, {0, .02, .04, .06, .08, .1, .12, .14, .16, .18, .2}}},
        {LOSS, "10% - 30% : 10", {3, {.1, .2, .3}}},
        {LOSS, "0, 1,20%", {3, {0, .01, .2}}},
        {LOSS, "1e-3-1e-1:x10", {3, {.001, .01, .1}}},
        {LOSS, "0.1,0-0.25:0.1", {4, {.1, 0, .2, .25}}},
        {LOSS, "5-5%", {1, {.05}}},
        {SNR, "-0.3--0.1:0.1,-1", {4, {-.3, -.2, -.1, -1}}},
        {SNR, "-0.3-0.1:0.1", {5, {-.3, -.2, -.1, 0, .1}}},
        {BYTES, "1-4K:x2", {3, {1024, 2048, 4096}}},
        {BYTES, "1-3", {3, {1, 2, 3}}},
        {ORDER, "LAST,all", {2, {1, 0}}},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct series values;
        struct spate_failure err;
        assert_int_equal(sweep_parse(&parameters[cases[i].parameter], cases[i].text, &values, &err),
                         0);
        assert_int_equal(values.count, cases[i].values.count);
        assert_memory_equal(values.each, cases[i].values.each, values.count * sizeof(double));
    }
}

static void bad_values_are_refused_with_a_remedy(void **state)
{
    (void)state;
    static const struct {
        unsigned parameter;
        const char *text, *remedy;
    } cases[] = {
        {LOSS, "0-40", "write 40%"},           {LOSS, "40-10%", "lower end first"},
        {LOSS, "0-140%", "choose 0% to 100%"}, {LOSS, "0-40%:0", "step above 0"},
        {LOSS, "0-40%:x2", "start above 0"},   {LOSS, "0-40%:1e-300", "longer step"},
        {LOSS, "1%,,2%", "stray comma"},       {LOSS, "1%-", "like 10%"},
        {SNR, "nan", "not a number"},          {ORDER, "middle", "first, last, or all"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct series values;
        struct spate_failure err;
        assert_int_equal(sweep_parse(&parameters[cases[i].parameter], cases[i].text, &values, &err),
                         SPATE_FAULT_INVALID);
        assert_non_null(strstr(err.message, cases[i].remedy));
    }
}

static void intervals_match_the_tables(void **state)
{
    (void)state;
    static const struct {
        uint64_t count;
        double t;
    } students[] = {{2, 12.706}, {8, 2.365}, {9, 2.306}, {31, 2.042}, {121, 1.980}};
    for (size_t i = 0; i < sizeof students / sizeof *students; i++) {
        /* The standard error of these is 1, and their size would ruin a sum of squares. */
        struct tally tally = {0};
        tally_add(&tally, 1e9 + (double)students[i].count);
        assert_true(isnan(tally_mean_interval(&tally).high));
        while (tally.count < students[i].count) {
            tally_add(&tally, 1e9);
        }
        assert_near(tally_mean_interval(&tally).high - 1e9 - 1, students[i].t, 1e-3);
        assert_near(1e9 + 1 - tally_mean_interval(&tally).low, students[i].t, 1e-3);
    }

    struct tally events = {0};
    tally_count(&events, 0, 20);
    assert_true(tally_proportion_interval(&events).low == 0);
    assert_near(tally_proportion_interval(&events).high, 0.1611, 1e-4);
    tally_count(&events, 81, 243);
    assert_near(tally_proportion_interval(&events).low, 0.2553, 1e-4);
    assert_near(tally_proportion_interval(&events).high, 0.3662, 1e-4);
}

static void a_result_depends_on_the_seed_and_not_on_its_neighbours(void **state)
{
    (void)state;
    struct sheet alone = MEASURED(7, 1000, "--loss", "30%");
    struct sheet swept = MEASURED(7, 1000, "--loss", "10,30%");
    struct sheet other = MEASURED(8, 1000, "--loss", "30%");
    assert_int_equal(swept.length, 4);
    assert_true(lost_in(&alone, 0) == lost_in(&swept, 2));
    assert_true(lost_in(&alone, 0) != lost_in(&other, 0));
    sheet_free(&alone);
    sheet_free(&swept);
    sheet_free(&other);
}

static void intervals_cover_the_truth_even_in_bursts(void **state)
{
    (void)state;
    unsigned covered = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        struct sheet sheet = MEASURED(seed, 100, "--burst", "20");
        struct interval interval =
            cell_interval(&sheet_line(&sheet, 0)[sheet.width - 1], &figures[LOST]);
        covered += interval.low <= 0.25 && 0.25 <= interval.high;
        sheet_free(&sheet);
    }
    assert_in_range(covered, 365, 393);
}

static void text_stays_text_in_every_format(void **state)
{
    (void)state;
    struct sheet sheet = MEASURED(0, 4, "--loss", "100%", "--label", "=\"\033,<&");
    assert_printed(report_print, &sheet,
                   "label   packet    lost     95% interval\n"
                   "=\"\\x1b       1  100.0%  51.0% to 100.0%\n"
                   "=\"\\x1b       2  100.0%  51.0% to 100.0%\n"
                   "<&           1  100.0%  51.0% to 100.0%\n"
                   "<&           2  100.0%  51.0% to 100.0%\n");
    assert_printed(export_csv, &sheet,
                   "loss,burst,snr,bytes,order,label,packet,lost,lost_low,lost_high,lost_n\n"
                   "1,1,,,,\"'=\"\"\\x1b\",1,1,0.5101091635,1,4\n"
                   "1,1,,,,\"'=\"\"\\x1b\",2,1,0.5101091635,1,4\n"
                   "1,1,,,,<&,1,1,0.5101091635,1,4\n"
                   "1,1,,,,<&,2,1,0.5101091635,1,4\n");

    struct chart chart;
    struct spate_failure err;
    assert_int_equal(chart_init(&chart, &sheet, "packet", "lost", NULL, &err), 0);
    assert_int_equal(chart_fill(&chart, &err), 0);
    char svg[8192] = "";
    FILE *out = fmemopen(svg, sizeof svg, "w");
    svg_draw(&chart, "title", out);
    assert_int_equal(fclose(out), 0);
    assert_non_null(strstr(svg, ">&#60;&#38;</text>"));
    assert_null(strchr(svg, '\033'));
    chart_free(&chart);
    sheet_free(&sheet);
}

static void a_chart_has_a_curve_for_each_other_key(void **state)
{
    (void)state;
    struct sheet sheet = MEASURED(0, 50, "--loss", "100,0,50%", "--order", "all");
    struct chart chart;
    struct spate_failure err;
    assert_int_equal(chart_init(&chart, &sheet, "loss", "lost", "y", &err), 0);
    assert_int_equal(chart_fill(&chart, &err), 0);
    assert_int_equal(chart.curve_count, 4);
    assert_string_equal(chart.curves[3].label, "last, packet 2");
    assert_int_equal(chart.hidden, 4);
    assert_int_equal(chart.point_count, 8);
    assert_true(chart.points[0].x == 0.5 && chart.points[1].x == 1);
    chart_free(&chart);
    sheet_free(&sheet);
}

static void an_axis_encloses_any_values(void **state)
{
    (void)state;
    struct spate_random random = {1};
    for (int i = 0; i < 4000; i++) {
        struct axis axis = {.is_log = i % 2 == 1};
        double one = pow(10, 40 * spate_random_unit(&random) - 20) * (i % 4 == 0 ? -1 : 1);
        double other = one + fabs(one) * pow(10, 30 * spate_random_unit(&random) - 20);
        axis_include(&axis, one);
        axis_include(&axis, other);
        axis_include(&axis, NAN);
        axis_settle(&axis);
        assert_in_range(axis.tick_count, 2, 11);
        double slack = (axis.high - axis.low) * 1e-8;
        assert_true(axis.low <= one + slack && other - slack <= axis.high);
        assert_true(axis_place(&axis, axis.low) == 0 && axis_place(&axis, axis.high) == 1);
    }
}

static void check_row(const struct scheme *scheme)
{
    struct spate_failure err;
    assert_ptr_equal(scheme_find(scheme->use, scheme->name, &err), scheme);
    assert_non_null(strstr(scheme->examples, scheme->name));
    struct grid grid;
    assert_int_equal(grid_init(&grid, scheme, &(struct arguments){0}, &err), 0);
    struct sheet sheet;
    lab_lay_out(&grid, &sheet);
    struct chart chart;
    assert_true(scheme->x == NULL ||
                chart_init(&chart, &sheet, scheme->x, scheme->y, NULL, &err) == 0);
    for (size_t i = 0; i < grid.count; i++) {
        const struct parameter *parameter = &scheme->parameters[i];
        assert_null(option_find(&sim_command, parameter->name));
        assert_true(parameter->offset < scheme->settings_bytes);
        assert_true(parameter->type != PARAMETER_WHOLE ||
                    (parameter->least >= 0 && parameter->most <= UINT32_MAX));
        /* A figure that took its name would hide which value a line is for. */
        assert_true(sheet.headings[i].name[0] != '\0' || parameter->type == PARAMETER_SERIES);
    }
    grid_free(&grid);
}

static void every_row_of_the_table_is_sound(void **state)
{
    (void)state;
    for (enum use use = USE_SIM; use <= USE_DESIGN; use++) {
        assert_non_null(scheme_at(use, 0));
        for (size_t i = 0; scheme_at(use, i) != NULL; i++) {
            print_message("%s %s\n", use_name(use), scheme_at(use, i)->name);
            check_row(scheme_at(use, i));
        }
    }
}

static void the_protections_have_the_names_that_send_takes(void **state)
{
    (void)state;
    for (enum spate_protection each = 0; each < SPATE_PROTECTIONS; each++) {
        assert_string_equal(protection_names[each], spate_protection_name(each));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_read_as_people_type_them),
        cmocka_unit_test(bad_values_are_refused_with_a_remedy),
        cmocka_unit_test(intervals_match_the_tables),
        cmocka_unit_test(a_result_depends_on_the_seed_and_not_on_its_neighbours),
        cmocka_unit_test(intervals_cover_the_truth_even_in_bursts),
        cmocka_unit_test(text_stays_text_in_every_format),
        cmocka_unit_test(a_chart_has_a_curve_for_each_other_key),
        cmocka_unit_test(an_axis_encloses_any_values),
        cmocka_unit_test(every_row_of_the_table_is_sound),
        cmocka_unit_test(the_protections_have_the_names_that_send_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
