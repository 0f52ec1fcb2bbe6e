#include "client/lab/grid.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/option.h"
#include "client/lab/schemes.h"
#include "client/lab/sweep.h"
#include "daemon/text/suggest.h"

static int fail_unknown(const struct grid *grid, const struct command *command, const char *name,
                        struct spate_failure *err)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < grid->count; i++) {
        suggestion_offer(&suggestion, grid->dimensions[i].parameter->name);
    }
    option_offer_all(&suggestion, command);
    spate_fail(err, SPATE_FAULT_INVALID, "%s has no option '%.80s'; ", grid->scheme->name, name);
    if (suggestion.best != NULL) {
        spate_failure_append(err, "did you mean %s?", suggestion.best);
    } else {
        spate_failure_append(err, "see `spate %s %s --help`", use_name(grid->scheme->use),
                             grid->scheme->name);
    }
    return SPATE_FAULT_INVALID;
}

static int take_option(struct grid *grid, const struct command *command,
                       const struct passed_option *option, struct spate_failure *err)
{
    for (size_t i = 0; i < grid->count; i++) {
        struct dimension *dimension = &grid->dimensions[i];
        if (strcmp(dimension->parameter->name, option->name) != 0) {
            continue;
        }
        if (option->value == NULL || option->value[0] == '\0') {
            return spate_fail(err, SPATE_FAULT_INVALID, "%s needs a value, as in %s %s",
                              option->name, option->name, dimension->parameter->value_name);
        }
        if (dimension->typed != NULL) {
            return spate_fail(
                err, SPATE_FAULT_INVALID, "%s is given twice; give it once%s", option->name,
                grid->scheme->use != USE_ENCODE ? ", with commas between its values" : "");
        }
        dimension->typed = option->value;
        return 0;
    }
    return fail_unknown(grid, command, option->name, err);
}

static int split_texts(struct dimension *dimension, struct spate_failure *err)
{
    dimension->texts = strdup(dimension->typed);
    if (dimension->texts == NULL) {
        return spate_fail_memory(err);
    }
    struct series *starts = &dimension->values;
    for (char *rest = dimension->texts; rest != NULL;) {
        const char *text = strsep(&rest, ",");
        if (starts->count == MOST_VALUES) {
            return spate_fail(err, SPATE_FAULT_INVALID, "%s has too many values; give up to %u",
                              dimension->parameter->name, MOST_VALUES);
        }
        if (dimension->parameter->check(text, err) < 0) {
            return err->code;
        }
        starts->each[starts->count++] = (double)(text + strspn(text, " ") - dimension->texts);
    }
    return 0;
}

static int read_values(struct dimension *dimension, struct spate_failure *err)
{
    const struct parameter *parameter = dimension->parameter;
    dimension->size = 1;
    if (dimension->typed == NULL) {
        dimension->typed = parameter->preset;
    }
    if (dimension->typed == NULL ||
        (parameter->type == PARAMETER_TEXT && parameter->check == NULL)) {
        return 0;
    }
    int status = parameter->type == PARAMETER_TEXT
                     ? split_texts(dimension, err)
                     : sweep_parse(parameter, dimension->typed, &dimension->values, err);
    if (parameter->type != PARAMETER_SERIES) {
        dimension->size = dimension->values.count;
    }
    return status;
}

int grid_init(struct grid *grid, const struct scheme *scheme, const struct arguments *arguments,
              struct spate_failure *err)
{
    *grid = (struct grid){.scheme = scheme, .runs = 1};
    for (const struct parameter *each = scheme->parameters; each->name != NULL; each++) {
        assert(grid->count < MOST_PARAMETERS);
        grid->dimensions[grid->count++].parameter = each;
    }
    for (size_t i = 0; i < arguments->passed_count; i++) {
        if (take_option(grid, arguments->command, &arguments->passed[i], err) < 0) {
            return err->code;
        }
    }
    for (size_t i = grid->count; i-- > 0;) {
        struct dimension *dimension = &grid->dimensions[i];
        if (read_values(dimension, err) < 0) {
            return err->code;
        }
        dimension->stride = grid->runs;
        grid->runs *= dimension->size;
        if (grid->runs > MOST_RUNS) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "these values make over %u combinations; sweep fewer at a time",
                              MOST_RUNS);
        }
    }
    return 0;
}

void grid_free(struct grid *grid)
{
    for (size_t i = 0; i < grid->count; i++) {
        free(grid->dimensions[i].texts);
    }
}

double dimension_number(const struct dimension *dimension, uint32_t run)
{
    return dimension->values.each[run / dimension->stride % dimension->size];
}

const char *dimension_text(const struct dimension *dimension, uint32_t run)
{
    const struct parameter *parameter = dimension->parameter;
    if (dimension->texts != NULL) {
        return dimension->texts + (size_t)dimension_number(dimension, run);
    }
    if (parameter->type == PARAMETER_TEXT || parameter->type == PARAMETER_SERIES) {
        return dimension->typed;
    }
    return parameter->choices != NULL ? parameter->choices[(size_t)dimension_number(dimension, run)]
                                      : NULL;
}

void grid_fill(const struct grid *grid, uint32_t run, void *settings)
{
    for (size_t i = 0; i < grid->count; i++) {
        const struct dimension *dimension = &grid->dimensions[i];
        void *field = (char *)settings + dimension->parameter->offset;
        switch (dimension->parameter->type) {
        case PARAMETER_WHOLE:
            *(uint32_t *)field = (uint32_t)dimension_number(dimension, run);
            break;
        case PARAMETER_REAL:
            *(double *)field = dimension_number(dimension, run);
            break;
        case PARAMETER_TEXT:
            *(const char **)field = dimension_text(dimension, run);
            break;
        case PARAMETER_SERIES:
            *(struct series *)field = dimension->values;
            break;
        }
    }
}
