#include "client/lab/sheet.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

void sheet_free(struct sheet *sheet)
{
    for (size_t i = 0; i < sheet->length * sheet->width; i++) {
        free(sheet->cells[i].text);
    }
    free(sheet->cells);
    for (size_t i = 0; i < sheet->note_count; i++) {
        free(sheet->notes[i]);
    }
}

int sheet_append(struct sheet *sheet, const struct cell *keys, struct spate_failure *err)
{
    if (sheet->length == MOST_LINES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "the results have over %u lines; sweep fewer values at a time",
                          MOST_LINES);
    }
    if (sheet->length == sheet->room) {
        size_t room = 2 * sheet->room + 16;
        struct cell *cells = reallocarray(sheet->cells, room * sheet->width, sizeof *cells);
        if (cells == NULL) {
            return spate_fail_memory(err);
        }
        sheet->cells = cells;
        sheet->room = room;
    }
    struct cell *line = sheet_line(sheet, sheet->length++);
    memset(line, 0, sheet->width * sizeof *line);
    for (size_t i = 0; i < sheet->width; i++) {
        line[i].tally = keys[i].tally;
        if (keys[i].text != NULL && !cell_set_text(&line[i], keys[i].text)) {
            return spate_fail_memory(err);
        }
    }
    return 0;
}

bool sheet_note(struct sheet *sheet, const char *text)
{
    for (size_t i = 0; i < sheet->note_count; i++) {
        if (strcmp(sheet->notes[i], text) == 0) {
            return false;
        }
    }
    char *copy = sheet->note_count < MOST_NOTES ? strdup(text) : NULL;
    if (copy != NULL) {
        sheet->notes[sheet->note_count++] = copy;
    }
    return true;
}

static bool is_called(const char *name, const char *typed, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (name[i] != (typed[i] == '-' ? '_' : tolower((unsigned char)typed[i]))) {
            return false;
        }
    }
    return name[length] == '\0';
}

size_t sheet_find(const struct sheet *sheet, const char *name, size_t length)
{
    size_t column = 0;
    while (column < sheet->width && !is_called(sheet->headings[column].name, name, length)) {
        column++;
    }
    return column;
}

bool sheet_varies(const struct sheet *sheet, size_t column)
{
    for (size_t i = 1; i < sheet->length; i++) {
        if (!cell_equals(&sheet_line(sheet, i)[column], &sheet_line(sheet, 0)[column])) {
            return true;
        }
    }
    return false;
}

bool cell_is_empty(const struct cell *cell)
{
    return cell->text == NULL && cell->tally.count == 0;
}

bool cell_equals(const struct cell *one, const struct cell *other)
{
    if (one->text != NULL && other->text != NULL) {
        return strcmp(one->text, other->text) == 0;
    }
    return one->text == other->text && one->tally.count == other->tally.count &&
           one->tally.mean == other->tally.mean;
}

struct interval cell_interval(const struct cell *cell, const struct figure *figure)
{
    if (figure->kind == FIGURE_MEAN) {
        return tally_mean_interval(&cell->tally);
    }
    return figure->kind == FIGURE_PROPORTION ? tally_proportion_interval(&cell->tally)
                                             : (struct interval){NAN, NAN};
}

bool cell_set_text(struct cell *cell, const char *text)
{
    free(cell->text);
    *cell = (struct cell){.text = strdup(text)};
    return cell->text != NULL;
}

void cell_set_number(struct cell *cell, double value)
{
    free(cell->text);
    *cell = (struct cell){.tally = {.count = 1, .mean = value}};
}
