/* Room to read datagrams into. The kernel may fill a slot with a whole run of them (GRO). */
#ifndef SPATE_DAEMON_INBOX_H
#define SPATE_DAEMON_INBOX_H

#include "daemon/net/udp.h"

/* Few slots, read again and again, stay in the cache. Each takes the longest run there can be. */
enum { SPATE_INBOX_SLOTS = 8, SPATE_INBOX_SLOT_BYTES = 1 << 16 };

struct spate_inbox {
    uint8_t slots[SPATE_INBOX_SLOTS][SPATE_INBOX_SLOT_BYTES];
};

/* Asks for runs. If the kernel refuses, each slot simply holds one datagram. */
void spate_inbox_ask_for_runs(int fd);

/* As spate_udp_receive. */
size_t spate_inbox_receive(struct spate_inbox *inbox, int fd, spate_datagram_handler *handler,
                           void *context);

#endif
