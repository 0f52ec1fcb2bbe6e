/* Are the interfaces that a transfer would use fit for it? */
#include <arpa/inet.h>
#include <stdio.h>

#include "client/doctor/checkup.h"

struct host_text {
    char text[INET6_ADDRSTRLEN];
};

static struct host_text host_of(const union spate_address *address)
{
    struct host_text host = {""};
    const void *bytes = address->any.sa_family == AF_INET ? (const void *)&address->v4.sin_addr
                                                          : &address->v6.sin6_addr;
    (void)inet_ntop(address->any.sa_family, bytes, host.text, sizeof host.text);
    return host;
}

static const union spate_address *useful_address(const struct checkup *checkup,
                                                 const struct spate_interface *interface)
{
    if (checkup->purpose != FOR_EITHER_END) {
        return spate_interface_address(interface, checkup->address.any.sa_family);
    }
    const union spate_address *ipv4 = spate_interface_address(interface, AF_INET);
    return ipv4 != NULL ? ipv4 : spate_interface_address(interface, AF_INET6);
}

static void tell_no_address(const struct checkup *checkup, const char *name)
{
    const char *family = checkup->address.any.sa_family == AF_INET ? "IPv4" : "IPv6";
    checkup_find(checkup, FINDING_WARNING,
                 "%s has no %s address, so answers may not find their way; give it one with "
                 "`ip address add ADDRESS/LENGTH dev %s`",
                 name, checkup->purpose == FOR_EITHER_END ? "IP" : family, name);
}

static void check_interface(const struct checkup *checkup, const struct spate_interface *interface,
                            bool is_first)
{
    const char *name = interface->name;
    const union spate_address *address = useful_address(checkup, interface);
    enum gravity if_dead = checkup->used.count == 1 ? FINDING_PROBLEM : FINDING_WARNING;
    if (!interface->up) {
        checkup_find(checkup, if_dead, "%s is down; run `ip link set %s up`", name, name);
    } else if (!interface->running) {
        checkup_find(checkup, if_dead, "%s has no carrier; check its cable and the other end",
                     name);
    } else if (spate_address_is_multicast(&checkup->address) && !interface->multicast &&
               !interface->loopback) {
        checkup_find(checkup, FINDING_WARNING,
                     "%s is not marked as carrying multicast; choose another with --interface, or "
                     "run `ip link set %s multicast on`",
                     name, name);
    } else if (address != NULL) {
        checkup_find(checkup, FINDING_OK, "%s is running, as %s", name, host_of(address).text);
    } else if (is_first && (checkup->purpose != FOR_EITHER_END || checkup->used.count == 1)) {
        tell_no_address(checkup, name);
    } else {
        /* The ports of a bridge or a bond have none, and need none. */
        checkup_find(checkup, FINDING_OK, "%s is running, with no address", name);
    }
}

void check_interfaces(struct checkup *checkup)
{
    for (size_t i = 0; i < checkup->used.count; i++) {
        check_interface(checkup, &checkup->used.each[i], i == 0);
    }
    if (checkup->used.count == 0 && checkup->purpose != FOR_SENDING) {
        checkup_find(checkup,
                     checkup->purpose == FOR_EITHER_END ? FINDING_WARNING : FINDING_PROBLEM,
                     "no interface to another host is running; connect one, or give "
                     "--interface lo to stay within this host");
    }
}
