/* What an incoming transfer tells its job's listener, and when. */
#ifndef SPATE_DAEMON_JOBS_INTAKE_EVENTS_H
#define SPATE_DAEMON_JOBS_INTAKE_EVENTS_H

#include "daemon/jobs/events.h"
#include "daemon/storage/sink.h"
#include "proto/rate/loss.h"
#include "proto/receiver/receiver.h"

/* All zero but the first three has told nothing. */
struct spate_intake_teller {
    struct spate_job *job;
    struct spate_account *account;
    const struct spate_sink *sink;
    enum spate_cipher cipher; /* of the latest symbol */
    uint64_t socket_drops;
    bool is_admitted; /* by the history */

    struct spate_receiver_status status; /* as last told */
    struct spate_tally recent;
    unsigned told;          /* a bit for each notice that is given once */
    uint64_t silence_after; /* the last packet before the silence that was told of */
};

/* Tells what has become worth telling. Returns when to call again. */
uint64_t spate_intake_tell(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver);

/* The second failure is the history's, and is told of unless its code is 0. */
void spate_intake_tell_end(struct spate_intake_teller *teller,
                           const struct spate_receiver *receiver,
                           const struct spate_failure *failure,
                           const struct spate_failure *trouble);

/* For one that ends without a Summary. */
void spate_intake_tell_withdrawn(struct spate_intake_teller *teller);

#endif
