#include "client/lab/axis.h"

#include <math.h>

#include "client/lab/sweep.h"
#include "proto/quantity.h"

#define INTERVALS 8 /* about */
#define SLACK 1e-9
#define FURTHEST 1e300

bool axis_can_show(const struct axis *axis, double value)
{
    return fabs(value) < FURTHEST && (!axis->is_log || value > 1 / FURTHEST);
}

void axis_include(struct axis *axis, double value)
{
    if (axis_can_show(axis, value)) {
        axis->low = axis->has_values ? fmin(axis->low, value) : value;
        axis->high = axis->has_values ? fmax(axis->high, value) : value;
        axis->has_values = true;
    }
}

/* Ticks at the multiples of `step` that enclose the two. */
static void tick_evenly(struct axis *axis, double low, double high, double step)
{
    double first = floor(low / step + SLACK);
    double last = fmax(ceil(high / step - SLACK), first + 1);
    for (size_t i = 0; first + (double)i <= last && i < MOST_TICKS; i++) {
        axis->ticks[axis->tick_count++] = (first + (double)i) * step + 0.0;
    }
}

static void tick_linearly(struct axis *axis)
{
    double size = fmax(fabs(axis->low), fabs(axis->high));
    double margin = 0;
    if (axis->high - axis->low <= size * 1e-5) {
        margin = size > 0 ? size / 10 : 1;
    }
    double low = axis->low - margin;
    double high = axis->high + margin;
    tick_evenly(axis, low, high, round_step((high - low) / INTERVALS));
}

/* At 1, 2 and 5 of each decade. */
static void tick_within_decades(struct axis *axis)
{
    double tick = pow(10, floor(log10(axis->low) + SLACK));
    while (round_step(tick * 1.5) <= axis->low * (1 + SLACK)) {
        tick = round_step(tick * 1.5);
    }
    axis->ticks[axis->tick_count++] = tick;
    do {
        tick = round_step(tick * 1.5);
        axis->ticks[axis->tick_count++] = tick;
    } while (tick < axis->high * (1 - SLACK));
}

static void tick_by_decades(struct axis *axis)
{
    double low = log10(axis->low);
    double high = log10(axis->high);
    tick_evenly(axis, low, high, ceil((high - low) / INTERVALS));
    for (size_t i = 0; i < axis->tick_count; i++) {
        axis->ticks[i] = pow(10, spate_clamp(axis->ticks[i], -305, 305));
    }
}

void axis_settle(struct axis *axis)
{
    if (!axis->has_values) {
        axis_include(axis, 1);
    }
    if (!axis->is_log) {
        tick_linearly(axis);
    } else if (axis->high <= 200 * axis->low) {
        tick_within_decades(axis);
    } else {
        tick_by_decades(axis);
    }
    axis->low = axis->ticks[0];
    axis->high = axis->ticks[axis->tick_count - 1];
}

double axis_place(const struct axis *axis, double value)
{
    value = spate_clamp(value, axis->low, axis->high);
    return axis->is_log ? (log(value) - log(axis->low)) / (log(axis->high) - log(axis->low))
                        : (value - axis->low) / (axis->high - axis->low);
}
