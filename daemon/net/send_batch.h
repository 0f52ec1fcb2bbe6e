/* The datagrams that wait to be sent. They lie end to end, so a run of equal ones to one address
 * goes to the kernel as a single buffer for it to segment (GSO). The calls are those of udp.h. */
#ifndef SPATE_DAEMON_SEND_BATCH_H
#define SPATE_DAEMON_SEND_BATCH_H

#include "daemon/net/udp.h"

enum {
    SPATE_SEND_BATCH_DATAGRAMS = 128,
    SPATE_SEND_BATCH_BYTES = (SPATE_SEND_BATCH_DATAGRAMS - 1) * 1472 + SPATE_UDP_MAX_BYTES,
};

struct spate_outgoing {
    size_t offset;
    size_t length;
    union spate_address to;
};

struct spate_send_batch {
    bool offloads;
    int last_refusal;
    size_t queued;
    size_t sent; /* of those queued */
    size_t used_bytes;
    struct spate_outgoing datagrams[SPATE_SEND_BATCH_DATAGRAMS];
    uint8_t bytes[SPATE_SEND_BATCH_BYTES];
};

/* Takes a zeroed batch. */
void spate_send_batch_init(struct spate_send_batch *batch, int fd);

uint8_t *spate_send_batch_reserve(struct spate_send_batch *batch);
void spate_send_batch_queue(struct spate_send_batch *batch, size_t length,
                            const union spate_address *to);
int spate_send_batch_flush(struct spate_send_batch *batch, int fd, struct spate_failure *err);

#endif
