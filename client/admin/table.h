/* Columns of escaped text that fit a width. Give the rows twice: once to be measured, and after
 * table_begin to be printed. */
#ifndef SPATE_ADMIN_TABLE_H
#define SPATE_ADMIN_TABLE_H

#include <stdbool.h>
#include <stdio.h>

#define TABLE_MOST_COLUMNS 12

struct column {
    const char *title; /* NULL ends a list */
    size_t steady;     /* a width that it has at least, so as not to jitter as its values change */
    size_t cut_to;     /* if not 0, it is cut to this width before any column is left out */
    unsigned spare;    /* the higher, the sooner it is left out; with 0 it never is */
    bool is_number;    /* aligned to the right */
};

struct table {
    const struct column *columns;
    size_t width;
    size_t widths[TABLE_MOST_COLUMNS]; /* 0 for a column that is empty or left out */
    FILE *out;                         /* NULL while measuring */
};

/* One cell for each column; NULL is empty. */
void table_row(struct table *table, const char *const *cells);

/* A remark on the row before, across the columns. */
void table_note(struct table *table, const char *text);

/* "... and 3 more queued", unless the count is 0. */
void table_note_the_rest(struct table *table, size_t count, const char *of_what);

/* Chooses the widths and prints the titles. */
void table_begin(struct table *table, FILE *out);

/* Escapes the text, and breaks it at spaces. */
void print_paragraph(FILE *out, size_t indent, size_t width, const char *text);

#endif
