/* A send or a listener at work for some party: its runner, and an entry for each transfer. */
#ifndef SPATE_DAEMON_SERVICE_JOB_H
#define SPATE_DAEMON_SERVICE_JOB_H

#include "daemon/service/entry.h"
#include "daemon/service/runner.h"
#include "proto/rate/shares.h"

struct spated_transfer {
    TAILQ_ENTRY(spated_transfer) link;
    struct spated_job *job;
    struct spated_entry *entry;
    struct spate_id id;
    struct spate_failure cancelled; /* why, if it was */
    struct spate_claim claim;
    uint64_t ceiling_bps; /* as last told */
};

struct spated_job {
    TAILQ_ENTRY(spated_job) link;
    struct spated_party party;
    bool sends;
    struct spated_runner *runner;
    struct spated_entry *entry; /* the caller's; NULL for a channel's listener */
    struct spate_job_listener listener;
    TAILQ_HEAD(, spated_transfer) transfers; /* from Started to their end */
    struct spate_failure cancelled;
    uint64_t ceiling_bps; /* for a transfer still to start, as last told */
};

struct spated_order {
    struct spated_party party;
    struct spated_entry *entry;
    const Spate__Control__Send *send; /* one of these two */
    const Spate__Control__Receive *receive;
    const int *fds;       /* of that; they stay the caller's */
    const int *porter_fd; /* likewise, or NULL */
    struct spate_job_listener listener;
};

/* The listener hears each event once the entries have. The job is gone by Finished, and the order's
 * entry is then the caller's to end. */
int spated_job_start(const struct spated_order *order, struct spated_job **job,
                     struct spate_failure *err);

/* `why` takes the place of the engine's own word for it. */
void spated_job_cancel(struct spated_job *job, const struct spate_failure *why);

/* Of a listener: gives it other terms, or with NULL has it finish after the transfers in hand. */
void spated_job_amend(struct spated_job *job, const Spate__Control__Receive *terms);

#endif
