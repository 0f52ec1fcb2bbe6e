/* Finds the name that a mistyped word was meant to be. */
#ifndef SPATE_DAEMON_TEXT_SUGGEST_H
#define SPATE_DAEMON_TEXT_SUGGEST_H

#include <stddef.h>

/* Set `typed`, zero the rest, and offer each name. Leading dashes and case do not count. */
struct suggestion {
    const char *typed;
    const char *best; /* NULL while no name is close */
    size_t distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *name);

#endif
