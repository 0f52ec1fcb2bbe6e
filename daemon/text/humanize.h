/* Numbers with units, written as people read them. */
#ifndef SPATE_DAEMON_TEXT_HUMANIZE_H
#define SPATE_DAEMON_TEXT_HUMANIZE_H

#include "daemon/text/quantity.h"

/* Returned by value, so that a call can be an argument of printf. */
struct short_text {
    char text[32];
};

/* Up to three digits and a unit, such as "1.5 MiB". quantity_parse reads it back. */
struct short_text humanize(enum quantity kind, double value);

/* For an end of a range, which must not be rounded to a value outside it. */
struct short_text humanize_limit(enum quantity kind, double value);

#endif
