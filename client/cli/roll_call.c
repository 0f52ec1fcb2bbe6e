#include "client/cli/roll_call.h"

#include <stdio.h>
#include <string.h>

static void enrol(struct roll *roll, const char *address)
{
    if (roll->count++ < ROLL_NAMES) {
        size_t used = strlen(roll->names);
        (void)snprintf(roll->names + used, sizeof roll->names - used, "%s%.*s",
                       used > 0 ? ", " : "", ROLL_ADDRESS_BYTES - 1, address);
    }
}

static struct roll *roll_for(struct roll_call *call, const char *reason)
{
    for (struct roll *roll = call->missing; roll < call->missing + ROLL_REASONS; roll++) {
        if (roll->count == 0) {
            (void)snprintf(roll->reason, sizeof roll->reason, "%s", reason);
        }
        if (strncmp(roll->reason, reason, sizeof roll->reason - 1) == 0) {
            return roll;
        }
    }
    return &call->missing_otherwise;
}

void roll_call_note(struct roll_call *call, const struct spate_event *receiver)
{
    if (receiver->outcome == SPATE_OUTCOME_DELIVERED) {
        enrol(&call->confirmed, receiver->address);
    } else if (receiver->outcome == SPATE_OUTCOME_PARTIAL) {
        enrol(&call->previewed, receiver->address);
    } else {
        enrol(roll_for(call, receiver->message), receiver->address);
    }
    if (receiver->slow) {
        enrol(&call->slow, receiver->address);
    }
    if (receiver->unicast) {
        enrol(&call->unicast, receiver->address);
    }
}

static void tell(struct console *console, const char *heading, const struct roll *roll,
                 const char *reason)
{
    char others[64] = "";
    if (roll->count > ROLL_NAMES) {
        (void)snprintf(others, sizeof others, " and %u more (--json names them)",
                       roll->count - ROLL_NAMES);
    }
    if (roll->count > 0) {
        console_say(console, "%s %s%s%s%s", heading, roll->names, others,
                    reason[0] != '\0' ? ": " : "", reason);
    }
}

void roll_call_tell(const struct roll_call *call, const struct spate_event *summary,
                    struct console *console)
{
    if (strcmp(call->confirmed.names, summary->address) != 0) {
        tell(console, "Confirmed by", &call->confirmed, "");
    }
    if (summary->receivers > 1) {
        tell(console, "Only a preview at", &call->previewed, "");
    }
    tell(console, "Slower than the rest:", &call->slow, "");
    tell(console, "Reached by unicast, not by the group:", &call->unicast, "");
    for (const struct roll *roll = call->missing; roll < call->missing + ROLL_REASONS; roll++) {
        if (summary->receivers > 1 || strstr(summary->message, roll->reason) == NULL) {
            tell(console, "Not confirmed by", roll, roll->reason);
        }
    }
    tell(console, "Not confirmed by", &call->missing_otherwise, "for other reasons");
    if (summary->receivers > 0 && summary->expected > summary->receivers) {
        console_say(console, "Never joined: %u of the %u expected",
                    summary->expected - summary->receivers, summary->expected);
    }
}
