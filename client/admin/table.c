#include "client/admin/table.h"

#include <stdint.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/text/escape.h"

enum { GAP = 2, NOTE_INDENT = 5, NARROWEST = 4, TEXT_BYTES = 1024, ESCAPED_BYTES = 4 * TEXT_BYTES };

static size_t columns_of(const char *text)
{
    char safe[ESCAPED_BYTES];
    return escape(text, SIZE_MAX, safe, sizeof safe);
}

static void print_row(const struct table *table, const char *const *cells)
{
    size_t owed = 0; /* spaces, which are not printed at the end of a line */
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        size_t width = table->widths[i];
        if (width == 0) {
            continue;
        }
        char safe[ESCAPED_BYTES];
        size_t padding = width - escape(cells[i] != NULL ? cells[i] : "", width, safe, sizeof safe);
        size_t before = table->columns[i].is_number ? padding : 0;
        owed += before;
        if (safe[0] != '\0') {
            (void)fprintf(table->out, "%*s%s", (int)owed, "", safe);
            owed = 0;
        }
        owed += padding - before + GAP;
    }
    (void)fputc('\n', table->out);
}

void table_row(struct table *table, const char *const *cells)
{
    if (table->out != NULL) {
        print_row(table, cells);
        return;
    }
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        if (cells[i] != NULL && cells[i][0] != '\0') {
            size_t least = MAX(strlen(table->columns[i].title), table->columns[i].steady);
            size_t needed = columns_of(cells[i]);
            table->widths[i] = MAX(table->widths[i], MAX(least, needed));
        }
    }
}

void table_note(struct table *table, const char *text)
{
    if (table->out != NULL) {
        print_paragraph(table->out, NOTE_INDENT, table->width, text);
    }
}

void table_note_the_rest(struct table *table, size_t count, const char *of_what)
{
    char note[64];
    (void)snprintf(note, sizeof note, "... and %zu more %s", count, of_what);
    if (count > 0) {
        table_note(table, note);
    }
}

static size_t total_width(const struct table *table, bool once_cut)
{
    size_t total = 0;
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        size_t cut_to = table->columns[i].cut_to;
        size_t width = table->widths[i];
        if (width > 0) {
            total +=
                (total > 0 ? GAP : 0) + (once_cut && cut_to > 0 && cut_to < width ? cut_to : width);
        }
    }
    return total;
}

static bool leave_one_out(struct table *table)
{
    size_t *chosen = NULL;
    unsigned sparest = 0;
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        if (table->widths[i] > 0 && table->columns[i].spare > sparest) {
            sparest = table->columns[i].spare;
            chosen = &table->widths[i];
        }
    }
    if (chosen != NULL) {
        *chosen = 0;
    }
    return chosen != NULL;
}

/* Takes from the column that is furthest above what it may be cut to. */
static bool narrow_by_one(struct table *table)
{
    size_t *chosen = NULL;
    long most_slack = 0;
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        long slack = (long)table->widths[i] - (long)table->columns[i].cut_to;
        if (table->columns[i].cut_to > 0 && table->widths[i] > NARROWEST &&
            (chosen == NULL || slack > most_slack)) {
            most_slack = slack;
            chosen = &table->widths[i];
        }
    }
    if (chosen != NULL) {
        --*chosen;
    }
    return chosen != NULL;
}

void table_begin(struct table *table, FILE *out)
{
    while (total_width(table, true) > table->width && leave_one_out(table)) {
    }
    while (total_width(table, false) > table->width && narrow_by_one(table)) {
    }
    const char *titles[TABLE_MOST_COLUMNS] = {0};
    for (size_t i = 0; table->columns[i].title != NULL; i++) {
        titles[i] = table->columns[i].title;
    }
    table->out = out;
    print_row(table, titles);
}

void print_paragraph(FILE *out, size_t indent, size_t width, const char *text)
{
    size_t room = width > indent + NARROWEST ? width - indent : NARROWEST;
    size_t used = 0;
    for (text += strspn(text, " "); *text != '\0'; text += strspn(text, " ")) {
        char word[TEXT_BYTES];
        char safe[ESCAPED_BYTES];
        size_t length = strcspn(text, " ");
        (void)snprintf(word, sizeof word, "%.*s", (int)length, text);
        text += length;

        size_t columns = escape(word, room, safe, sizeof safe);
        if (used > 0 && used + 1 + columns > room) {
            (void)fputc('\n', out);
            used = 0;
        }
        (void)fprintf(out, "%*s%s", used > 0 ? 1 : (int)indent, "", safe);
        used += (used > 0) + columns;
    }
    (void)fputc('\n', out);
}
