/* Everything that the command says: lines for people on stderr, and JSON lines on stdout,
 * unless a transfer is written there. */
#ifndef SPATE_CLI_CONSOLE_H
#define SPATE_CLI_CONSOLE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

enum exit_code { EXIT_DELIVERED = 0, EXIT_FAILED = 1, EXIT_USAGE = 2, EXIT_PARTIAL = 3 };

struct console {
    bool json;
    bool quiet;
    bool stdout_has_data; /* so the JSON goes to stderr */
    bool line_in_use;     /* by a progress bar or an echoed ^C, which the next line replaces */
    int json_errno;       /* why stdout could not be written */
};

/* Each prints one line, escaped. --quiet and --json silence the first, but not the second. */
__attribute__((format(printf, 2, 3))) void console_say(struct console *console, const char *format,
                                                       ...);
__attribute__((format(printf, 2, 3))) void console_complain(struct console *console,
                                                            const char *format, ...);

/* The width for a progress bar, or 0 where there should be none. */
size_t console_columns(const struct console *console);
void console_draw(struct console *console, const char *bar);

/* Prints the object if --json was given, and releases it. */
void console_emit(struct console *console, json_t *object);

#endif
