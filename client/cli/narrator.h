/* Tells a person how a send or a receive is going. */
#ifndef SPATE_CLI_NARRATOR_H
#define SPATE_CLI_NARRATOR_H

#include <limits.h>
#include <stdbool.h>

#include "client/cli/console.h"
#include "client/cli/roll_call.h"
#include "client/include/spate.h"

/* Set the first two fields and zero the rest. */
struct narrator {
    struct console *console;
    bool sending;
    char transfer[80]; /* the one that the bar follows, if several run at once */
    char name[NAME_MAX + 1];
    bool stream;
    bool has_previewed; /* and said so */
    char last_failure[2048];
    struct roll_call roll_call;
};

void narrate(struct narrator *narrator, const struct spate_event *event);

#endif
