/* The datagrams that wait to be sent. They lie end to end, so a run of equal ones to one address
 * goes to the kernel as a single buffer for it to segment (GSO). The calls are those of udp.h. */
#ifndef SPATE_DAEMON_OUTBOX_H
#define SPATE_DAEMON_OUTBOX_H

#include "daemon/net/udp.h"

enum {
    SPATE_OUTBOX_DATAGRAMS = 128,
    SPATE_OUTBOX_BYTES = (SPATE_OUTBOX_DATAGRAMS - 1) * 1472 + SPATE_UDP_MAX_BYTES,
};

struct spate_outgoing {
    size_t offset;
    size_t length;
    union spate_address to;
};

struct spate_outbox {
    bool offloads;
    int last_refusal;
    size_t queued;
    size_t sent; /* of those queued */
    size_t used_bytes;
    struct spate_outgoing datagrams[SPATE_OUTBOX_DATAGRAMS];
    uint8_t bytes[SPATE_OUTBOX_BYTES];
};

/* Takes a zeroed outbox. */
void spate_outbox_init(struct spate_outbox *outbox, int fd);

uint8_t *spate_outbox_reserve(struct spate_outbox *outbox);
void spate_outbox_queue(struct spate_outbox *outbox, size_t length, const union spate_address *to);
int spate_outbox_flush(struct spate_outbox *outbox, int fd, struct spate_failure *err);

#endif
