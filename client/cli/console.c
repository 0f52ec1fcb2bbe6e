#include "client/cli/console.h"

#include <errno.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "daemon/text/escape.h"
#include "daemon/web/json_fields.h"

#define ERASE_TO_END "\033[K"
#define LINE_BYTES 4096U

/* A job in the background must leave the shell's line alone. */
static bool owns_terminal(void)
{
    const char *term = getenv("TERM");
    if (!isatty(STDERR_FILENO) || (term != NULL && strcmp(term, "dumb") == 0)) {
        return false;
    }
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground < 0 || foreground == getpgrp();
}

__attribute__((format(printf, 3, 0))) static void
print_line(struct console *console, const char *prefix, const char *format, va_list args)
{
    char raw[LINE_BYTES];
    char safe[4 * LINE_BYTES];
    (void)vsnprintf(raw, sizeof raw, format, args);
    escape(raw, SIZE_MAX, safe, sizeof safe);
    bool erase = console->line_in_use && owns_terminal();
    (void)fprintf(stderr, "%s%s%s\n", erase ? "\r" ERASE_TO_END : "", prefix, safe);
    console->line_in_use = false;
}

void console_say(struct console *console, const char *format, ...)
{
    if (console->quiet || console->json) {
        return;
    }
    va_list args;
    va_start(args, format);
    print_line(console, "", format, args);
    va_end(args);
}

void console_complain(struct console *console, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_line(console, "spate: ", format, args);
    va_end(args);
}

size_t console_columns(const struct console *console)
{
    if (console->quiet || console->json || !owns_terminal()) {
        return 0;
    }
    struct winsize window;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    size_t width = known ? window.ws_col : 80U;
    /* Leave room for an echoed ^C and the cursor: a line that wraps cannot be erased. */
    return width > 3 ? width - 3 : 0;
}

void console_draw(struct console *console, const char *bar)
{
    (void)fprintf(stderr, "\r%s" ERASE_TO_END, bar);
    console->line_in_use = true;
}

void console_emit(struct console *console, json_t *object)
{
    if (console->json && console->json_errno == 0) {
        errno = ENOMEM; /* the cause, if there is no object */
        FILE *to = console->stdout_has_data ? stderr : stdout;
        if (json_dumpf(object, to, JSON_STYLE) < 0 || putc('\n', to) < 0 || fflush(to) < 0) {
            console->json_errno = errno;
        }
    }
    json_decref(object);
}
