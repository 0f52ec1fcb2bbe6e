/* What an incoming transfer tells its job's listener, and when. */
#ifndef SPATE_DAEMON_JOBS_INTAKE_EVENTS_H
#define SPATE_DAEMON_JOBS_INTAKE_EVENTS_H

#include "daemon/jobs/events.h"
#include "daemon/jobs/store.h"
#include "proto/rate/loss.h"
#include "proto/receiver/receiver.h"

/* All zero but the first three has told nothing. */
struct spate_intake_teller {
    struct spate_job *job;
    struct spate_account *account;
    const struct spate_sink *sink;
    enum spate_cipher cipher; /* of the latest symbol */
    uint64_t socket_drops;
    double preview_db; /* of the latest that was written; 0 if none was */
    uint64_t preview_samples;
    bool has_preview;
    bool is_admitted; /* by the history */

    struct spate_receiver_status status; /* as last told */
    struct spate_tally recent;
    unsigned told;          /* a bit for each notice that is given once */
    uint64_t silence_after; /* the last packet before the silence that was told of */
};

/* Tells what has become worth telling. Returns when to call again. */
uint64_t spate_intake_tell(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver);

/* Whether a transfer that ends so is partial, and not a failure. */
bool spate_intake_leaves_preview(const struct spate_intake_teller *teller,
                                 const struct spate_failure *failure);

/* The second failure is the history's, and is told of unless its code is 0. */
void spate_intake_tell_end(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver,
                           const struct spate_failure *failure,
                           const struct spate_failure *trouble);

/* After a try at writing one. `failure` is NULL unless that failed. */
void spate_intake_tell_preview(struct spate_intake_teller *teller,
                               const struct spate_shown_preview *shown,
                               const struct spate_failure *failure);

/* For one that ends without a Summary. */
void spate_intake_tell_withdrawn(struct spate_intake_teller *teller);

#endif
