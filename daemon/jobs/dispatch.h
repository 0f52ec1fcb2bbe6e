/* Takes a sender's frames to the socket a burst at a time, with a copy of the burst for each host
 * that gets its own. */
#ifndef SPATE_DAEMON_JOBS_DISPATCH_H
#define SPATE_DAEMON_JOBS_DISPATCH_H

#include "daemon/jobs/events.h"
#include "proto/link/transmitter.h"
#include "proto/sender/sender.h"

/* One segmentation offload. Sending each as it is sealed lets the receiver start on it. */
#define SPATE_BURST_DATAGRAMS 44U
#define SPATE_BURST_BYTES (64U * 1024)

struct spate_dispatch {
    struct spate_seal seals[SPATE_CIPHERS];
    struct spate_transmitter *transmitter; /* NULL on a plain link */

    /* The burst whose copies are still to be sent. */
    uint8_t bytes[SPATE_BURST_BYTES + SPATE_UDP_MAX_BYTES];
    size_t ends[SPATE_BURST_DATAGRAMS];
    size_t count;
    struct spate_origin hosts[SPATE_MAX_FALLBACK];
    uint32_t hosts_left;
};

struct spate_origin spate_origin_of(const union spate_address *address);
union spate_address spate_address_of(const struct spate_origin *origin);

/* Sends what is left of the last burst, or the next. Returns when to call again; a socket that is
 * full steps the job by itself. */
uint64_t spate_dispatch(struct spate_dispatch *dispatch, struct spate_job *job,
                        struct spate_sender *sender, struct spate_account *account);

#endif
