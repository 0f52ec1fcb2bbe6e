#include "daemon/net/interface.h"

#include <errno.h>
#include <ifaddrs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MOST_NAMES_SHOWN = 16 };

static int fail_to_list(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_NETWORK,
                      "cannot list the network interfaces: %s; allow netlink sockets",
                      strerror(errno));
}

/* AF_UNSPEC for an entry that has no IP address. */
static union spate_address address_of(const struct ifaddrs *entry)
{
    union spate_address address = {.v6 = {0}};
    sa_family_t family = entry->ifa_addr ? entry->ifa_addr->sa_family : AF_UNSPEC;
    if (family == AF_INET || family == AF_INET6) {
        address.any.sa_family = family;
        memcpy(&address, entry->ifa_addr, spate_address_size(&address));
    }
    return address;
}

/* There is an entry for each interface, and one more for each of its addresses. */
static void take_entry(struct spate_interfaces *interfaces, const struct ifaddrs *entry)
{
    unsigned index = if_nametoindex(entry->ifa_name);
    if (index == 0) {
        return; /* it has just gone */
    }
    struct spate_interface *interface = spate_interfaces_at(interfaces, index);
    if (!interface) {
        interface = &interfaces->each[interfaces->count++];
        *interface = (struct spate_interface){
            .index = index,
            .up = (entry->ifa_flags & IFF_UP) != 0,
            .running = (entry->ifa_flags & IFF_RUNNING) != 0,
            .loopback = (entry->ifa_flags & IFF_LOOPBACK) != 0,
            .multicast = (entry->ifa_flags & IFF_MULTICAST) != 0,
            .point_to_point = (entry->ifa_flags & IFF_POINTOPOINT) != 0,
        };
        (void)snprintf(interface->name, sizeof interface->name, "%s", entry->ifa_name);
    }
    /* The kernel lists primary addresses first, and global ones before link-local. */
    union spate_address address = address_of(entry);
    sa_family_t family = address.any.sa_family;
    if (family != AF_UNSPEC && !spate_interface_address(interface, family)) {
        *(family == AF_INET ? &interface->ipv4 : &interface->ipv6) = address;
    }
}

int spate_interfaces_list(struct spate_interfaces *interfaces, struct spate_failure *err)
{
    *interfaces = (struct spate_interfaces){0};
    struct ifaddrs *entries = NULL;
    if (getifaddrs(&entries) != 0) {
        return fail_to_list(err);
    }
    size_t room = 1;
    for (const struct ifaddrs *entry = entries; entry; entry = entry->ifa_next) {
        room++;
    }
    interfaces->each = calloc(room, sizeof *interfaces->each);
    for (const struct ifaddrs *entry = entries; entry && interfaces->each;
         entry = entry->ifa_next) {
        take_entry(interfaces, entry);
    }
    freeifaddrs(entries);
    return interfaces->each ? 0 : spate_fail_memory(err);
}

void spate_interfaces_free(struct spate_interfaces *interfaces)
{
    free(interfaces->each);
    *interfaces = (struct spate_interfaces){0};
}

struct spate_interface *spate_interfaces_at(const struct spate_interfaces *interfaces,
                                            unsigned index)
{
    for (size_t i = 0; i < interfaces->count; i++) {
        if (interfaces->each[i].index == index) {
            return &interfaces->each[i];
        }
    }
    return NULL;
}

const union spate_address *spate_interface_address(const struct spate_interface *interface,
                                                   sa_family_t family)
{
    const union spate_address *address = family == AF_INET ? &interface->ipv4 : &interface->ipv6;
    return address->any.sa_family == family ? address : NULL;
}

static int fail_unknown(const char *wanted, const struct spate_interfaces *interfaces,
                        struct spate_failure *err)
{
    char names[MOST_NAMES_SHOWN * (IF_NAMESIZE + 2)] = "";
    char *end = names;
    for (size_t i = 0; i < interfaces->count && i < MOST_NAMES_SHOWN; i++) {
        end = stpcpy(stpcpy(end, i > 0 ? ", " : ""), interfaces->each[i].name);
    }
    return spate_fail(err, SPATE_FAULT_INVALID,
                      "there is no network interface %s; choose from %s%s", wanted, names,
                      interfaces->count > MOST_NAMES_SHOWN ? " and the rest of `ip link`" : "");
}

static int look_up(unsigned index, const char *wanted, struct spate_interface *interface,
                   struct spate_failure *err)
{
    struct spate_interfaces interfaces;
    if (spate_interfaces_list(&interfaces, err) < 0) {
        return err->code;
    }
    const struct spate_interface *found = spate_interfaces_at(&interfaces, index);
    if (found) {
        *interface = *found;
    }
    int status = found ? 0 : fail_unknown(wanted, &interfaces, err);
    spate_interfaces_free(&interfaces);
    return status;
}

int spate_interface_named(const char *name, const union spate_address *address,
                          struct spate_interface *interface, struct spate_failure *err)
{
    *interface = (struct spate_interface){0};
    char wanted[80];
    if (name && name[0] != '\0') {
        (void)snprintf(wanted, sizeof wanted, "named '%.64s'", name);
        return look_up(if_nametoindex(name), wanted, interface, err);
    }
    if (address->any.sa_family == AF_INET6 && address->v6.sin6_scope_id != 0) {
        (void)snprintf(wanted, sizeof wanted, "number %u", address->v6.sin6_scope_id);
        return look_up(address->v6.sin6_scope_id, wanted, interface, err);
    }
    return 0;
}

int spate_interface_owning(const union spate_address *address, struct spate_interface *interface,
                           struct spate_failure *err)
{
    struct ifaddrs *entries = NULL;
    if (getifaddrs(&entries) != 0) {
        return fail_to_list(err);
    }
    const struct ifaddrs *entry = entries;
    for (; entry; entry = entry->ifa_next) {
        union spate_address own = address_of(entry);
        spate_address_set_port(&own, spate_address_port(address));
        if (spate_address_equal(&own, address)) {
            break;
        }
    }
    char text[SPATE_ADDRESS_TEXT_MAX];
    int status = entry ? spate_interface_named(entry->ifa_name, address, interface, err)
                       : spate_fail(err, SPATE_FAULT_NETWORK,
                                    "%s is not an address of this host; `ip address` lists them",
                                    spate_address_format(address, text));
    freeifaddrs(entries);
    return status;
}

bool spate_interface_ask(const struct spate_interface *interface, unsigned long question,
                         struct ifreq *request)
{
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return false;
    }
    memcpy(request->ifr_name, interface->name, sizeof interface->name);
    bool answered = ioctl(fd, question, request) == 0;
    close(fd);
    return answered;
}
