/* Opens a non-blocking UDP descriptor and sets it up: buffers, marks, interface, port and group. */
#ifndef SPATE_DAEMON_SOCKET_H
#define SPATE_DAEMON_SOCKET_H

#include "daemon/net/interface_choice.h"
#include "daemon/net/udp.h"

/* What opening a socket found out. Zero it first. */
struct spate_socket_facts {
    uint32_t route_mtu;
    char interfaces[SPATE_MOST_JOINED * (IF_NAMESIZE + 2)];
};

/* Both return the descriptor or a fault, and behave as their namesakes in udp.h. */
int spate_socket_open_toward(const union spate_address *to, const struct spate_udp_options *options,
                             struct spate_socket_facts *facts, struct spate_failure *err);
int spate_socket_open_listening(const union spate_address *local, const union spate_address *group,
                                const union spate_address *source,
                                const struct spate_udp_options *options,
                                struct spate_socket_facts *facts, struct spate_failure *err);

#endif
