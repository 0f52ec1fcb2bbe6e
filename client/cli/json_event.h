/* Events as JSON objects. docs/cli.md lists their fields. */
#ifndef SPATE_CLI_JSON_EVENT_H
#define SPATE_CLI_JSON_EVENT_H

#include <jansson.h>
#include <stdbool.h>

#include "client/include/spate.h"
#include "daemon/web/json_fields.h"

/* The setters accept the NULL that a failed allocation leaves. */
json_t *json_event_new(const char *kind);

/* Returns NULL for a kind that it does not know. */
json_t *json_event_from(const struct spate_event *event, bool sending);

#endif
