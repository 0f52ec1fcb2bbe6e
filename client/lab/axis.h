/* A linear or logarithmic axis that ends on round numbers. */
#ifndef SPATE_LAB_AXIS_H
#define SPATE_LAB_AXIS_H

#include <stdbool.h>
#include <stddef.h>

#define MOST_TICKS 32U

/* Set `is_log` and zero the rest, show it every value, and then settle it. */
struct axis {
    bool is_log;
    bool has_values;
    double low, high;
    size_t tick_count;
    double ticks[MOST_TICKS];
};

/* Whether it has a place for the value. Only such values widen it. */
bool axis_can_show(const struct axis *axis, double value);
void axis_include(struct axis *axis, double value);
void axis_settle(struct axis *axis);

/* 0 at the low end and 1 at the high one, and never beyond them. */
double axis_place(const struct axis *axis, double value);

#endif
