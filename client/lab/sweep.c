#include "client/lab/sweep.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/text/humanize.h"

#define ITEM_BYTES 96U
#define SLACK 1e-9 /* of a step, for what rounding takes */

struct reader {
    const struct parameter *parameter;
    const char *text;
    struct series *values;
    struct spate_failure *err;
};

double round_step(double rough)
{
    double power = pow(10, floor(log10(rough)));
    static const double factors[] = {1, 2, 5};
    for (size_t i = 0; i < sizeof factors / sizeof *factors; i++) {
        if (factors[i] * power >= rough * (1 - SLACK)) {
            return factors[i] * power;
        }
    }
    return 10 * power;
}

static int refuse(const struct reader *reader, const char *why)
{
    return spate_fail(reader->err, SPATE_FAULT_INVALID, "%s '%.80s' %s", reader->parameter->name,
                      reader->text, why);
}

static int append(const struct reader *reader, double value)
{
    /* So that three steps of 0.1 give the very number that 0.3 does. */
    char digits[32];
    (void)snprintf(digits, sizeof digits, "%.13g", value);
    value = strtod(digits, NULL) + 0.0;

    struct series *values = reader->values;
    if (values->count == MOST_VALUES) {
        refuse(reader, "has too many values");
        spate_failure_append(reader->err, "; give up to %u, with a longer step", MOST_VALUES);
        return SPATE_FAULT_INVALID;
    }
    values->each[values->count++] = value;
    return 0;
}

static char *trim(char *text)
{
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        text[--length] = '\0';
    }
    return text + strspn(text, " \t");
}

static int read_choice(const struct reader *reader, const char *word)
{
    const char *const *choices = reader->parameter->choices;
    bool all = strcasecmp(word, "all") == 0;
    uint32_t before = reader->values->count;
    for (size_t i = 0; choices[i] != NULL; i++) {
        if ((all || strcasecmp(word, choices[i]) == 0) && append(reader, (double)i) < 0) {
            return SPATE_FAULT_INVALID;
        }
    }
    if (reader->values->count > before) {
        return 0;
    }
    spate_fail(reader->err, SPATE_FAULT_INVALID, "%s has no '%s'; choose among ",
               reader->parameter->name, word);
    for (size_t i = 0; choices[i] != NULL; i++) {
        spate_failure_append(reader->err, "%s, ", choices[i]);
    }
    spate_failure_append(reader->err, "or all");
    return SPATE_FAULT_INVALID;
}

static const char *unit_of(const char *number)
{
    char *end = NULL;
    (void)strtod(number, &end);
    return end;
}

/* A bare number takes `unit`, as the 10 in 10-40% does. */
static int read_number(const struct reader *reader, const char *number, const char *unit,
                       double *value)
{
    char whole[2 * ITEM_BYTES];
    (void)snprintf(whole, sizeof whole, "%s%s", number, *unit_of(number) == '\0' ? unit : "");
    struct spate_failure why;
    if (quantity_parse(reader->parameter->quantity, whole, value, &why) < 0) {
        return spate_fail(reader->err, why.code, "%s '%s' %s", reader->parameter->name, whole,
                          why.message);
    }
    return 0;
}

static int read_in_range(const struct reader *reader, const char *number, const char *unit,
                         double *value)
{
    const struct parameter *parameter = reader->parameter;
    if (read_number(reader, number, unit, value) < 0) {
        return SPATE_FAULT_INVALID;
    }
    if (*value < parameter->least || *value > parameter->most) {
        refuse(reader, "is out of range");
        spate_failure_append(reader->err, "; choose %s to %s",
                             humanize_limit(parameter->quantity, parameter->least).text,
                             humanize_limit(parameter->quantity, parameter->most).text);
        return SPATE_FAULT_INVALID;
    }
    return 0;
}

static int step_through(const struct reader *reader, double from, double to, double step)
{
    if (step <= 0) {
        return refuse(reader, "never ends; give a step above 0");
    }
    for (uint32_t i = 0; from + i * step < to - SLACK * step; i++) {
        double value = from + i * step;
        if (append(reader, fabs(value) < SLACK * step ? 0 : value) < 0) {
            return SPATE_FAULT_INVALID;
        }
    }
    return append(reader, to);
}

static int multiply_through(const struct reader *reader, double from, double to, const char *text)
{
    double factor = 0;
    struct spate_failure why;
    if (quantity_parse(QUANTITY_NUMBER, text, &factor, &why) < 0 || factor <= 1 || from <= 0) {
        return refuse(reader, "never ends; start above 0 and multiply by over 1, as in 1-64:x2");
    }
    for (uint32_t i = 0; from * pow(factor, i) < to * (1 - SLACK); i++) {
        if (append(reader, from * pow(factor, i)) < 0) {
            return SPATE_FAULT_INVALID;
        }
    }
    return append(reader, to);
}

static bool is_whole(const struct parameter *parameter)
{
    return parameter->type == PARAMETER_WHOLE || parameter->quantity == QUANTITY_COUNT ||
           parameter->quantity == QUANTITY_SIZE;
}

static double usual_step(const struct parameter *parameter, double span)
{
    if (parameter->step > 0) {
        return parameter->step;
    }
    double step = span > 0 ? round_step(span / 10) : 1;
    return is_whole(parameter) ? ceil(step) : step;
}

/* The dash of a sweep, which is neither a sign nor part of an exponent. */
static char *find_dash(char *item)
{
    char *dash = *item != '\0' ? strchr(item + 1, '-') : NULL;
    while (dash != NULL && tolower((unsigned char)dash[-1]) == 'e') {
        dash = strchr(dash + 1, '-');
    }
    return dash;
}

static int read_sweep(const struct reader *reader, char *item, char *dash, const char *unit)
{
    *dash = '\0';
    char *colon = strchr(dash + 1, ':');
    if (colon != NULL) {
        *colon = '\0';
    }
    const char *last = trim(dash + 1);
    unit = *unit_of(last) != '\0' ? unit_of(last) : unit;
    double from = 0;
    double to = 0;
    if (read_in_range(reader, last, unit, &to) < 0 ||
        read_in_range(reader, trim(item), unit, &from) < 0) {
        return SPATE_FAULT_INVALID;
    }
    if (from > to) {
        return refuse(reader, "runs backwards; put the lower end first");
    }
    double step = usual_step(reader->parameter, to - from);
    if (colon != NULL) {
        const char *stride = trim(colon + 1);
        if (tolower((unsigned char)*stride) == 'x') {
            return multiply_through(reader, from, to, stride + 1);
        }
        if (read_number(reader, stride, unit, &step) < 0) {
            return SPATE_FAULT_INVALID;
        }
    }
    return step_through(reader, from, to, step);
}

static int read_item(const struct reader *reader, char *item, const char *unit)
{
    if (*item == '\0') {
        return refuse(reader, "has an empty value; remove the stray comma");
    }
    if (reader->parameter->choices != NULL) {
        return read_choice(reader, item);
    }
    char *dash = find_dash(item);
    if (dash != NULL) {
        return read_sweep(reader, item, dash, unit);
    }
    double value = 0;
    return read_in_range(reader, item, unit, &value) < 0 ? SPATE_FAULT_INVALID
                                                         : append(reader, value);
}

static void drop_repeats(struct series *values)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < values->count; i++) {
        uint32_t first = 0;
        while (first < kept && values->each[first] != values->each[i]) {
            first++;
        }
        if (first == kept) {
            values->each[kept++] = values->each[i];
        }
    }
    values->count = kept;
}

int sweep_parse(const struct parameter *parameter, const char *text, struct series *values,
                struct spate_failure *err)
{
    struct reader reader = {parameter, text, values, err};
    values->count = 0;
    /* One sign at the end serves the whole list, as in 1,2,5%. */
    const char *percent = strchr(text, '%');
    const char *unit = percent != NULL && strchr(percent, ',') == NULL ? "%" : "";
    const char *next = text;
    do {
        char item[ITEM_BYTES];
        size_t length = strcspn(next, ",");
        if (length >= sizeof item) {
            return refuse(&reader, "is too long; write values like 1,2,5 or 0-40:5");
        }
        (void)snprintf(item, sizeof item, "%.*s", (int)length, next);
        if (read_item(&reader, trim(item), unit) < 0) {
            return SPATE_FAULT_INVALID;
        }
        next += length;
    } while (*next++ == ',');

    for (uint32_t i = 0; i < values->count && is_whole(parameter); i++) {
        values->each[i] = round(values->each[i]);
    }
    /* A series may be a list of weights or degrees, in which a repeat means something. */
    if (parameter->type != PARAMETER_SERIES) {
        drop_repeats(values);
    }
    return 0;
}
