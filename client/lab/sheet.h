/* The results: a column for each parameter and each figure, and a line for each set of keys. */
#ifndef SPATE_LAB_SHEET_H
#define SPATE_LAB_SHEET_H

#include "client/lab/scheme.h"
#include "client/lab/tally.h"

#define MOST_COLUMNS (MOST_PARAMETERS + MOST_FIGURES)
#define MOST_LINES 100000U
#define MOST_NOTES 256U

/* All zero is empty. A single number is a tally of one. */
struct cell {
    struct tally tally;
    char *text;
};

struct heading {
    char name[32];
    struct figure figure; /* a parameter is a key */
    bool is_parameter;
};

struct sheet {
    size_t width;
    struct heading headings[MOST_COLUMNS];
    size_t length, room;
    struct cell *cells;
    size_t note_count;
    char *notes[MOST_NOTES];
};

void sheet_free(struct sheet *sheet);

static inline struct cell *sheet_line(const struct sheet *sheet, size_t line)
{
    return &sheet->cells[line * sheet->width];
}

/* Adds a line with copies of these keys. */
int sheet_append(struct sheet *sheet, const struct cell *keys, struct spate_failure *err);

/* Keeps each text once. Returns whether it is new. */
bool sheet_note(struct sheet *sheet, const char *text);

/* The column's index, or the sheet's width. Case does not count, and - is as good as _. */
size_t sheet_find(const struct sheet *sheet, const char *name, size_t length);

bool sheet_varies(const struct sheet *sheet, size_t column);

bool cell_is_empty(const struct cell *cell);
bool cell_equals(const struct cell *one, const struct cell *other);
struct interval cell_interval(const struct cell *cell, const struct figure *figure);

/* Returns false when memory is short. */
bool cell_set_text(struct cell *cell, const char *text);
void cell_set_number(struct cell *cell, double value);

static inline bool figure_is_estimate(const struct figure *figure)
{
    return figure->kind == FIGURE_MEAN || figure->kind == FIGURE_PROPORTION;
}

#endif
