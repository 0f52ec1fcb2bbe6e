/* Which way would packets go, and how large may they be? */
#include <sys/ioctl.h>

#include "client/doctor/checkup.h"
#include "daemon/net/route.h"
#include "daemon/net/udp.h"

enum { LEAST_MTU = 200, USUAL_MTU = 1500 };

static size_t count_ways_out(const struct checkup *checkup)
{
    size_t count = 0;
    for (size_t i = 0; i < checkup->all.count; i++) {
        const struct spate_interface *each = &checkup->all.each[i];
        count += each->running && each->multicast &&
                 spate_interface_address(each, checkup->address.any.sa_family) != NULL;
    }
    return count;
}

static void tell_way_out(const struct checkup *checkup, const char *to, const char *interface)
{
    bool guessed = checkup->named.index == 0 && spate_route_interface(&checkup->address) == 0;
    if (!spate_address_is_multicast(&checkup->address)) {
        checkup_find(checkup, FINDING_OK, "packets for %s leave by %s", to, interface);
    } else if (guessed && count_ways_out(checkup) > 1) {
        checkup_find(checkup, FINDING_WARNING,
                     "no route covers %s, so %s is a guess among several interfaces; name the "
                     "receivers' with --interface",
                     to, interface);
    } else {
        checkup_find(checkup, FINDING_OK,
                     "packets for %s leave by %s, and cross no router without --ttl", to,
                     interface);
    }
}

/* Opens the very socket that a sender would, which sends nothing. */
void check_route(struct checkup *checkup)
{
    if (checkup->purpose != FOR_SENDING) {
        return;
    }
    const struct spate_udp_options options = {.interface = checkup->named.name};
    struct spate_udp *udp = NULL;
    struct spate_failure why;
    if (spate_udp_open_toward(&checkup->address, &options, &udp, &why) < 0) {
        checkup_find(checkup, FINDING_PROBLEM, "%s", why.message);
        return;
    }
    char to[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&checkup->address, to);
    uint32_t mtu = spate_udp_route_mtu(udp);
    checkup->packet_bytes = mtu < USUAL_MTU ? mtu : USUAL_MTU;
    if (mtu == 0) {
        checkup_find(checkup, FINDING_PROBLEM,
                     "there is no route to %s; check the address, or add one with `ip route add`",
                     to);
    } else {
        tell_way_out(checkup, to, spate_udp_interface(udp));
    }
    spate_udp_close(udp);
}

static void check_mtu_of_route(const struct checkup *checkup)
{
    if (checkup->packet_bytes >= LEAST_MTU) {
        checkup_find(checkup, FINDING_OK, "packets will have up to %u bytes",
                     checkup->packet_bytes);
    } else if (checkup->packet_bytes > 0) {
        checkup_find(checkup, FINDING_PROBLEM,
                     "the route carries only %u bytes in a packet; raise its MTU to %d or more",
                     checkup->packet_bytes, LEAST_MTU);
    }
}

static void check_mtu_of(const struct checkup *checkup, const struct spate_interface *interface)
{
    struct ifreq request = {0};
    if (!spate_interface_ask(interface, SIOCGIFMTU, &request)) {
        return;
    }
    if (request.ifr_mtu >= USUAL_MTU) {
        checkup_find(checkup, FINDING_OK, "%s takes packets of %d bytes", interface->name,
                     request.ifr_mtu);
    } else if (request.ifr_mtu >= LEAST_MTU) {
        checkup_find(checkup, FINDING_WARNING,
                     "%s takes packets of only %d bytes, which a one-way sender cannot find out; "
                     "give the sender --mtu %d",
                     interface->name, request.ifr_mtu, request.ifr_mtu);
    } else {
        checkup_find(checkup, checkup->used.count == 1 ? FINDING_PROBLEM : FINDING_WARNING,
                     "%s takes packets of only %d bytes; raise its MTU to %d or more",
                     interface->name, request.ifr_mtu, LEAST_MTU);
    }
}

void check_mtu(struct checkup *checkup)
{
    if (checkup->purpose == FOR_SENDING) {
        check_mtu_of_route(checkup);
        return;
    }
    for (size_t i = 0; i < checkup->used.count; i++) {
        check_mtu_of(checkup, &checkup->used.each[i]);
    }
}
