/* Finds a network interface of this host. */
#ifndef SPATE_DAEMON_INTERFACE_H
#define SPATE_DAEMON_INTERFACE_H

#include <stdbool.h>

#include "daemon/net/address.h"
#include "proto/error.h"

struct spate_interface {
    unsigned index; /* 0 leaves it to the routing table */
    bool loopback;
};

/* By name; failing that, by the zone of `address` ([ff02::1%eth0]); failing that, none.
 * Returns 0 or SPATE_FAULT_NETWORK. */
int spate_interface_choose(const char *name, const union spate_address *address,
                           struct spate_interface *interface, struct spate_failure *err);

/* The one that has this address. Returns 0 or SPATE_FAULT_NETWORK. */
int spate_interface_owning(const union spate_address *address, struct spate_interface *interface,
                           struct spate_failure *err);

#endif
