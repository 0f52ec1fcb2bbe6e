#include "client/lab/lab.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/stop_signal.h"
#include "client/lab/export.h"
#include "client/lab/meter.h"

#define TEXT_BYTES 4096U

struct lab {
    const struct experiment *experiment;
    struct console *console;
    struct sheet *sheet;
    struct meter meter;
    struct spate_random random;
    uint32_t run, trial;
    struct cell keys[MOST_COLUMNS];
    size_t first_line; /* of this run */
    size_t line;       /* the last that was written to */
    struct spate_failure failure;
    atomic_bool interrupted;
};

void lab_lay_out(const struct grid *grid, struct sheet *sheet)
{
    *sheet = (struct sheet){0};
    for (size_t i = 0; i < grid->count; i++) {
        const struct parameter *parameter = grid->dimensions[i].parameter;
        struct heading *heading = &sheet->headings[sheet->width++];
        (void)snprintf(heading->name, sizeof heading->name, "%s", parameter->name + strlen("--"));
        for (char *dash = heading->name; (dash = strchr(dash, '-')) != NULL;) {
            *dash = '_';
        }
        heading->is_parameter = true;
        heading->figure = (struct figure){.title = parameter->help,
                                          .is_share = parameter->quantity == QUANTITY_SHARE};
    }
    for (const struct figure *figure = grid->scheme->figures; figure->name != NULL; figure++) {
        /* A series gives up its name to the key that takes its values one by one. */
        size_t twin = sheet_find(sheet, figure->name, strlen(figure->name));
        if (twin < sheet->width) {
            sheet->headings[twin].name[0] = '\0';
        }
        assert(sheet->width < MOST_COLUMNS);
        struct heading *heading = &sheet->headings[sheet->width++];
        (void)snprintf(heading->name, sizeof heading->name, "%s", figure->name);
        heading->figure = *figure;
    }
}

static void reseed(struct lab *lab)
{
    struct spate_random by_seed = {lab->experiment->seed};
    struct spate_random by_trial = {spate_random_next(&by_seed) ^ lab->trial};
    lab->random.state = spate_random_next(&by_trial);
}

static bool may_go_on(const struct lab *lab)
{
    return lab->failure.code == 0 && lab->console->json_errno == 0 && !lab->interrupted;
}

bool lab_progress(struct lab *lab, double done)
{
    meter_show(&lab->meter, (lab->run + done) / lab->experiment->grid->runs);
    return may_go_on(lab);
}

const atomic_bool *lab_interruption(const struct lab *lab)
{
    return &lab->interrupted;
}

bool lab_trial(struct lab *lab)
{
    uint32_t trials = lab->experiment->trials;
    bool more = lab->trial < trials && lab_progress(lab, (double)lab->trial / trials);
    lab->trial = more ? lab->trial + 1 : 0;
    reseed(lab);
    return more;
}

struct spate_random *lab_random(struct lab *lab)
{
    return &lab->random;
}

struct spate_channel lab_channel(struct lab *lab, double loss, double burst)
{
    struct spate_channel channel;
    spate_channel_init(&channel, &(struct spate_channel_settings){.loss = loss, .burst = burst},
                       spate_random_next(&lab->random));
    /* A trial is short, so it must not always start between two bursts. */
    channel.in_burst = spate_random_unit(&lab->random) < loss;
    return channel;
}

bool lab_arrives(struct spate_channel *channel)
{
    uint64_t arrival_ns[2];
    return spate_channel_pass(channel, 0, 0, arrival_ns) > 0;
}

static size_t column_of(const struct lab *lab, unsigned figure)
{
    size_t column = lab->experiment->grid->count + figure;
    assert(column < lab->sheet->width);
    return column;
}

static void set_text(struct lab *lab, struct cell *cell, const char *text)
{
    if (!cell_set_text(cell, text)) {
        spate_fail_memory(&lab->failure);
    }
}

void lab_at(struct lab *lab, unsigned figure, double value)
{
    cell_set_number(&lab->keys[column_of(lab, figure)], value);
}

void lab_at_name(struct lab *lab, unsigned figure, const char *name)
{
    set_text(lab, &lab->keys[column_of(lab, figure)], name);
}

static bool has_the_keys(const struct lab *lab, size_t line)
{
    const struct sheet *sheet = lab->sheet;
    for (size_t i = column_of(lab, 0); i < sheet->width; i++) {
        if (sheet->headings[i].figure.kind == FIGURE_KEY &&
            !cell_equals(&sheet_line(sheet, line)[i], &lab->keys[i])) {
            return false;
        }
    }
    return true;
}

/* NULL after a failure. Trials visit lines in one order, so the search starts where it last ended.
 */
static struct cell *cell_for(struct lab *lab, unsigned figure)
{
    struct sheet *sheet = lab->sheet;
    for (size_t left = sheet->length - lab->first_line; left > 0; left--) {
        if (has_the_keys(lab, lab->line)) {
            return &sheet_line(sheet, lab->line)[column_of(lab, figure)];
        }
        lab->line = lab->line + 1 < sheet->length ? lab->line + 1 : lab->first_line;
    }
    if (lab->failure.code != 0 || sheet_append(sheet, lab->keys, &lab->failure) < 0) {
        return NULL;
    }
    lab->line = sheet->length - 1;
    return &sheet_line(sheet, lab->line)[column_of(lab, figure)];
}

void lab_add(struct lab *lab, unsigned figure, double value)
{
    struct cell *cell = cell_for(lab, figure);
    if (cell != NULL && lab->experiment->grid->scheme->figures[figure].kind == FIGURE_EXACT) {
        cell_set_number(cell, value);
    } else if (cell != NULL) {
        tally_add(&cell->tally, value);
    }
}

void lab_count(struct lab *lab, unsigned figure, uint64_t hits, uint64_t tries)
{
    struct cell *cell = cell_for(lab, figure);
    if (cell != NULL) {
        tally_count(&cell->tally, hits, tries);
    }
}

void lab_write(struct lab *lab, unsigned figure, const char *format, ...)
{
    char text[TEXT_BYTES];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(text, sizeof text, format, args);
    va_end(args);
    struct cell *cell = cell_for(lab, figure);
    if (cell != NULL) {
        set_text(lab, cell, text);
    }
}

void lab_note(struct lab *lab, const char *format, ...)
{
    char text[TEXT_BYTES];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (sheet_note(lab->sheet, text)) {
        console_emit(lab->console, export_note(text));
    }
}

static void begin_run(struct lab *lab)
{
    const struct grid *grid = lab->experiment->grid;
    for (size_t i = 0; i < grid->count; i++) {
        const struct dimension *dimension = &grid->dimensions[i];
        if (dimension->typed == NULL || lab->sheet->headings[i].name[0] == '\0') {
            continue;
        }
        const char *text = dimension_text(dimension, lab->run);
        if (text != NULL) {
            set_text(lab, &lab->keys[i], text);
        } else {
            cell_set_number(&lab->keys[i], dimension_number(dimension, lab->run));
        }
    }
    lab->first_line = lab->sheet->length;
    lab->trial = 0;
    reseed(lab);
}

static void end_run(struct lab *lab)
{
    for (size_t i = lab->first_line; i < lab->sheet->length && lab->console->json; i++) {
        console_emit(lab->console, export_line(lab->sheet, i));
    }
    for (size_t i = 0; i < lab->sheet->width; i++) {
        free(lab->keys[i].text);
        lab->keys[i] = (struct cell){0};
    }
}

static void interrupt(void *work)
{
    ((struct lab *)work)->interrupted = true;
}

int lab_run(const struct experiment *experiment, struct console *console, struct sheet *sheet,
            struct spate_failure *err)
{
    const struct scheme *scheme = experiment->grid->scheme;
    void *settings = calloc(1, scheme->settings_bytes + 1);
    if (settings == NULL) {
        return spate_fail_memory(err);
    }
    struct lab lab = {.experiment = experiment, .console = console, .sheet = sheet};
    meter_start(&lab.meter, console, scheme->name);
    stop_signal_attach(interrupt, &lab);
    int status = 0;
    for (; status == 0 && lab.run < experiment->grid->runs && lab_progress(&lab, 0); lab.run++) {
        grid_fill(experiment->grid, lab.run, settings);
        begin_run(&lab);
        status = scheme->run(&lab, settings, err);
        end_run(&lab);
    }
    stop_signal_detach();
    meter_erase(&lab.meter);
    free(settings);
    if (lab.interrupted) {
        return spate_fail(err, SPATE_FAULT_CANCELLED, "interrupted; the results are incomplete");
    }
    if (status == 0 && lab.failure.code != 0) {
        *err = lab.failure;
        return err->code;
    }
    return status;
}
