/* A job is one send, or one listening receiver, running on an engine's event loop. */
#ifndef SPATE_DAEMON_JOB_H
#define SPATE_DAEMON_JOB_H

#include <stdbool.h>
#include <stddef.h>

#include "daemon/engine/engine.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

#define SPATE_MOST_INCOMING 64U /* transfers that one receiver can have running */

struct spate_job;
struct spate_porter;

/* Events come from the loop, never from inside a call below, and last only for the call.
 * Finished is the last one: the job frees itself after it. */
struct spate_job_listener {
    void (*on_event)(void *context, const Spate__Control__Event *event);
    void *context;
};

/* What a job is given beside its request. */
struct spate_job_means {
    /* The job owns these from the call on, even when that fails. A send has one for each of its
     * names. A receive has the folder's, and then the output's if it has one. */
    const int *fds;

    /* The rest stay the caller's, and outlast the job. */
    struct spate_porter *porter; /* acts in those folders; NULL if the engine may itself */
    int history_fd;              /* a folder, or -1 */
    const char *history_path;    /* folders to make below it when first needed; may be empty */

    uint64_t ceiling_bps;
    bool wants_members;
    struct spate_job_listener listener;
};

/* Both check the request, and copy what they need of it and of *means. */
int spate_job_send(struct spate_engine *engine, const Spate__Control__Send *request,
                   const struct spate_job_means *means, struct spate_job **job,
                   struct spate_failure *err);
int spate_job_receive(struct spate_engine *engine, const Spate__Control__Receive *request,
                      const struct spate_job_means *means, struct spate_job **job,
                      struct spate_failure *err);

/* What does not apply to the job, or to any of its transfers, is ignored. Returns 0, or the fault
 * of terms that are not valid. */
int spate_job_adjust(struct spate_job *job, const Spate__Control__Adjust *adjust,
                     struct spate_failure *err);

/* Tells the other end, cleans up, and finishes soon. Calling it again does nothing. */
void spate_job_cancel(struct spate_job *job);

#endif
