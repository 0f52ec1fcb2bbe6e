/* Lists the network interfaces of this host, and finds one among them. */
#ifndef SPATE_DAEMON_INTERFACE_H
#define SPATE_DAEMON_INTERFACE_H

#include <net/if.h>
#include <stdbool.h>
#include <stddef.h>

#include "daemon/net/address.h"
#include "proto/error.h"

struct spate_interface {
    unsigned index; /* 0 leaves it to the routing table */
    char name[IF_NAMESIZE];
    bool up;
    bool running; /* up, and with a carrier */
    bool loopback;
    bool multicast;
    bool point_to_point;
    union spate_address ipv4, ipv6; /* an address of each, or AF_UNSPEC */
};

struct spate_interfaces {
    struct spate_interface *each;
    size_t count;
};

/* Returns 0, SPATE_FAULT_NETWORK or _MEMORY. */
int spate_interfaces_list(struct spate_interfaces *interfaces, struct spate_failure *err);
void spate_interfaces_free(struct spate_interfaces *interfaces);

/* NULL if there is none. */
struct spate_interface *spate_interfaces_at(const struct spate_interfaces *interfaces,
                                            unsigned index);

/* NULL if it has no address of this family. */
const union spate_address *spate_interface_address(const struct spate_interface *interface,
                                                   sa_family_t family);

/* By name; failing that, by the zone of `address` ([ff02::1%eth0]); failing that, none. One that
 * does not exist is SPATE_FAULT_INVALID, with a message that lists those that do. */
int spate_interface_named(const char *name, const union spate_address *address,
                          struct spate_interface *interface, struct spate_failure *err);

/* The one that has this address. Returns 0 or SPATE_FAULT_NETWORK. */
int spate_interface_owning(const union spate_address *address, struct spate_interface *interface,
                           struct spate_failure *err);

/* Makes an ioctl of netdevice(7) about the interface. False if the kernel refuses. */
bool spate_interface_ask(const struct spate_interface *interface, unsigned long question,
                         struct ifreq *request);

#endif
