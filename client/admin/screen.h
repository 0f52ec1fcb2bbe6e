/* Puts status reports on standard output: fitted to a terminal, and redrawn there when watching. */
#ifndef SPATE_ADMIN_SCREEN_H
#define SPATE_ADMIN_SCREEN_H

#include <stdbool.h>

#include "proto/schema/control.pb-c.h"

struct screen {
    bool watching;
    bool has_shown;
    bool has_drawn;
};

/* Returns 0, or an errno. */
int screen_show(struct screen *screen, const Spate__Control__Status *status);

/* Erases an echoed ^C. The last report stays. */
void screen_leave(const struct screen *screen);

#endif
