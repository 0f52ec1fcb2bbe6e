/* Room to read datagrams into. The kernel may fill a slot with a whole run of them (GRO). */
#ifndef SPATE_DAEMON_RECEIVE_BATCH_H
#define SPATE_DAEMON_RECEIVE_BATCH_H

#include "daemon/net/udp.h"

/* Few slots, read again and again, stay in the cache. Each takes the longest run there can be. */
enum { SPATE_RECEIVE_BATCH_SLOTS = 8, SPATE_RECEIVE_BATCH_SLOT_BYTES = 1 << 16 };

struct spate_receive_batch {
    uint8_t slots[SPATE_RECEIVE_BATCH_SLOTS][SPATE_RECEIVE_BATCH_SLOT_BYTES];
};

/* Asks for runs. If the kernel refuses, each slot simply holds one datagram. */
void spate_receive_batch_ask_for_runs(int fd);

/* As spate_udp_receive. */
size_t spate_receive_batch_read(struct spate_receive_batch *batch, int fd,
                                spate_datagram_handler *handler, void *context);

#endif
