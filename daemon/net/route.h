/* Asks the kernel which way it would send a packet, as `ip route get` does. Nothing is sent. */
#ifndef SPATE_DAEMON_ROUTE_H
#define SPATE_DAEMON_ROUTE_H

#include "daemon/net/address.h"

/* Returns the interface's index, or 0 if there is no route. Linux gives every interface a route for
 * all IPv6 groups. Nobody chose among those, so they count as none. */
unsigned spate_route_interface(const union spate_address *to);

#endif
