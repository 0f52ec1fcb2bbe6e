/* Shows a control message as the public struct spate_event. */
#ifndef SPATE_CLIENT_EVENT_VIEW_H
#define SPATE_CLIENT_EVENT_VIEW_H

#include <limits.h>
#include <stdbool.h>

#include "client/include/spate.h"
#include "daemon/keys/key_text.h"
#include "proto/schema/control.pb-c.h"

/* The event, and terminated copies of the bytes that it points to. Longer ones are cut. */
struct spate_event_view {
    struct spate_event event;
    char transfer[65];
    char signer[SPATE_KEY_TEXT_MAX];
    char name[PATH_MAX];
    char message[2048];
};

/* Makes it an event of this kind with nothing else set. */
void spate_event_view_reset(struct spate_event_view *view, enum spate_event_kind kind);

/* Returns false for a kind from a later release. The view also points into `message`. */
bool spate_event_view_show(struct spate_event_view *view, const Spate__Control__Event *message);

#endif
