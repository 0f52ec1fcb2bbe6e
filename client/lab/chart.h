/* Which of a sheet's numbers a plot shows, and how they form curves. */
#ifndef SPATE_LAB_CHART_H
#define SPATE_LAB_CHART_H

#include "client/lab/axis.h"
#include "client/lab/sheet.h"

#define MOST_CURVES 24U
#define LABEL_BYTES 96U

struct point {
    size_t curve;
    size_t rank; /* along a path; else 0 */
    double x, y;
    struct interval interval;
};

struct chart {
    const struct sheet *sheet;
    size_t x, y_count, ys[MOST_FIGURES]; /* columns */
    struct axis across, up;

    size_t curve_count;
    struct curve {
        size_t y;
        size_t line; /* its first */
        char label[LABEL_BYTES];
    } curves[MOST_CURVES];
    size_t name_count; /* if the x column has texts: the first stands at 1, and so on */
    const char *names[MOST_TICKS];
    size_t point_count;
    struct point *points; /* by curve, and then along it */
    size_t hidden;        /* points for which an axis has no place */
};

/* Takes --x, --y and --log, and needs only the sheet's headings. Returns 0 or SPATE_FAULT_INVALID.
 */
int chart_init(struct chart *chart, const struct sheet *sheet, const char *x, const char *y,
               const char *log, struct spate_failure *err);

/* Makes a curve of each y column for each combination of the other keys that vary. */
int chart_fill(struct chart *chart, struct spate_failure *err);
void chart_free(struct chart *chart);

#endif
