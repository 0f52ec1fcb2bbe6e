#include "daemon/text/quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define TEXT_MAX 64U

/* Takes a plain decimal and the spaces around it. strtod alone would take hex and "nan" too. */
static bool take_number(const char **cursor, double *number)
{
    const char *start = *cursor + strspn(*cursor, " ");
    char *end = NULL;
    *number = strtod(start, &end);
    size_t length = (size_t)(end - start);
    *cursor = end + strspn(end, " ");
    return length > 0 && strspn(start, DIGITS ".eE+-") >= length && isfinite(*number);
}

/* `words` is a list such as "bit bits". Case does not count. */
static bool is_among(const char *word, size_t length, const char *words)
{
    while (*words != '\0') {
        size_t candidate = strcspn(words, " ");
        if (candidate == length && strncasecmp(word, words, length) == 0) {
            return true;
        }
        words += candidate + (words[candidate] == ' ');
    }
    return false;
}

static bool is_one_of(const char *word, const char *words)
{
    return is_among(word, strlen(word), words);
}

/* Takes k, M, G, T or P if there is one, and returns its power. */
static int take_prefix(const char **cursor, bool *binary)
{
    static const char prefixes[] = "kmgtp";
    const char *found = strchr(prefixes, tolower((unsigned char)**cursor));
    *binary = false;
    if (found == NULL || *found == '\0') {
        return 0;
    }
    *binary = tolower((unsigned char)(*cursor)[1]) == 'i';
    *cursor += *binary ? 2 : 1;
    return (int)(found - prefixes) + 1;
}

static int not_a(enum quantity kind, struct spate_failure *err)
{
    static const char *const wanted[] = {
        [QUANTITY_COUNT] = "a whole number",
        [QUANTITY_NUMBER] = "a number",
        [QUANTITY_SIZE] = "a size; write it like 64K, 500MB or 1.5GiB",
        [QUANTITY_RATE] = "a rate; write bits per second like 500k, 100M or 1.5Gbit",
        [QUANTITY_TIME] = "a time; write it like 500ms, 30s, 5min or 1h30m",
        [QUANTITY_DELAY] = "a time; write it like 500us, 20ms or 1s",
        [QUANTITY_SHARE] = "a share; write it like 10% or 0.1",
        [QUANTITY_LEVEL] = "in decibels; write it like 32dB",
    };
    return spate_fail(err, SPATE_FAULT_INVALID, "is not %s", wanted[kind]);
}

static int apply_size_unit(const char *unit, double *value, struct spate_failure *err)
{
    const char *prefix = unit;
    bool binary = false;
    int power = take_prefix(&unit, &binary);
    if (is_one_of(unit, "bit bits") ||
        (strcmp(unit, "b") == 0 && isupper((unsigned char)*prefix))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "is ambiguous: it reads as bits, and a size is in bytes, like 10MB");
    }
    if (*unit != '\0' && !is_one_of(unit, "b byte bytes")) {
        return not_a(QUANTITY_SIZE, err);
    }
    /* As in coreutils: K and KiB are 1024, and KB is 1000. */
    *value *= pow(binary || *unit == '\0' ? 1024 : 1000, power);
    return 0;
}

static int apply_rate_unit(const char *unit, double *value, struct spate_failure *err)
{
    bool binary = false;
    int power = take_prefix(&unit, &binary);
    *value *= pow(binary ? 1024 : 1000, power);
    if (*unit == '\0' || is_one_of(unit, "bit bits bit/s bits/s bit/sec bits/sec") ||
        (*unit == 'b' && is_one_of(unit, "bps b/s"))) {
        return 0;
    }
    if (!is_one_of(unit, "b bps b/s byte bytes byte/s bytes/s")) {
        return not_a(QUANTITY_RATE, err);
    }
    return spate_fail(err, SPATE_FAULT_INVALID,
                      "is ambiguous: write %.9gMbit if you mean bits per second, "
                      "or %.9gMbit if you mean bytes",
                      *value / 1e6, *value * 8 / 1e6);
}

static double take_time_unit(const char **cursor)
{
    static const struct {
        const char *names;
        double ns;
    } units[] = {
        {"us µs usec", 1e3},
        {"ms msec", NS_PER_MS},
        {"s sec secs second seconds", NS_PER_SECOND},
        {"m min mins minute minutes", 60 * NS_PER_SECOND},
        {"h hr hrs hour hours", 3600 * NS_PER_SECOND},
        {"d day days", NS_PER_DAY},
    };
    const char *word = *cursor;
    size_t length = strcspn(word, DIGITS " ");
    *cursor += length;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (is_among(word, length, units[i].names)) {
            return units[i].ns;
        }
    }
    return 0;
}

static int apply_time_units(enum quantity kind, const char *rest, double *value,
                            struct spate_failure *err)
{
    double number = *value;
    if (*rest == '\0' && kind == QUANTITY_DELAY && number != 0) {
        return spate_fail(err, SPATE_FAULT_INVALID, "is ambiguous: write %gms or %gs", number,
                          number);
    }
    if (*rest == '\0') {
        *value *= NS_PER_SECOND;
        return 0;
    }
    *value = 0;
    do {
        double unit = take_time_unit(&rest);
        if (unit == 0) {
            break;
        }
        *value += number * unit;
        if (*rest == '\0') {
            return 0;
        }
    } while (take_number(&rest, &number) && number >= 0);
    return not_a(kind, err);
}

static int apply_share_unit(const char *unit, double *value, struct spate_failure *err)
{
    if (strcmp(unit, "%") == 0) {
        *value /= 100;
        return 0;
    }
    if (*unit != '\0') {
        return not_a(QUANTITY_SHARE, err);
    }
    if (*value >= 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "is ambiguous: write %g%% for a percentage, or a fraction below 1",
                          *value);
    }
    return 0;
}

int quantity_parse(enum quantity kind, const char *text, double *value, struct spate_failure *err)
{
    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1])) {
        length--;
    }
    char trimmed[TEXT_MAX];
    (void)snprintf(trimmed, sizeof trimmed, "%.*s", (int)length, text);
    const char *unit = trimmed;
    if (length >= sizeof trimmed || !take_number(&unit, value)) {
        return not_a(kind, err);
    }
    if (*unit == ',') {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "is ambiguous: write decimals with a point, and thousands with no comma");
    }
    switch (kind) {
    case QUANTITY_SIZE:
        return apply_size_unit(unit, value, err);
    case QUANTITY_RATE:
        return apply_rate_unit(unit, value, err);
    case QUANTITY_TIME:
    case QUANTITY_DELAY:
        return apply_time_units(kind, unit, value, err);
    case QUANTITY_SHARE:
        return apply_share_unit(unit, value, err);
    case QUANTITY_LEVEL:
        return *unit == '\0' || is_one_of(unit, "db") ? 0 : not_a(kind, err);
    case QUANTITY_COUNT:
        return *unit == '\0' && *value == floor(*value) ? 0 : not_a(kind, err);
    default:
        return *unit == '\0' ? 0 : not_a(kind, err);
    }
}
