/* A Status in Prometheus's text format. The only label that the configuration does not fix is the
 * version, so no transfer, user or peer can add a series. */
#ifndef SPATE_DAEMON_WEB_METRICS_H
#define SPATE_DAEMON_WEB_METRICS_H

#include <event2/buffer.h>

#include "proto/schema/control.pb-c.h"

/* Returns 0, or -1 when memory is short. */
int spate_metrics_write(const Spate__Control__Status *status, struct evbuffer *out);

#endif
