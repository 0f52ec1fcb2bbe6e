/* Sends that nobody waits for. Each channel's go one at a time, in order, and are tried again
 * while that may help. So do those that a user queues for one address without a channel. */
#ifndef SPATE_DAEMON_QUEUE_H
#define SPATE_DAEMON_QUEUE_H

#include "daemon/service/chore.h"
#include "daemon/service/entry.h"

#define SPATED_MOST_QUEUED 10000U /* in one channel */

enum spated_fate {
    SPATED_UNDECIDED,
    SPATED_DONE,      /* it has been delivered */
    SPATED_GIVEN_UP,  /* it will not be, and must be kept */
    SPATED_CANCELLED, /* by a user */
    SPATED_WITHDRAWN, /* by its kind, and is not put away */
};

struct spated_parcel;

typedef void spated_after_attempt(struct spated_parcel *parcel, Spate__Control__Outcome outcome,
                                  const struct spate_failure *failure);

/* Where parcels are kept: in the spool, or in an outbox. */
struct spated_parcel_kind {
    /* On a worker, for each try: sets `send`, and the `folder_fd` in which its names lie. */
    int (*open)(struct spated_parcel *parcel, struct spate_failure *err);
    /* After each `open`, even one that failed. May be NULL. */
    void (*close)(struct spated_parcel *parcel);
    /* On a worker: does what its fate calls for. It may add to `failure` where it is kept. */
    int (*put_away)(struct spated_parcel *parcel, struct spate_failure *err);
    /* It has left the queue. */
    void (*release)(struct spated_parcel *parcel);
};

/* The first member of each kind of parcel. */
struct spated_parcel {
    TAILQ_ENTRY(spated_parcel) link;
    const struct spated_parcel_kind *kind;
    struct spated_lane *lane;
    struct spated_entry *entry;
    enum { SPATED_UNREADY, SPATED_READY, SPATED_OPENING, SPATED_SENDING, SPATED_ENDING } phase;
    struct spated_chore chore;

    /* Of the try in hand. */
    spated_after_attempt *after;
    const Spate__Control__Send *send;
    int folder_fd;
    int *fds;
    size_t fd_count;
    struct spated_job *job;
    double quorum;
    bool has_quorum;

    unsigned refusals;
    bool is_early; /* the next try was hastened, and so counts as none */
    enum spated_fate fate;
    Spate__Control__Outcome outcome;
    struct spate_failure failure;
};

/* Gives a zeroed parcel its place in line and its entry, whose id may be 0 for the next. `to`
 * counts only without a channel. Those behind may pass it until it is ready. */
int spated_queue_add(struct spated_parcel *parcel, const struct spated_parcel_kind *kind,
                     struct spated_party party, uint64_t id, const char *to,
                     struct spate_failure *err);

void spated_queue_mark_ready(struct spated_parcel *parcel);

/* Stops it if it is being sent, and takes it out. With SPATED_WITHDRAWN it may be released at once.
 */
void spated_queue_remove(struct spated_parcel *parcel, enum spated_fate fate,
                         const struct spate_failure *why);

/* Something has changed for the better, so all that waits for another try gets it now. */
void spated_queue_hasten(struct spated *spated);

/* Once nothing is busy. The parcels stay on disk. */
void spated_queue_free(struct spated *spated);

#endif
