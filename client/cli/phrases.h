/* The parts of the sentences in which the narrator tells of a transfer. No I/O. */
#ifndef SPATE_CLI_PHRASES_H
#define SPATE_CLI_PHRASES_H

#include <limits.h>
#include <stdbool.h>

#include "client/include/spate.h"

/* Returned by value, so that a call can be an argument of printf. */
struct phrase {
    char text[NAME_MAX + 96];
};

/* "a.iso (1 GiB)" or "3 items (1.5 GiB, starting with a.iso)". The others may lie in the first or
 * beside it. Folders and links count, so they are not "files". */
struct phrase phrase_contents(const struct spate_event *event);

/* "from 192.0.2.1:9", "one-way to 192.0.2.1:9", "to 3 receivers" or "to 2 of 3 receivers" */
struct phrase phrase_other_end(const struct spate_event *event, bool sending);

/* "in 2 s: 98 Mbit/s, 10% loss" */
struct phrase phrase_performance(const struct spate_event *summary, bool sending);

#endif
