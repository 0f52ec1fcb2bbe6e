#include "client/lab/chart.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "client/lab/report.h"

static int find_column(const struct sheet *sheet, const char *option, const char *name,
                       size_t length, size_t *column, struct spate_failure *err)
{
    *column = sheet_find(sheet, name, length);
    if (*column < sheet->width && length > 0) {
        return 0;
    }
    spate_fail(err, SPATE_FAULT_INVALID, "%s '%.*s' is not a column; choose among", option,
               length < 80 ? (int)length : 80, name);
    const char *separator = " ";
    for (size_t i = 0; i < sheet->width; i++) {
        if (sheet->headings[i].name[0] != '\0') {
            spate_failure_append(err, "%s%s", separator, sheet->headings[i].name);
            separator = ", ";
        }
    }
    return SPATE_FAULT_INVALID;
}

static int choose_scales(struct chart *chart, const char *log, struct spate_failure *err)
{
    if (log == NULL) {
        chart->across.is_log = chart->sheet->headings[chart->x].figure.is_log;
        chart->up.is_log = chart->sheet->headings[chart->ys[0]].figure.is_log;
        return 0;
    }
    if (log[strspn(log, "xyXY,")] != '\0' && strcasecmp(log, "none") != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--log '%.80s' names no axis; choose x, y, xy or none", log);
    }
    chart->across.is_log = strpbrk(log, "xX") != NULL;
    chart->up.is_log = strpbrk(log, "yY") != NULL;
    return 0;
}

int chart_init(struct chart *chart, const struct sheet *sheet, const char *x, const char *y,
               const char *log, struct spate_failure *err)
{
    *chart = (struct chart){.sheet = sheet};
    if (x == NULL || y == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "this has no plot of its own; name two columns with --x and --y");
    }
    if (find_column(sheet, "--x", x, strlen(x), &chart->x, err) < 0) {
        return err->code;
    }
    do {
        size_t length = strcspn(y, ",");
        if (chart->y_count == MOST_FIGURES) {
            return spate_fail(err, SPATE_FAULT_INVALID, "--y has over %u columns; give fewer",
                              MOST_FIGURES);
        }
        if (find_column(sheet, "--y", y, length, &chart->ys[chart->y_count++], err) < 0) {
            return err->code;
        }
        y += length;
    } while (*y++ == ',');
    return choose_scales(chart, log, err);
}

/* Marks the keys that tell curves apart. If x is no key, a curve runs along the last that varies.
 */
static void find_keys(const struct chart *chart, bool keys[MOST_COLUMNS])
{
    const struct sheet *sheet = chart->sheet;
    size_t last = chart->x;
    for (size_t i = 0; i < sheet->width; i++) {
        keys[i] = sheet->headings[i].figure.kind == FIGURE_KEY && sheet_varies(sheet, i);
        last = keys[i] ? i : last;
    }
    keys[sheet->headings[chart->x].figure.kind == FIGURE_KEY ? chart->x : last] = false;
}

static void label(const struct chart *chart, const bool *keys, struct curve *curve)
{
    const struct sheet *sheet = chart->sheet;
    struct spate_failure text = {0}; /* as one that can be appended to */
    if (chart->y_count > 1) {
        spate_failure_append(&text, ", %s", sheet->headings[curve->y].name);
    }
    for (size_t i = 0; i < sheet->width; i++) {
        const struct cell *cell = &sheet_line(sheet, curve->line)[i];
        if (!keys[i] || cell_is_empty(cell)) {
            continue;
        }
        struct short_text number = report_number(&sheet->headings[i].figure, cell->tally.mean);
        const char *value = cell->text != NULL ? cell->text : number.text;
        if (cell->text != NULL && !isdigit((unsigned char)value[0])) {
            spate_failure_append(&text, ", %s", value);
        } else {
            spate_failure_append(&text, ", %s %s", sheet->headings[i].name, value);
        }
    }
    (void)snprintf(curve->label, LABEL_BYTES, "%.95s", text.message + strlen(", "));
}

static bool is_on(const struct chart *chart, const bool *keys, const struct curve *curve,
                  size_t line)
{
    for (size_t i = 0; i < chart->sheet->width; i++) {
        if (keys[i] && !cell_equals(&sheet_line(chart->sheet, line)[i],
                                    &sheet_line(chart->sheet, curve->line)[i])) {
            return false;
        }
    }
    return true;
}

/* MOST_CURVES if there is no room for another. */
static size_t curve_for(struct chart *chart, const bool *keys, size_t line, size_t y)
{
    size_t i = 0;
    while (i < chart->curve_count &&
           (chart->curves[i].y != y || !is_on(chart, keys, &chart->curves[i], line))) {
        i++;
    }
    if (i == chart->curve_count && i < MOST_CURVES) {
        chart->curves[chart->curve_count++] = (struct curve){.y = y, .line = line};
        label(chart, keys, &chart->curves[i]);
    }
    return i;
}

/* Counts from 1, and is 0 if there is no room for another. */
static size_t place_of(struct chart *chart, const char *name)
{
    for (size_t i = 0; i < chart->name_count; i++) {
        if (strcmp(chart->names[i], name) == 0) {
            return i + 1;
        }
    }
    if (chart->name_count == MOST_TICKS) {
        return 0;
    }
    chart->names[chart->name_count] = name;
    return ++chart->name_count;
}

static int add_point(struct chart *chart, const bool *keys, size_t line, size_t y,
                     struct spate_failure *err)
{
    const struct cell *cells = sheet_line(chart->sheet, line);
    if (cell_is_empty(&cells[chart->x]) || cells[y].tally.count == 0) {
        return 0;
    }
    const char *name = cells[chart->x].text;
    struct point point = {
        .curve = curve_for(chart, keys, line, y),
        .rank = chart->sheet->headings[y].figure.is_path ? line + 1 : 0,
        .x = name != NULL ? (double)place_of(chart, name) : cells[chart->x].tally.mean,
        .y = cells[y].tally.mean,
        .interval = cell_interval(&cells[y], &chart->sheet->headings[y].figure),
    };
    if (point.curve == MOST_CURVES || (name != NULL && point.x == 0)) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "a plot holds up to %u curves and %u names; sweep fewer options, or "
                          "name the one with the most values in --x",
                          MOST_CURVES, MOST_TICKS);
    }
    if (!axis_can_show(&chart->across, point.x) || !axis_can_show(&chart->up, point.y)) {
        chart->hidden++;
        return 0;
    }
    axis_include(&chart->across, point.x);
    axis_include(&chart->up, point.y);
    axis_include(&chart->up, point.interval.high);
    /* An interval that nearly reaches 0 would stretch a logarithmic axis over empty decades. */
    if (!chart->up.is_log || point.interval.low > point.y / 10) {
        axis_include(&chart->up, point.interval.low);
    }
    chart->points[chart->point_count++] = point;
    return 0;
}

static int compare_points(const void *a, const void *b)
{
    const struct point *one = a;
    const struct point *other = b;
    if (one->curve != other->curve) {
        return one->curve < other->curve ? -1 : 1;
    }
    if (one->rank != other->rank) {
        return one->rank < other->rank ? -1 : 1;
    }
    return one->x != other->x ? (one->x > other->x) - (one->x < other->x)
                              : (one->y > other->y) - (one->y < other->y);
}

static void settle_on_names(struct chart *chart)
{
    chart->across = (struct axis){.low = 0.5, .high = (double)chart->name_count + 0.5};
    for (size_t i = 0; i < chart->name_count; i++) {
        chart->across.ticks[chart->across.tick_count++] = (double)i + 1;
    }
}

int chart_fill(struct chart *chart, struct spate_failure *err)
{
    const struct sheet *sheet = chart->sheet;
    chart->points = calloc(sheet->length * chart->y_count + 1, sizeof *chart->points);
    if (chart->points == NULL) {
        return spate_fail_memory(err);
    }
    bool keys[MOST_COLUMNS] = {0};
    find_keys(chart, keys);
    for (size_t line = 0; line < sheet->length; line++) {
        for (size_t i = 0; i < chart->y_count; i++) {
            if (add_point(chart, keys, line, chart->ys[i], err) < 0) {
                return err->code;
            }
        }
    }
    if (chart->point_count == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "there is nothing to plot: %s",
                          chart->hidden > 0 ? "a logarithmic axis has no 0; try --log none"
                                            : "name columns that have numbers in --x and --y");
    }
    qsort(chart->points, chart->point_count, sizeof *chart->points, compare_points);
    axis_settle(&chart->across);
    axis_settle(&chart->up);
    if (chart->name_count > 0) {
        settle_on_names(chart);
    }
    return 0;
}

void chart_free(struct chart *chart)
{
    free(chart->points);
}
