/* Says who confirmed, and who did not and why, in a few lines however many there are. */
#ifndef SPATE_CLI_ROLL_CALL_H
#define SPATE_CLI_ROLL_CALL_H

#include "client/cli/console.h"
#include "client/include/spate.h"

enum { ROLL_NAMES = 10, ROLL_REASONS = 10, ROLL_ADDRESS_BYTES = 80 };

/* Receivers of which the same can be said. */
struct roll {
    unsigned count;
    char names[ROLL_NAMES * (ROLL_ADDRESS_BYTES + 2)]; /* of the first few */
    char reason[512];
};

/* Zero it first. */
struct roll_call {
    struct roll confirmed, previewed, slow, unicast;
    struct roll missing[ROLL_REASONS];
    struct roll missing_otherwise;
};

/* Takes a RECEIVER event. */
void roll_call_note(struct roll_call *call, const struct spate_event *receiver);

/* Leaves out what the summary's own lines will say. */
void roll_call_tell(const struct roll_call *call, const struct spate_event *summary,
                    struct console *console);

#endif
