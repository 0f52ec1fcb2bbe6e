#include "client/cli/option.h"

#include <math.h>
#include <string.h>

#include "daemon/text/humanize.h"
#include "daemon/text/suggest.h"

static const struct option *find_in(const struct option *options, const char *name)
{
    for (; options->name != NULL; options++) {
        if (strcmp(options->name, name) == 0 ||
            (options->short_name != NULL && strcmp(options->short_name, name) == 0)) {
            return options;
        }
    }
    return NULL;
}

const struct option *option_find(const struct command *command, const char *name)
{
    const struct option *own = command != NULL ? find_in(command->options, name) : NULL;
    return own != NULL ? own : find_in(common_options, name);
}

static void offer(struct suggestion *suggestion, const struct option *options)
{
    for (; options->name != NULL; options++) {
        suggestion_offer(suggestion, options->name);
    }
}

void option_offer_all(struct suggestion *suggestion, const struct command *command)
{
    if (command != NULL) {
        offer(suggestion, command->options);
    }
    offer(suggestion, common_options);
}

int option_fail_unknown(const struct command *command, const char *name, struct spate_failure *err)
{
    const struct command *const *owner = commands;
    while (*owner != NULL && find_in((*owner)->options, name) == NULL) {
        owner++;
    }
    if (*owner != NULL && command == NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s belongs after a command, as in `spate %s %s`", name, (*owner)->name,
                          name);
    }
    if (*owner != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is an option of %s, not of %s; see `spate %s --help`", name,
                          (*owner)->name, command->name, command->name);
    }

    struct suggestion suggestion = {.typed = name};
    option_offer_all(&suggestion, command);
    if (suggestion.best != NULL) {
        return spate_fail(err, SPATE_FAULT_INVALID, "unknown option '%s'; did you mean %s?", name,
                          suggestion.best);
    }
    return spate_fail(err, SPATE_FAULT_INVALID, "unknown option '%s'; see `spate %s%s--help`", name,
                      command != NULL ? command->name : "", command != NULL ? " " : "");
}

int option_read_number(const struct option *option, const char *text, double *value,
                       struct spate_failure *err)
{
    struct spate_failure why;
    if (quantity_parse(option->quantity, text, value, &why) < 0) {
        return spate_fail(err, why.code, "%s '%.80s' %s", option->name, text, why.message);
    }
    if (*value < option->least || *value > option->most) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s '%.80s' is out of range; choose %s to %s",
                          option->name, text, humanize_limit(option->quantity, option->least).text,
                          humanize_limit(option->quantity, option->most).text);
    }
    return 0;
}

static int append(const struct option *option, const char *text, struct values *values,
                  struct spate_failure *err)
{
    if (values->count == MOST_REPEATS) {
        return spate_fail(err, SPATE_FAULT_INVALID, "%s is given over %u times; give fewer",
                          option->name, MOST_REPEATS);
    }
    values->each[values->count++] = text;
    return 0;
}

bool option_is_set(const struct option *option, const struct arguments *arguments)
{
    const void *field = (const char *)arguments + option->offset;
    switch (option->type) {
    case OPTION_FLAG:
        return *(const bool *)field;
    case OPTION_TEXT:
        return *(const char *const *)field != NULL;
    case OPTION_WHOLE:
        return *(const uint64_t *)field != 0;
    case OPTION_REAL:
        return *(const double *)field != 0;
    default:
        return ((const struct values *)field)->count > 0;
    }
}

int option_store(const struct option *option, const char *text, struct arguments *arguments,
                 struct spate_failure *err)
{
    void *field = (char *)arguments + option->offset;
    if (option->type == OPTION_FLAG) {
        *(bool *)field = true;
        return 0;
    }
    if (option->type == OPTION_TEXT) {
        *(const char **)field = text;
        return 0;
    }
    if (option->type == OPTION_LIST) {
        return append(option, text, field, err);
    }
    double value = 0;
    if (option_read_number(option, text, &value, err) < 0) {
        return err->code;
    }
    if (option->type == OPTION_REAL) {
        *(double *)field = value;
    } else {
        *(uint64_t *)field = (uint64_t)round(value);
    }
    return 0;
}
