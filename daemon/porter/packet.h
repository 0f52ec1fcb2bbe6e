/* One packet on a porter's socket, with at most one descriptor. They return 0 or an errno:
 * ETIMEDOUT after `patience_ms` (-1 is for ever), and ECONNRESET once the other end has gone.
 * That end may share the socket's flags, so they are not relied on. */
#ifndef SPATE_DAEMON_PORTER_PACKET_H
#define SPATE_DAEMON_PORTER_PACKET_H

#include "daemon/porter/message.h"

struct spate_packet {
    int fd; /* or -1 */
    size_t length;
    uint8_t bytes[SPATE_PORTER_PACKET_BYTES];
};

int spate_packet_send(int socket, const struct spate_packet *packet, int patience_ms);

/* The descriptor is the caller's on success, and -1 otherwise. Gives EBADMSG for a packet that is
 * too long or brings several, and EMFILE for one that is whole but for its descriptor. */
int spate_packet_receive(int socket, struct spate_packet *packet, int patience_ms);

#endif
