#include "daemon/text/humanize.h"

#include <math.h>
#include <stdio.h>

static struct short_text with_unit(double value, const char *unit)
{
    struct short_text out;
    if (value >= 99.95) {
        (void)snprintf(out.text, sizeof out.text, "%.0f%s", value, unit);
    } else {
        (void)snprintf(out.text, sizeof out.text, "%.3g%s", round(value * 100) / 100, unit);
    }
    return out;
}

static struct short_text scaled(double value, double step, const char *const *units)
{
    while (value >= step - 0.5 && units[1] != NULL) {
        value /= step;
        units++;
    }
    return with_unit(value, *units);
}

/* To a tenth, except that a small share keeps one digit, down to one in a million. */
static struct short_text percent(double value)
{
    if (value < 0.000095 || value >= 0.095) {
        return with_unit(round(value * 10) / 10, "%");
    }
    struct short_text out;
    (void)snprintf(out.text, sizeof out.text, "%.1g%%", value);
    return out;
}

static struct short_text duration(double ns)
{
    double seconds = round(ns / NS_PER_SECOND);
    if (ns < 999.5 * NS_PER_MS) {
        return with_unit(ns / NS_PER_MS, " ms");
    }
    if (seconds <= 60) {
        return with_unit(ns / NS_PER_SECOND, " s");
    }
    if (ns >= 2 * NS_PER_DAY) {
        return with_unit(ns / NS_PER_DAY, " days");
    }
    struct short_text out;
    double minutes = floor(seconds / 60);
    if (minutes < 60) {
        (void)snprintf(out.text, sizeof out.text, "%.0fm %02.0fs", minutes, fmod(seconds, 60));
    } else {
        (void)snprintf(out.text, sizeof out.text, "%.0fh %02.0fm", floor(minutes / 60),
                       fmod(minutes, 60));
    }
    return out;
}

struct short_text humanize(enum quantity kind, double value)
{
    static const char *const sizes[] = {" B", " KiB", " MiB", " GiB", " TiB", " PiB", NULL};
    static const char *const rates[] = {" bit/s", " kbit/s", " Mbit/s", " Gbit/s", NULL};
    switch (kind) {
    case QUANTITY_SIZE:
        return scaled(value, 1024, sizes);
    case QUANTITY_RATE:
        return scaled(value, 1000, rates);
    case QUANTITY_TIME:
    case QUANTITY_DELAY:
        return duration(value);
    case QUANTITY_SHARE:
        return percent(100 * value);
    case QUANTITY_LEVEL:
        return with_unit(value, " dB");
    default:
        return with_unit(value, "");
    }
}

struct short_text humanize_limit(enum quantity kind, double value)
{
    struct short_text out;
    if (kind == QUANTITY_SHARE) {
        (void)snprintf(out.text, sizeof out.text, "%g%%", 100 * value);
    } else if (kind == QUANTITY_NUMBER && fabs(value) < 1) {
        (void)snprintf(out.text, sizeof out.text, "%g", value);
    } else {
        out = humanize(kind, value);
    }
    return out;
}
