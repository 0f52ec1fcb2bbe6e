#include "codec/solver/peel.h"

/* Rows with more open columns than this share the last stack. */
enum { TOP_DEGREE = 31 };

struct entry {
    uint32_t row;
    uint32_t below;
};

struct peeler {
    struct spate_system *system;
    struct spate_lists rows_of; /* each column */
    bool *closed;               /* each column: peeled or inactive */
    uint32_t *degree;           /* each row: its open columns */
    bool *taken;                /* each row */

    /* A stack of rows for each degree. A row is pushed again whenever its degree falls; its older
     * entries surface only after it is spent, so nothing need be unlinked. */
    uint32_t top[TOP_DEGREE + 1];
    struct entry *entries;
    uint32_t entry_count;

    uint32_t *inactive;
    uint32_t inactive_count;
};

static void push(struct peeler *peeler, uint32_t row)
{
    uint32_t degree = peeler->degree[row];
    uint32_t *top = &peeler->top[degree < TOP_DEGREE ? degree : TOP_DEGREE];
    peeler->entries[peeler->entry_count] = (struct entry){row, *top};
    *top = peeler->entry_count++;
}

static uint32_t pop_lightest(struct peeler *peeler)
{
    for (uint32_t degree = 1; degree <= TOP_DEGREE; degree++) {
        while (peeler->top[degree] != SPATE_NONE) {
            struct entry entry = peeler->entries[peeler->top[degree]];
            peeler->top[degree] = entry.below;
            if (peeler->degree[entry.row] != 0) {
                return entry.row;
            }
        }
    }
    return SPATE_NONE;
}

static void close_column(struct peeler *peeler, uint32_t column)
{
    peeler->closed[column] = true;
    struct spate_list rows = spate_lists_at(&peeler->rows_of, column);
    for (uint32_t i = 0; i < rows.count; i++) {
        peeler->degree[rows.items[i]]--;
        push(peeler, rows.items[i]);
    }
}

static void inactivate(struct peeler *peeler, uint32_t column)
{
    peeler->inactive[peeler->inactive_count++] = column;
    close_column(peeler, column);
}

/* Inactivates all the row's open columns but one, and moves that one to the front. */
static void take_row(struct peeler *peeler, uint32_t row)
{
    const struct spate_lists *rows = &peeler->system->rows;
    uint32_t *columns = rows->items + rows->starts[row];
    uint32_t at = 0;
    for (;; at++) {
        if (peeler->closed[columns[at]]) {
            continue;
        }
        if (peeler->degree[row] == 1) {
            break;
        }
        inactivate(peeler, columns[at]);
    }
    uint32_t pivot = columns[at];
    columns[at] = columns[0];
    columns[0] = pivot;
    close_column(peeler, pivot);
    peeler->taken[row] = true;
}

/* A counting sort, which leaves each start at the beginning of its list. */
static void transpose(struct spate_lists *rows_of, const struct spate_system *system)
{
    const struct spate_lists *rows = &system->rows;
    for (uint32_t i = 0; i < rows->starts[rows->count]; i++) {
        rows_of->starts[rows->items[i]]++;
    }
    for (uint32_t column = 0; column < system->columns; column++) {
        rows_of->starts[column + 1] += rows_of->starts[column];
    }
    for (uint32_t row = 0; row < rows->count; row++) {
        struct spate_list columns = spate_lists_at(rows, row);
        for (uint32_t i = 0; i < columns.count; i++) {
            rows_of->items[--rows_of->starts[columns.items[i]]] = row;
        }
    }
    rows_of->count = system->columns;
}

static void begin(struct peeler *peeler)
{
    const struct spate_system *system = peeler->system;
    transpose(&peeler->rows_of, system);
    for (uint32_t degree = 0; degree <= TOP_DEGREE; degree++) {
        peeler->top[degree] = SPATE_NONE;
    }
    for (uint32_t row = 0; row < system->rows.count; row++) {
        peeler->degree[row] = spate_lists_at(&system->rows, row).count;
        push(peeler, row);
    }
    for (uint32_t i = 0; i < system->heavy_columns; i++) {
        inactivate(peeler, system->columns - 1 - i);
    }
}

bool spate_peel(struct spate_peeling *peeling, struct spate_system *system,
                struct spate_arena *arena)
{
    uint32_t rows = system->rows.count;
    size_t ones = system->rows.starts[rows];
    struct peeler peeler = {.system = system};
    spate_lists_init(&peeler.rows_of, arena, system->columns, ones);
    peeler.closed = spate_arena_take_filled(arena, system->columns, sizeof(bool), 0);
    peeler.degree = spate_arena_take(arena, rows, sizeof(uint32_t));
    peeler.taken = spate_arena_take_filled(arena, rows, sizeof(bool), 0);
    peeler.entries = spate_arena_take(arena, rows + ones, sizeof(struct entry));
    peeler.inactive = spate_arena_take(arena, system->columns, sizeof(uint32_t));
    uint32_t *order = spate_arena_take(arena, rows, sizeof(uint32_t));
    if (arena->failed) {
        return false;
    }

    begin(&peeler);
    uint32_t peeled = 0;
    for (uint32_t row = pop_lightest(&peeler); row != SPATE_NONE; row = pop_lightest(&peeler)) {
        take_row(&peeler, row);
        order[peeled++] = row;
    }
    for (uint32_t column = 0; column < system->columns; column++) {
        if (!peeler.closed[column]) {
            inactivate(&peeler, column);
        }
    }
    for (uint32_t row = 0, placed = peeled; row < rows; row++) {
        if (!peeler.taken[row]) {
            order[placed++] = row;
        }
    }

    peeling->peeled = (struct spate_list){order, peeled};
    peeling->leftover = (struct spate_list){order + peeled, rows - peeled};
    peeling->inactive = (struct spate_list){peeler.inactive, peeler.inactive_count};
    return true;
}
