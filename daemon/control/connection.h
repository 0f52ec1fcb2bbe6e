/* Serves one client on an engine's loop: a greeting, one request, and the events of its job. */
#ifndef SPATE_DAEMON_CONTROL_CONNECTION_H
#define SPATE_DAEMON_CONTROL_CONNECTION_H

#include "daemon/engine/engine.h"
#include "proto/error.h"

/* Owns the socket from the call on, even when it fails. Once the job is over and the client has
 * been told or has gone, the connection frees itself and calls on_closed from the loop. */
int spate_connection_serve(struct spate_engine *engine, int socket,
                           void (*on_closed)(void *context), void *context,
                           struct spate_failure *err);

#endif
