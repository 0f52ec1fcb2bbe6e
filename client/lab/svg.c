#include "client/lab/svg.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/text/escape.h"
#include "daemon/text/humanize.h"

enum { LEFT = 76, RIGHT = 596, TOP = 48, BOTTOM = 388, HEIGHT = 460 };
enum { LEGEND = RIGHT + 28, LEGEND_ROW = 20, LETTER = 7, LABEL_COLUMNS = 48 };
enum { COLOURS = 8, MOST_MARKS = 48 };

/* Okabe and Ito's hues, which most colour-blind readers can tell apart. Shapes differ as well. */
static const char style[] =
    "<style>\n"
    "svg{font:13px sans-serif} text{fill:#1f2328} .paper{fill:#fff} .faint{fill:#59636e}\n"
    ".grid{stroke:#e1e4e8} .frame{stroke:#818b98;fill:none}\n"
    ".line{stroke:currentColor;stroke-width:1.8;stroke-linejoin:round;fill:none}\n"
    ".bar{stroke:currentColor;fill:none} .mark{fill:currentColor}\n"
    ".c0{color:#0072b2} .c1{color:#d55e00} .c2{color:#009e73} .c3{color:#cc79a7}\n"
    ".c4{color:#e69f00} .c5{color:#56b4e9} .c6{color:#333} .c7{color:#7b5ea7}\n"
    "@media (prefers-color-scheme:dark){\n"
    "text{fill:#e6edf3} .paper{fill:#0d1117} .faint{fill:#9198a1} .grid{stroke:#262c36}\n"
    ".c0{color:#4493f8} .c1{color:#f0783c} .c2{color:#2fc79b} .c5{color:#a5e3ff}\n"
    ".c4{color:#f0d442} .c6{color:#ddd} .c7{color:#b392f0}}\n"
    "</style>\n";

static const char *const dashes[MOST_CURVES / COLOURS] = {"none", "7 4", "2 3"};
static const char *const shapes[] = {
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0z", "m-3 -3h6v6h-6z",    "m0 -4.5l4 7.5h-8z",
    "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z",           "m0 4.5l4 -7.5h-8z",
};

static double x_of(const struct chart *chart, double value)
{
    return LEFT + (RIGHT - LEFT) * axis_place(&chart->across, value);
}

static double y_of(const struct chart *chart, double value)
{
    return BOTTOM - (BOTTOM - TOP) * axis_place(&chart->up, value);
}

static void print_escaped(const char *text, size_t columns, FILE *out)
{
    char safe[1024];
    escape(text, columns, safe, sizeof safe);
    for (const char *next = safe; *next != '\0'; next++) {
        (void)fprintf(out, strchr("<>&", *next) != NULL ? "&#%d;" : "%c", *next);
    }
}

static void draw_text(double x, double y, const char *attributes, const char *text, FILE *out)
{
    (void)fprintf(out, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    print_escaped(text, 80, out);
    (void)fputs("</text>\n", out);
}

static struct short_text tick_text(const struct figure *figure, double value)
{
    struct short_text out;
    value *= figure->is_share ? 100 : 1;
    const char *unit = figure->is_share ? "%" : "";
    (void)snprintf(out.text, sizeof out.text, "%.7g%s", value, unit);
    return out;
}

static void draw_axes(const struct chart *chart, FILE *out)
{
    const struct figure *across = &chart->sheet->headings[chart->x].figure;
    const struct figure *up = &chart->sheet->headings[chart->ys[0]].figure;
    for (size_t i = 0; i < chart->across.tick_count; i++) {
        double x = x_of(chart, chart->across.ticks[i]);
        (void)fprintf(out, "<path class='grid' d='M%.1f %dV%d'/>\n", x, TOP, BOTTOM);
        struct short_text number = tick_text(across, chart->across.ticks[i]);
        bool is_staggered = chart->name_count > 6 && i % 2 == 1;
        draw_text(x, BOTTOM + (is_staggered ? 30 : 18), "class='faint' text-anchor='middle'",
                  chart->name_count > 0 ? chart->names[i] : number.text, out);
    }
    for (size_t i = 0; i < chart->up.tick_count; i++) {
        double y = y_of(chart, chart->up.ticks[i]);
        (void)fprintf(out, "<path class='grid' d='M%d %.1fH%d'/>\n", LEFT, y, RIGHT);
        draw_text(LEFT - 8, y + 4, "class='faint' text-anchor='end'",
                  tick_text(up, chart->up.ticks[i]).text, out);
    }
    (void)fprintf(out, "<path class='frame' d='M%d %dV%dH%d'/>\n", LEFT, TOP, BOTTOM, RIGHT);
    draw_text((LEFT + RIGHT) / 2.0, BOTTOM + 44, "text-anchor='middle'", across->title, out);
    draw_text(-(TOP + BOTTOM) / 2.0, 18, "text-anchor='middle' transform='rotate(-90)'", up->title,
              out);
}

static void draw_mark(size_t curve, double x, double y, FILE *out)
{
    (void)fprintf(out, "<path class='mark' d='M%.1f %.1f%s'/>\n", x, y,
                  shapes[curve % (sizeof shapes / sizeof *shapes)]);
}

static bool is_marked(const struct point *points, size_t count)
{
    return count < 2 || points[0].rank == 0;
}

static void draw_points(const struct chart *chart, const struct point *points, size_t count,
                        FILE *out)
{
    for (size_t i = 0; i < count; i++) {
        double x = x_of(chart, points[i].x);
        if (points[i].interval.high > points[i].interval.low) {
            (void)fprintf(out, "<path class='bar' d='M%.1f %.1fh6m-3 0V%.1fm-3 0h6'/>\n", x - 3,
                          y_of(chart, points[i].interval.low),
                          y_of(chart, points[i].interval.high));
        }
        if (is_marked(points, count) && i % (count / MOST_MARKS + 1) == 0) {
            draw_mark(points[i].curve, x, y_of(chart, points[i].y), out);
        }
    }
}

static void draw_curve(const struct chart *chart, size_t curve, const struct point *points,
                       size_t count, FILE *out)
{
    (void)fprintf(out, "<g class='c%zu'>\n<path class='line' stroke-dasharray='%s' d='",
                  curve % COLOURS, dashes[curve / COLOURS]);
    for (size_t i = 0; i < count && chart->name_count == 0; i++) {
        (void)fprintf(out, "%c%.1f %.1f", i == 0 ? 'M' : 'L', x_of(chart, points[i].x),
                      y_of(chart, points[i].y));
    }
    const char *label = chart->curves[curve].label;
    double y = TOP + 6 + LEGEND_ROW * (double)curve;
    if (label[0] != '\0') {
        (void)fprintf(out, "M%d %.1fh28", LEGEND, y);
    }
    (void)fputs("'/>\n", out);
    draw_points(chart, points, count, out);
    if (label[0] != '\0') {
        if (is_marked(points, count)) {
            draw_mark(curve, LEGEND + 14, y, out);
        }
        (void)fprintf(out, "<text x='%d' y='%.1f'>", LEGEND + 36, y + 4);
        print_escaped(label, LABEL_COLUMNS, out);
        (void)fputs("</text>\n", out);
    }
    (void)fputs("</g>\n", out);
}

static void draw_footnote(const struct chart *chart, FILE *out)
{
    bool has_bars = false;
    for (size_t i = 0; i < chart->point_count; i++) {
        has_bars |= chart->points[i].interval.high > chart->points[i].interval.low;
    }
    char note[128];
    int used = snprintf(note, sizeof note, "%s", has_bars ? "Bars: 95% confidence. " : "");
    if (chart->hidden > 0) {
        (void)snprintf(note + used, sizeof note - (size_t)used,
                       "Points at 0 or off the scale, not shown: %zu.", chart->hidden);
    }
    draw_text(LEFT, HEIGHT - 8, "class='faint' font-size='11'", note, out);
}

void svg_draw(const struct chart *chart, const char *title, FILE *out)
{
    size_t width = LEGEND;
    for (size_t i = 0; i < chart->curve_count; i++) {
        size_t letters = MIN(strlen(chart->curves[i].label), LABEL_COLUMNS);
        width = MAX(width, letters > 0 ? LEGEND + 56 + LETTER * letters : 0);
    }
    size_t height = MAX(HEIGHT, TOP + LEGEND_ROW * (chart->curve_count + 1));
    (void)fprintf(out,
                  "<svg xmlns='http://www.w3.org/2000/svg' role='img' width='%zu' height='%zu' "
                  "viewBox='0 0 %zu %zu'>\n<title>",
                  width, height, width, height);
    print_escaped(title, 80, out);
    (void)fprintf(out, "</title>\n%s<rect class='paper' width='100%%' height='100%%'/>\n", style);
    draw_text(LEFT, 28, "font-size='15' font-weight='bold'", title, out);
    draw_axes(chart, out);
    size_t next = 0;
    for (size_t curve = 0; curve < chart->curve_count; curve++) {
        size_t first = next;
        while (next < chart->point_count && chart->points[next].curve == curve) {
            next++;
        }
        draw_curve(chart, curve, &chart->points[first], next - first, out);
    }
    draw_footnote(chart, out);
    (void)fputs("</svg>\n", out);
}
