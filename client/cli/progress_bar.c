#include "client/cli/progress_bar.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "daemon/text/escape.h"
#include "daemon/text/humanize.h"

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

/* Only a carousel goes past its total. */
static uint64_t passes_done(const struct spate_event *progress)
{
    bool past = progress->total_bytes > 0 && progress->done_bytes > progress->total_bytes;
    return past ? (progress->done_bytes - 1) / progress->total_bytes : 0;
}

static double share_of_pass(const struct spate_event *progress)
{
    uint64_t done = progress->done_bytes - passes_done(progress) * progress->total_bytes;
    return progress->total_bytes == 0 ? 1 : (double)done / (double)progress->total_bytes;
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
    /* While stragglers catch up, a rate would fall to nothing as if all had stalled. */
    bool is_waiting = progress->confirmed > 0 && progress->done_bytes == progress->total_bytes;
    if (progress->stream) {
        add_if_room(&figures, room, 8, humanize(QUANTITY_SIZE, (double)progress->done_bytes).text,
                    "");
    }
    if (!is_waiting) {
        add_if_room(&figures, room, 11, humanize(QUANTITY_RATE, (double)progress->rate_bps).text,
                    "");
    }
    if (!progress->one_way) {
        add_if_room(&figures, room, 5,
                    humanize(QUANTITY_SHARE, round(1000 * progress->loss) / 1000).text, " loss");
    }
    if (passes_done(progress) > 0) {
        char pass[32];
        (void)snprintf(pass, sizeof pass, "pass %" PRIu64, passes_done(progress) + 1);
        add_if_room(&figures, room, 12, pass, "");
    } else if (!progress->stream && !is_waiting) {
        add_if_room(&figures, room, 7, time_left(progress).text, " left");
    }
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

/* "[  <=>  ] ", for a length that is not known. It moves as long as time does. */
static char *draw_shuttle(char *out, size_t columns, uint64_t elapsed_us)
{
    enum { STEP_US = 200000 };
    static const char shuttle[] = {'<', '=', '>'};
    size_t inside = columns - 3;
    size_t travel = inside - sizeof shuttle;
    size_t step = (size_t)(elapsed_us / STEP_US % (2 * travel));
    *out++ = '[';
    memset(out, ' ', inside);
    memcpy(out + (step <= travel ? step : 2 * travel - step), shuttle, sizeof shuttle);
    return stpcpy(out + inside, "] ");
}

void progress_bar_format(const char *name, const struct spate_event *progress, size_t columns,
                         char line[PROGRESS_BAR_BYTES])
{
    line[0] = '\0';
    if (columns < PERCENT) {
        return;
    }
    double share = share_of_pass(progress);
    char percent[PERCENT + 1] = "";
    if (!progress->stream) {
        (void)snprintf(percent, sizeof percent, "%3u%%", (unsigned char)(share * 100));
    }
    struct figures figures = gather_figures(progress, columns - strlen(percent));
    size_t room = columns - strlen(percent) - figures.columns;

    char *end = line;
    if (room >= NAME_LEAST + 1 + GAUGE_LEAST && name[0] != '\0') {
        size_t spare = room - 1 - GAUGE_LEAST;
        room -= escape(name, spare < NAME_MOST ? spare : NAME_MOST, line, 4 * NAME_MOST) + 1;
        end = stpcpy(line + strlen(line), " ");
    }
    if (room >= GAUGE_LEAST) {
        size_t width = room < GAUGE_MOST ? room : GAUGE_MOST;
        end = progress->stream ? draw_shuttle(end, width, progress->elapsed_us)
                               : draw_gauge(end, width, share);
    }
    (void)snprintf(end, PROGRESS_BAR_BYTES - (size_t)(end - line), "%s%s", percent, figures.text);
}
