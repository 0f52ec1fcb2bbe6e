#include "client/cli/progress_bar.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/escape.h"
#include "client/cli/humanize.h"

/* In columns. The figures have fixed widths, so that the line does not jitter as they change. */
enum { GAP = 2, PERCENT = 4, GAUGE_LEAST = 12, GAUGE_MOST = 42, NAME_LEAST = 8, NAME_MOST = 32 };

struct figures {
    char text[160];
    size_t columns;
};

static void add_if_room(struct figures *figures, size_t room, int width, const char *value,
                        const char *label)
{
    char *end = figures->text + figures->columns;
    size_t size = sizeof figures->text - figures->columns;
    size_t added = (size_t)snprintf(end, size, "%*s%*s%s", GAP, "", width, value, label);
    if (added < size && figures->columns + added <= room) {
        figures->columns += added;
    } else {
        *end = '\0';
    }
}

static struct short_text time_left(const struct spate_event *progress)
{
    if (progress->rate_bps == 0 || progress->done_bytes > progress->total_bytes) {
        return (struct short_text){"--"};
    }
    double bits = (double)(progress->total_bytes - progress->done_bytes) * 8;
    double seconds = ceil(bits / (double)progress->rate_bps);
    return humanize(QUANTITY_TIME, fmax(seconds, 1) * NS_PER_SECOND);
}

static struct figures gather_figures(const struct spate_event *progress, size_t room)
{
    struct figures figures = {0};
    add_if_room(&figures, room, 11, humanize(QUANTITY_RATE, (double)progress->rate_bps).text, "");
    add_if_room(&figures, room, 5, humanize(QUANTITY_SHARE, progress->loss).text, " loss");
    add_if_room(&figures, room, 7, time_left(progress).text, " left");
    if (progress->receivers > 1) {
        char count[32];
        int half = snprintf(count, sizeof count, "%u", progress->receivers);
        (void)snprintf(count, sizeof count, "%u/%u", progress->confirmed, progress->receivers);
        add_if_room(&figures, room, 2 * half + 1, count, " done");
    }
    return figures;
}

/* "[==>  ] ", in exactly this many columns. */
static char *draw_gauge(char *out, size_t columns, double share)
{
    size_t inside = columns - 3;
    size_t filled = (size_t)(share * (double)inside);
    *out++ = '[';
    memset(out, ' ', inside);
    memset(out, '=', filled);
    if (filled < inside) {
        out[filled] = '>';
    }
    return stpcpy(out + inside, "] ");
}

void progress_bar_format(const char *name, const struct spate_event *progress, size_t columns,
                         char line[PROGRESS_BAR_BYTES])
{
    line[0] = '\0';
    if (columns < PERCENT) {
        return;
    }
    double share = progress->done_bytes >= progress->total_bytes
                       ? 1
                       : (double)progress->done_bytes / (double)progress->total_bytes;
    struct figures figures = gather_figures(progress, columns - PERCENT);
    size_t room = columns - PERCENT - figures.columns;

    char *end = line;
    if (room >= NAME_LEAST + 1 + GAUGE_LEAST && name[0] != '\0') {
        size_t spare = room - 1 - GAUGE_LEAST;
        room -= escape(name, spare < NAME_MOST ? spare : NAME_MOST, line, 4 * NAME_MOST) + 1;
        end = stpcpy(line + strlen(line), " ");
    }
    if (room >= GAUGE_LEAST) {
        end = draw_gauge(end, room < GAUGE_MOST ? room : GAUGE_MOST, share);
    }
    (void)snprintf(end, PROGRESS_BAR_BYTES - (size_t)(end - line), "%3.0f%%%s", floor(share * 100),
                   figures.text);
}
