#include "daemon/net/interface.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <string.h>

typedef bool interface_test(const struct ifaddrs *entry, const void *wanted);

/* Returns 1 and fills *interface if one passes the test, 0 if none does, or a fault. */
static int find(interface_test *test, const void *wanted, struct spate_interface *interface,
                struct spate_failure *err)
{
    struct ifaddrs *entries = NULL;
    if (getifaddrs(&entries) != 0) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "cannot list the network interfaces: %s; allow netlink sockets",
                          strerror(errno));
    }
    const struct ifaddrs *entry = entries;
    while (entry && !test(entry, wanted)) {
        entry = entry->ifa_next;
    }
    int found = entry != NULL;
    if (entry) {
        interface->index = if_nametoindex(entry->ifa_name);
        interface->loopback = (entry->ifa_flags & IFF_LOOPBACK) != 0;
    }
    freeifaddrs(entries);
    return found;
}

static bool has_name(const struct ifaddrs *entry, const void *name)
{
    return strcmp(entry->ifa_name, name) == 0;
}

static bool has_address(const struct ifaddrs *entry, const void *address)
{
    const union spate_address *wanted = address;
    if (!entry->ifa_addr || entry->ifa_addr->sa_family != wanted->any.sa_family) {
        return false;
    }
    union spate_address own = {.v6 = {0}};
    memcpy(&own, entry->ifa_addr, spate_address_size(wanted));
    spate_address_set_port(&own, spate_address_port(wanted));
    return spate_address_equal(&own, wanted);
}

int spate_interface_choose(const char *name, const union spate_address *address,
                           struct spate_interface *interface, struct spate_failure *err)
{
    *interface = (struct spate_interface){0};
    char zone[IF_NAMESIZE];
    if (!name || name[0] == '\0') {
        bool zoned = address->any.sa_family == AF_INET6 && address->v6.sin6_scope_id != 0;
        if (!zoned) {
            return 0;
        }
        name = if_indextoname(address->v6.sin6_scope_id, zone);
        if (!name) {
            return spate_fail(err, SPATE_FAULT_NETWORK,
                              "there is no network interface number %u; `ip link` lists them",
                              address->v6.sin6_scope_id);
        }
    }
    int found = find(has_name, name, interface, err);
    if (found == 0) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "there is no network interface named '%.64s'; `ip link` lists them",
                          name);
    }
    return found < 0 ? found : 0;
}

int spate_interface_owning(const union spate_address *address, struct spate_interface *interface,
                           struct spate_failure *err)
{
    int found = find(has_address, address, interface, err);
    if (found == 0) {
        char text[SPATE_ADDRESS_TEXT_MAX];
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "%s is not an address of this host; `ip address` lists them",
                          spate_address_format(address, text));
    }
    return found < 0 ? found : 0;
}
