/* What a sending job tells its listener, and when. */
#ifndef SPATE_DAEMON_JOBS_SEND_EVENTS_H
#define SPATE_DAEMON_JOBS_SEND_EVENTS_H

#include "daemon/jobs/events.h"
#include "proto/sender/sender.h"

/* What has been told already. All zero but the first three is nothing. */
struct spate_send_teller {
    struct spate_job *job;
    struct spate_account *account;
    bool tells_members;
    uint64_t began_ns;
    bool told_started;
    bool told_nobody;
    bool told_refusal;
    uint64_t unrefused_ns;  /* when a datagram last left */
    uint64_t silence_after; /* the last report before the silence that was told of */
    uint64_t resumed_bytes;
};

/* Tells what has become worth telling. Returns when to call again. */
uint64_t spate_send_tell(struct spate_send_teller *teller, struct spate_sender *sender);

/* Tells of each receiver, and the Summary. Returns the outcome, and sets *failure. */
Spate__Control__Outcome spate_send_tell_end(struct spate_send_teller *teller,
                                            const struct spate_sender *sender,
                                            struct spate_failure *failure);

#endif
