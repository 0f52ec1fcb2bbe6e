#include "daemon/net/socket.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/net/socket_options.h"

static int check_marks(const struct spate_udp_options *options, struct spate_failure *err)
{
    if (options->ttl > 255) {
        return spate_fail(err, SPATE_FAULT_INVALID, "a TTL of %u is too high; give 1 to 255",
                          options->ttl);
    }
    if (options->dscp > SPATE_UDP_MAX_DSCP) {
        return spate_fail(err, SPATE_FAULT_INVALID, "a DSCP of %u is too high; give 0 to 63",
                          options->dscp);
    }
    return 0;
}

static const char *remedy_for(int error)
{
    switch (error) {
    case EADDRINUSE:
        return "stop the program that has the port (`ss -ulpn` names it) or choose another port";
    case EADDRNOTAVAIL:
        return "choose one of this host's addresses, which `ip address` lists";
    case EACCES:
        return "choose a port above 1023";
    case EAFNOSUPPORT:
        return "this host has no IPv6, so use an IPv4 address";
    case ENODEV:
    case EINVAL:
        return "name the interface with --interface";
    case EMFILE:
    case ENFILE:
        return "raise the limit on open files (`ulimit -n`)";
    default:
        return "check this host's network settings and limits";
    }
}

/* Reports errno and closes fd. `action` reads as "cannot <action> <address>". */
static int abandon(int fd, const char *action, const union spate_address *address,
                   struct spate_failure *err)
{
    int error = errno;
    if (fd >= 0) {
        close(fd);
    }
    char text[SPATE_ADDRESS_TEXT_MAX];
    return spate_fail(err, SPATE_FAULT_NETWORK, "cannot %s %s: %s; %s", action,
                      spate_address_format(address, text), strerror(error), remedy_for(error));
}

static int new_socket(const union spate_address *address)
{
    return socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static union spate_address wildcard(sa_family_t family, uint16_t port)
{
    union spate_address address = {.v6 = {.sin6_family = family}};
    spate_address_set_port(&address, port);
    return address;
}

/* Link-local addresses mean nothing to bind or connect without their interface. */
static union spate_address with_zone(union spate_address address, struct spate_interface interface)
{
    if (address.any.sa_family == AF_INET6 && address.v6.sin6_scope_id == 0) {
        address.v6.sin6_scope_id = interface.index;
    }
    return address;
}

/* Only a connected socket tells, and ours must hear everyone. Connecting sends nothing. */
static uint32_t find_route_mtu(const union spate_address *to, struct spate_interface interface)
{
    int fd = new_socket(to);
    if (fd < 0) {
        return 0;
    }
    union spate_address peer = with_zone(*to, interface);
    bool ipv4 = to->any.sa_family == AF_INET;
    int mtu = 0;
    socklen_t size = sizeof mtu;
    if (spate_socket_steer(fd, to, interface) &&
        connect(fd, &peer.any, spate_address_size(&peer)) == 0) {
        (void)getsockopt(fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_MTU : IPV6_MTU, &mtu,
                         &size);
    }
    close(fd);
    return (uint32_t)mtu;
}

static void note_interface(struct spate_socket_facts *facts,
                           const struct spate_interface *interface)
{
    char *end = strchr(facts->interfaces, '\0');
    stpcpy(stpcpy(end, end > facts->interfaces ? ", " : ""), interface->name);
}

/* Leaves the index 0 where the socket need only follow the route, with its choice of source. */
static int choose_way_out(const union spate_address *to, const char *name,
                          struct spate_interface *interface, struct spate_failure *err)
{
    if (spate_interface_named(name, to, interface, err) < 0) {
        return err->code;
    }
    if (interface->index != 0) {
        return 0;
    }
    struct spate_choice choice;
    if (spate_interfaces_choose(to, &choice, err) < 0) {
        return err->code;
    }
    *interface = choice.each[0];
    if (choice.routed && !(interface->loopback && spate_address_is_multicast(to))) {
        interface->index = 0;
    }
    return 0;
}

int spate_socket_open_toward(const union spate_address *to, const struct spate_udp_options *options,
                             struct spate_socket_facts *facts, struct spate_failure *err)
{
    union spate_address peer = spate_address_unmapped(to);
    char text[SPATE_ADDRESS_TEXT_MAX];
    if (spate_address_is_wildcard(&peer) || spate_address_port(&peer) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "cannot send to %s; name a host or a group, and a port above 0",
                          spate_address_format(&peer, text));
    }
    struct spate_interface interface;
    if (check_marks(options, err) < 0 ||
        choose_way_out(&peer, options->interface, &interface, err) < 0) {
        return err->code;
    }
    note_interface(facts, &interface);

    sa_family_t family = peer.any.sa_family;
    facts->route_mtu = find_route_mtu(&peer, interface);
    /* Other routes may yet appear, but Linux never makes this one by itself. */
    if (facts->route_mtu == 0 && interface.loopback && family == AF_INET6 &&
        spate_address_is_multicast(&peer)) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "the loopback interface has no route to %s; use an IPv4 group, or run "
                          "`ip -6 route add local ff00::/8 dev lo`",
                          spate_address_format(&peer, text));
    }

    union spate_address local = wildcard(family, 0);
    int fd = new_socket(&local);
    if (fd < 0 || !spate_socket_prepare(fd, family, options) ||
        !spate_socket_steer(fd, &peer, interface) ||
        bind(fd, &local.any, spate_address_size(&local)) != 0) {
        return abandon(fd, "open a socket toward", &peer, err);
    }
    return fd;
}

static int listen_alone(union spate_address local, const struct spate_udp_options *options,
                        struct spate_socket_facts *facts, struct spate_failure *err)
{
    if (spate_address_is_multicast(&local)) {
        char text[SPATE_ADDRESS_TEXT_MAX];
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is a multicast group, not a local address; give it with --group",
                          spate_address_format(&local, text));
    }
    struct spate_interface interface;
    if (spate_interface_named(options->interface, &local, &interface, err) < 0) {
        return err->code;
    }
    note_interface(facts, &interface);
    int fd = new_socket(&local);
    if (fd < 0 && errno == EAFNOSUPPORT && spate_address_is_wildcard(&local)) {
        local = wildcard(AF_INET, spate_address_port(&local));
        fd = new_socket(&local);
    }
    if (fd < 0 || !spate_socket_prepare(fd, local.any.sa_family, options) ||
        !spate_socket_confine(fd, interface) ||
        bind(fd, &local.any, spate_address_size(&local)) != 0) {
        return abandon(fd, "listen on", &local, err);
    }
    return fd;
}

static int check_membership(const union spate_address *group, const union spate_address *source,
                            struct spate_failure *err)
{
    char text[SPATE_ADDRESS_TEXT_MAX];
    if (!spate_address_is_multicast(group)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%s is not a multicast group; choose one in 239.0.0.0/8 or ff00::/8",
                          spate_address_format(group, text));
    }
    if (source && (source->any.sa_family != group->any.sa_family ||
                   spate_address_is_multicast(source) || spate_address_is_wildcard(source))) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--source is no host that could send to %s; give the sender's %s address",
                          spate_address_format(group, text),
                          group->any.sa_family == AF_INET ? "IPv4" : "IPv6");
    }
    return 0;
}

static int choose_ways_in(const union spate_address *local, const union spate_address *group,
                          const char *name, struct spate_choice *choice, struct spate_failure *err)
{
    *choice = (struct spate_choice){.count = 1};
    struct spate_interface *only = &choice->each[0];
    if (spate_interface_named(name, group, only, err) < 0) {
        return err->code;
    }
    if (only->index != 0) {
        return 0;
    }
    bool names_host = !spate_address_is_wildcard(local) && !spate_address_is_multicast(local);
    return names_host ? spate_interface_owning(local, only, err)
                      : spate_interfaces_choose(group, choice, err);
}

static int listen_in_group(union spate_address local, union spate_address group,
                           const union spate_address *source,
                           const struct spate_udp_options *options,
                           struct spate_socket_facts *facts, struct spate_failure *err)
{
    struct spate_choice choice;
    if (check_membership(&group, source, err) < 0 ||
        choose_ways_in(&local, &group, options->interface, &choice, err) < 0) {
        return err->code;
    }

    /* Bound to a host address, a socket would hear no group. Bound to the group, only that. */
    sa_family_t family = group.any.sa_family;
    union spate_address bound = spate_address_is_multicast(&local)
                                    ? with_zone(local, choice.each[0])
                                    : wildcard(family, spate_address_port(&local));
    int fd = new_socket(&bound);
    if (fd < 0 || !spate_socket_prepare(fd, family, options) ||
        !spate_socket_set(fd, SOL_SOCKET, SO_REUSEADDR, 1) ||
        bind(fd, &bound.any, spate_address_size(&bound)) != 0) {
        return abandon(fd, "listen on", &bound, err);
    }
    /* One interface that refuses, say for having IPv6 turned off, must not spoil the others. */
    for (size_t i = 0; i < choice.count; i++) {
        if (spate_socket_join(fd, &group, source, choice.each[i])) {
            note_interface(facts, &choice.each[i]);
        }
    }
    if (facts->interfaces[0] == '\0' || !spate_socket_steer(fd, &group, choice.each[0])) {
        return abandon(fd, "join the group", &group, err);
    }
    return fd;
}

int spate_socket_open_listening(const union spate_address *local, const union spate_address *group,
                                const union spate_address *source,
                                const struct spate_udp_options *options,
                                struct spate_socket_facts *facts, struct spate_failure *err)
{
    if (check_marks(options, err) < 0) {
        return err->code;
    }
    union spate_address plain = spate_address_unmapped(local);
    return group
               ? listen_in_group(plain, spate_address_unmapped(group), source, options, facts, err)
               : listen_alone(plain, options, facts, err);
}
