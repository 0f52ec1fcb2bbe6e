/* Tells a person how a send or a receive is going. */
#ifndef SPATE_CLI_NARRATOR_H
#define SPATE_CLI_NARRATOR_H

#include <limits.h>
#include <stdbool.h>

#include "client/cli/console.h"
#include "client/include/spate.h"

struct missing_receivers {
    unsigned count;
    char address[80]; /* of the one not yet told */
    char reason[512];
};

/* Set the first two fields and zero the rest. */
struct narrator {
    struct console *console;
    bool sending;
    char transfer[80]; /* the one that the bar follows, if several run at once */
    char name[NAME_MAX + 1];
    char last_failure[2048];
    struct missing_receivers missing;
};

void narrate(struct narrator *narrator, const struct spate_event *event);

#endif
