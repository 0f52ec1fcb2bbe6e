/* Asks the kernel which way it would send a packet, as `ip route get` does. Nothing is sent. */
#ifndef SPATE_DAEMON_ROUTE_H
#define SPATE_DAEMON_ROUTE_H

#include <stdbool.h>

#include "daemon/net/address.h"

struct spate_route {
    unsigned interface; /* its index; 0 if there is no route */
    bool has_gateway;
};

/* Linux gives every interface a route for all IPv6 groups. Nobody chose among those, so they count
 * as none. */
struct spate_route spate_route_to(const union spate_address *to);

#endif
