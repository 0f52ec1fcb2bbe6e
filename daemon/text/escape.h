/* Makes any bytes safe to show on a terminal. Text is taken as UTF-8 once escape_init has run. */
#ifndef SPATE_DAEMON_TEXT_ESCAPE_H
#define SPATE_DAEMON_TEXT_ESCAPE_H

#include <stddef.h>

/* Without it, or on a system with no C.UTF-8 locale, all but ASCII is escaped. */
void escape_init(void);

/* Copies text, with \xNN for each byte that is not part of a printable character. Text that needs
 * more than `size` bytes or `columns` columns is cut and ends in "...", so both must exceed 3.
 * Returns the columns used. */
size_t escape(const char *text, size_t columns, char *out, size_t size);

#endif
