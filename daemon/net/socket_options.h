/* The socket options that Spate needs, with IPv4 and IPv6 behind one call each. All return false
 * and leave errno when the kernel refuses. */
#ifndef SPATE_DAEMON_SOCKET_OPTIONS_H
#define SPATE_DAEMON_SOCKET_OPTIONS_H

#include <stdbool.h>

#include "daemon/net/interface.h"
#include "daemon/net/udp.h"

bool spate_socket_set(int fd, int level, int name, int value);

bool spate_socket_mark(int fd, sa_family_t family, uint32_t dscp);

/* Large buffers, no fragmentation, the TTL and the DSCP. An IPv6 socket takes IPv4 as well. */
bool spate_socket_prepare(int fd, sa_family_t family, const struct spate_udp_options *options);

/* Confines the socket to the interface, if one was chosen. */
bool spate_socket_confine(int fd, struct spate_interface interface);

/* Makes datagrams for `to`, a host or a group, leave by the interface. */
bool spate_socket_steer(int fd, const union spate_address *to, struct spate_interface interface);

/* With a source, the group is heard from that host alone. */
bool spate_socket_join(int fd, const union spate_address *group, const union spate_address *source,
                       struct spate_interface interface);

#endif
