#include "client/admin/screen.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "client/admin/status_report.h"

#define GO_HOME "\033[H"
#define ERASE_LINE "\033[K"
#define ERASE_BELOW "\033[J"

/* A single report may scroll, so its lists are never cut below this. */
#define SHORTEST_LIST 10U

struct window {
    size_t columns, lines;
};

static struct window terminal_size(void)
{
    struct winsize size = {0};
    (void)ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    /* The last line is for the cursor. */
    return (struct window){size.ws_col > 0 ? size.ws_col : 80U,
                           size.ws_row > 2 ? size.ws_row - 1U : 23U};
}

/* A job in the background must leave the screen alone. */
static bool may_draw(void)
{
    const char *term = getenv("TERM");
    pid_t foreground = tcgetpgrp(STDOUT_FILENO);
    return (term == NULL || strcmp(term, "dumb") != 0) &&
           (foreground < 0 || foreground == getpgrp());
}

static size_t count_lines(const char *text)
{
    size_t lines = 0;
    for (; *text != '\0'; text++) {
        lines += *text == '\n';
    }
    return lines;
}

/* With the longest lists that fit, by bisection. */
static char *fitted_report(const Spate__Control__Status *status, struct window window,
                           size_t shortest)
{
    size_t fits = shortest;
    size_t too_long = window.lines;
    while (fits + 1 < too_long) {
        size_t length = (fits + too_long) / 2;
        char *report = status_report(status, window.columns, length);
        if (report == NULL) {
            return NULL;
        }
        *(count_lines(report) <= window.lines ? &fits : &too_long) = length;
        free(report);
    }
    return status_report(status, window.columns, fits);
}

/* Line over line, since erasing all first would flicker. */
static void draw(const char *report, struct window window)
{
    size_t lines = count_lines(report);
    size_t shown = lines <= window.lines ? lines : window.lines - 1;
    printf(GO_HOME);
    for (size_t i = 0; i < shown; i++) {
        size_t length = strcspn(report, "\n") + 1;
        printf(ERASE_LINE "%.*s", (int)length, report);
        report += length;
    }
    if (shown < lines) {
        printf(ERASE_LINE "... %zu more lines\n", lines - shown);
    }
    printf(ERASE_BELOW);
}

/* Scrolls what the screen holds into the terminal's history, rather than drawing over it. */
static void make_way(struct window window)
{
    for (size_t i = 0; i < window.lines; i++) {
        putchar('\n');
    }
}

int screen_show(struct screen *screen, const Spate__Control__Status *status)
{
    bool is_terminal = isatty(STDOUT_FILENO);
    bool draws = is_terminal && screen->watching && may_draw();
    struct window window = terminal_size();
    char *report = is_terminal ? fitted_report(status, window, draws ? 1 : SHORTEST_LIST)
                               : status_report(status, SIZE_MAX, SIZE_MAX);
    if (report == NULL) {
        return ENOMEM;
    }
    if (draws && !screen->has_drawn) {
        make_way(window);
    }
    if (draws) {
        draw(report, window);
    } else {
        printf("%s%s", screen->has_shown ? "\n" : "", report);
    }
    int cause = fflush(stdout) < 0 || ferror(stdout) ? errno : 0;
    free(report);
    screen->has_shown = true;
    screen->has_drawn = draws;
    return cause;
}

void screen_leave(const struct screen *screen)
{
    if (screen->has_drawn) {
        printf("\r" ERASE_LINE);
    }
}
