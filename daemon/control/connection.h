/* Serves one client on a loop: a greeting, one request, and the events that come of it. */
#ifndef SPATE_DAEMON_CONTROL_CONNECTION_H
#define SPATE_DAEMON_CONTROL_CONNECTION_H

#include "daemon/control/frame_reader.h"
#include "daemon/engine/job.h"

struct spate_connection;

/* What the connection's owner does. Each may tell events at once. */
struct spate_connection_host {
    /* Takes the request. Unless it fails, it must go on to tell Finished. */
    int (*start)(void *context, struct spate_frame_reader *reader,
                 struct spate_job_listener listener, struct spate_failure *err);
    /* Takes any later frame. If it is NULL, there may be none. */
    int (*follow)(void *context, const struct spate_frame_reader *reader,
                  struct spate_failure *err);
    /* The client has cancelled, gone or erred. It may be called again, until Finished. */
    void (*cancel)(void *context);
    /* The client has been told Finished, or has gone, and the connection has freed itself. */
    void (*closed)(void *context);
};

/* Owns the socket from the call on. Returns NULL when memory is short. */
struct spate_connection *spate_connection_open(struct event_base *loop, int socket,
                                               const struct spate_connection_host *host,
                                               void *context);

/* Ends it with this failure, unless a request has been taken. */
void spate_connection_refuse(struct spate_connection *connection, const struct spate_failure *why);

/* Whether events are waiting for the client to read earlier ones. */
bool spate_connection_is_behind(const struct spate_connection *connection);

/* As open, with an engine as the host. */
int spate_connection_serve(struct spate_engine *engine, int socket,
                           void (*on_closed)(void *context), void *context,
                           struct spate_failure *err);

/* For a frame that follows a request, and should not. */
int spate_fail_second_request(struct spate_failure *err);

#endif
