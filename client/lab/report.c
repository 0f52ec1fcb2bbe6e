#include "client/lab/report.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "client/admin/table.h"
#include "daemon/text/escape.h"

enum { GAP = 2, NOTE_WIDTH = 80, CELL_BYTES = 4096 };

/* An estimate takes two: its value, and its interval. */
struct field {
    size_t column;
    bool is_interval;
    bool is_text;
    size_t width;
};

struct short_text report_number(const struct figure *figure, double value)
{
    struct short_text out;
    const char *unit = figure->is_share ? "%" : "";
    value *= figure->is_share ? 100 : 1;
    if (figure->decimals > 0 || (fabs(value) >= 1000 && fabs(value) < 1e15)) {
        (void)snprintf(out.text, sizeof out.text, "%.*f%s", figure->decimals, value, unit);
    } else if (figure->is_log && !figure->is_share && figure->kind != FIGURE_KEY && value != 0 &&
               fabs(value) < 1) {
        (void)snprintf(out.text, sizeof out.text, "%.2e", value);
    } else {
        int digits = figure->kind == FIGURE_KEY ? 6 : 4;
        (void)snprintf(out.text, sizeof out.text, "%.*g%s", digits, value, unit);
    }
    return out;
}

/* Line 0 is the titles. Returns the width. */
static size_t text_of(const struct sheet *sheet, size_t line, const struct field *field,
                      char out[CELL_BYTES])
{
    const struct heading *heading = &sheet->headings[field->column];
    if (line == 0) {
        return escape(field->is_interval ? "95% interval" : heading->name, SIZE_MAX, out,
                      CELL_BYTES);
    }
    const struct figure *figure = &heading->figure;
    const struct cell *cell = &sheet_line(sheet, line - 1)[field->column];
    struct interval interval = cell_interval(cell, figure);
    if (cell_is_empty(cell) || (field->is_interval && isnan(interval.low))) {
        out[0] = '\0';
    } else if (field->is_interval) {
        (void)snprintf(out, CELL_BYTES, "%s to %s", report_number(figure, interval.low).text,
                       report_number(figure, interval.high).text);
    } else if (cell->text != NULL) {
        return escape(cell->text, SIZE_MAX, out, CELL_BYTES);
    } else {
        (void)snprintf(out, CELL_BYTES, "%s", report_number(figure, cell->tally.mean).text);
    }
    return strlen(out);
}

/* Returns false if the field has nothing but its title. */
static bool measure(const struct sheet *sheet, struct field *field)
{
    char text[CELL_BYTES];
    size_t widest = 0;
    for (size_t line = 0; line < sheet->length; line++) {
        size_t width = text_of(sheet, line + 1, field, text);
        widest = MAX(widest, width);
        field->is_text |= sheet_line(sheet, line)[field->column].text != NULL;
    }
    size_t title = text_of(sheet, 0, field, text);
    field->width = MAX(widest, title);
    return widest > 0;
}

static size_t choose_fields(const struct sheet *sheet, struct field *fields)
{
    size_t count = 0;
    for (size_t i = 0; i < 2 * sheet->width; i++) {
        fields[count] = (struct field){.column = i / 2, .is_interval = i % 2 == 1};
        if (!sheet->headings[i / 2].is_parameter || sheet_varies(sheet, i / 2)) {
            count += measure(sheet, &fields[count]);
        }
    }
    return count;
}

static void print_line(const struct sheet *sheet, size_t line, const struct field *fields,
                       size_t count, FILE *out)
{
    size_t owed = 0; /* spaces, which are not printed at the end of a line */
    for (const struct field *field = fields; field < fields + count; field++) {
        char text[CELL_BYTES];
        size_t padding = field->width - text_of(sheet, line, field, text);
        owed += field->is_text ? 0 : padding;
        if (text[0] != '\0') {
            (void)fprintf(out, "%*s%s", (int)owed, "", text);
            owed = 0;
        }
        owed += GAP + (field->is_text ? padding : 0);
    }
    (void)fputc('\n', out);
}

void report_print(const struct sheet *sheet, FILE *out)
{
    struct field fields[2 * MOST_COLUMNS];
    size_t count = choose_fields(sheet, fields);
    for (size_t line = 0; line <= sheet->length && count > 0; line++) {
        print_line(sheet, line, fields, count, out);
    }
    if (count > 0 && sheet->note_count > 0) {
        (void)fputc('\n', out);
    }
    for (size_t i = 0; i < sheet->note_count; i++) {
        print_paragraph(out, 0, NOTE_WIDTH, sheet->notes[i]);
    }
}
