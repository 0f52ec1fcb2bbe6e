/* Events as JSON objects. docs/cli.md lists their fields. */
#ifndef SPATE_CLI_JSON_EVENT_H
#define SPATE_CLI_JSON_EVENT_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "client/include/spate.h"

/* All of these accept the NULL that a failed allocation leaves. */
json_t *json_event_new(const char *kind);
void json_event_set_count(json_t *object, const char *key, uint64_t count);

/* JSON cannot hold bytes that are not UTF-8. Such text is set in escaped form, and exactly, in
 * hex, under KEY_hex. */
void json_event_set_text(json_t *object, const char *key, const char *text);

/* Returns NULL for a kind that it does not know. */
json_t *json_event_from(const struct spate_event *event, bool sending);

#endif
