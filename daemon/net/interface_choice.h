/* Which interfaces to use, when the user has named none. */
#ifndef SPATE_DAEMON_INTERFACE_CHOICE_H
#define SPATE_DAEMON_INTERFACE_CHOICE_H

#include "daemon/net/interface.h"

/* As many groups as Linux lets an IPv4 socket join, unless igmp_max_memberships is raised. */
#define SPATE_MOST_JOINED 20U

struct spate_choice {
    struct spate_interface each[SPATE_MOST_JOINED]; /* the best first */
    size_t count;
    bool routed; /* a route leads to the first */
};

/* For a host, the interface that its route leads to, or none. For a group, that one and then the
 * running multicast interfaces, where having none is SPATE_FAULT_NETWORK. A sender takes the first,
 * and a receiver joins on them all. */
int spate_interfaces_choose(const union spate_address *to, struct spate_choice *choice,
                            struct spate_failure *err);

#endif
