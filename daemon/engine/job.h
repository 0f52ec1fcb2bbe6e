/* A job is one send, or one listening receiver, running on an engine's event loop. */
#ifndef SPATE_DAEMON_JOB_H
#define SPATE_DAEMON_JOB_H

#include <stddef.h>

#include "daemon/engine/engine.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

struct spate_job;

/* Events come from the loop, never from inside a call below, and last only for the call.
 * Finished is the last one: the job frees itself after it. */
struct spate_job_listener {
    void (*on_event)(void *context, const Spate__Control__Event *event);
    void *context;
};

/* Both check the request and copy what they need of it. They own the descriptors from the call on,
 * even when they fail. A send has one descriptor for each of its names. A receive has the
 * folder's, and then the output's if it has one. */
int spate_job_send(struct spate_engine *engine, const Spate__Control__Send *request, const int *fds,
                   struct spate_job_listener listener, struct spate_job **job,
                   struct spate_failure *err);
int spate_job_receive(struct spate_engine *engine, const Spate__Control__Receive *request,
                      const int *fds, struct spate_job_listener listener, struct spate_job **job,
                      struct spate_failure *err);

/* Tells the other end, cleans up, and finishes soon. Calling it again does nothing. */
void spate_job_cancel(struct spate_job *job);

#endif
