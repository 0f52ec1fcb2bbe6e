#include "client/lab/export.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "client/cli/json_event.h"

static void set_number(json_t *object, const char *name, const char *suffix, double value)
{
    char key[64];
    (void)snprintf(key, sizeof key, "%s%s", name, suffix);
    if (isfinite(value)) {
        bool is_whole = value == floor(value) && fabs(value) < 0x1p53;
        json_object_set_new(object, key,
                            is_whole ? json_integer((json_int_t)value) : json_real(value));
    }
}

json_t *export_line(const struct sheet *sheet, size_t line)
{
    json_t *event = json_event_new("result");
    for (size_t i = 0; i < sheet->width; i++) {
        const struct heading *heading = &sheet->headings[i];
        const struct cell *cell = &sheet_line(sheet, line)[i];
        if (cell->text != NULL) {
            json_set_text(event, heading->name, cell->text);
        } else if (!cell_is_empty(cell)) {
            set_number(event, heading->name, "", cell->tally.mean);
        }
        if (cell->tally.count > 0 && figure_is_estimate(&heading->figure)) {
            struct interval interval = cell_interval(cell, &heading->figure);
            set_number(event, heading->name, "_low", interval.low);
            set_number(event, heading->name, "_high", interval.high);
            set_number(event, heading->name, "_n", (double)cell->tally.count);
        }
    }
    return event;
}

json_t *export_note(const char *text)
{
    json_t *event = json_event_new("note");
    json_set_text(event, "message", text);
    return event;
}

/* As RFC 4180 quotes. A spreadsheet would run a text that starts like a formula. */
static void print_text(const char *text, FILE *out)
{
    bool is_quoted = strpbrk(text, ",\"\r\n") != NULL;
    bool is_formula = text[0] != '\0' && strchr("=+-@\t\r", text[0]) != NULL;
    (void)fprintf(out, "%s%s", is_quoted ? "\"" : "", is_formula ? "'" : "");
    for (; *text != '\0'; text++) {
        if (*text == '"') {
            (void)fputc('"', out);
        }
        bool is_control = (unsigned char)*text < ' ' || *text == '\x7f';
        (void)fprintf(out, is_control ? "\\x%02x" : "%c", *text);
    }
    (void)fputs(is_quoted ? "\"" : "", out);
}

static void print_number(const char *before, double value, FILE *out)
{
    (void)fputs(before, out);
    if (isfinite(value)) {
        (void)fprintf(out, "%.10g", value);
    }
}

static void print_cell(const struct cell *cell, const struct figure *figure, FILE *out)
{
    if (cell->text != NULL) {
        print_text(cell->text, out);
    } else if (!cell_is_empty(cell)) {
        print_number("", cell->tally.mean, out);
    }
    if (figure_is_estimate(figure)) {
        struct interval interval = cell_interval(cell, figure);
        print_number(",", interval.low, out);
        print_number(",", interval.high, out);
        (void)fprintf(out, ",%" PRIu64, cell->tally.count);
    }
}

void export_csv(const struct sheet *sheet, FILE *out)
{
    size_t columns[MOST_COLUMNS];
    size_t count = 0;
    for (size_t i = 0; i < sheet->width; i++) {
        const char *name = sheet->headings[i].name;
        if (name[0] != '\0') {
            (void)fprintf(out, "%s%s", count > 0 ? "," : "", name);
            columns[count++] = i;
        }
        if (figure_is_estimate(&sheet->headings[i].figure)) {
            (void)fprintf(out, ",%s_low,%s_high,%s_n", name, name, name);
        }
    }
    (void)fputc('\n', out);
    for (size_t line = 0; line < sheet->length; line++) {
        for (size_t i = 0; i < count; i++) {
            (void)fputs(i > 0 ? "," : "", out);
            print_cell(&sheet_line(sheet, line)[columns[i]], &sheet->headings[columns[i]].figure,
                       out);
        }
        (void)fputc('\n', out);
    }
}
