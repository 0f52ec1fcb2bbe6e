/* A Status as JSON, for the page and for `spate status --json`. docs/monitoring.md has the fields.
 */
#ifndef SPATE_DAEMON_WEB_STATUS_JSON_H
#define SPATE_DAEMON_WEB_STATUS_JSON_H

#include <event2/buffer.h>
#include <jansson.h>

#include "proto/schema/control.pb-c.h"

/* Returns NULL when memory is short. */
json_t *spate_status_json(const Spate__Control__Status *status);

/* Appends it as one line. Returns 0, or -1 when memory is short. */
int spate_status_json_write(const Spate__Control__Status *status, struct evbuffer *out);

#endif
