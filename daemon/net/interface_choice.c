#include "daemon/net/interface_choice.h"

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <string.h>

#include "daemon/net/route.h"

/* Each outweighs all those after it. */
enum { HAS_ADDRESS = 4, LEADS_TO_A_LAN = 2, IS_HARDWARE = 1, BEST_MERIT = 7 };

/* Only its name tells the bridge of a host's containers from a bridge that holds its NIC. */
static bool leads_to_guests_or_a_tunnel(const struct spate_interface *interface)
{
    static const char *const prefixes[] = {
        "br-",   "cali",   "cni",       "docker", "dummy", "flannel", "lxc",
        "lxd",   "podman", "tailscale", "tap",    "tun",   "vboxnet", "veth",
        "virbr", "vmnet",  "vnet",      "wg",     "zt",
    };
    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++) {
        if (strncmp(interface->name, prefixes[i], strlen(prefixes[i])) == 0) {
            return true;
        }
    }
    return interface->point_to_point;
}

/* Not read from /sys, which may show another namespace's interfaces. */
static bool is_on_a_bus(const struct spate_interface *interface)
{
    struct ethtool_drvinfo driver = {.cmd = ETHTOOL_GDRVINFO};
    return spate_interface_ask(interface, SIOCETHTOOL,
                               &(struct ifreq){.ifr_data = (char *)&driver}) &&
           driver.bus_info[0] != '\0' && strcmp(driver.bus_info, "N/A") != 0 &&
           strcmp(driver.driver, "tun") != 0;
}

static int merit_of(const struct spate_interface *interface, sa_family_t family)
{
    return (spate_interface_address(interface, family) ? HAS_ADDRESS : 0) +
           (leads_to_guests_or_a_tunnel(interface) ? 0 : LEADS_TO_A_LAN) +
           (is_on_a_bus(interface) ? IS_HARDWARE : 0);
}

static void add_multicast_interfaces(struct spate_choice *choice,
                                     const struct spate_interfaces *interfaces, sa_family_t family)
{
    unsigned routed = choice->routed ? choice->each[0].index : 0;
    for (int merit = BEST_MERIT; merit >= 0; merit--) {
        for (size_t i = 0; i < interfaces->count && choice->count < SPATE_MOST_JOINED; i++) {
            const struct spate_interface *each = &interfaces->each[i];
            if (each->running && each->multicast && !each->loopback && each->index != routed &&
                merit_of(each, family) == merit) {
                choice->each[choice->count++] = *each;
            }
        }
    }
}

int spate_interfaces_choose(const union spate_address *to, struct spate_choice *choice,
                            struct spate_failure *err)
{
    *choice = (struct spate_choice){0};
    bool is_group = spate_address_is_multicast(to);
    struct spate_interfaces interfaces;
    if (spate_interfaces_list(&interfaces, err) < 0) {
        return is_group ? err->code : 0; /* a host's interface is wanted only for its name */
    }
    const struct spate_interface *routed =
        spate_interfaces_at(&interfaces, spate_route_interface(to));
    if (routed) {
        choice->each[choice->count++] = *routed;
        choice->routed = true;
    }
    if (is_group) {
        add_multicast_interfaces(choice, &interfaces, to->any.sa_family);
    }
    spate_interfaces_free(&interfaces);
    if (is_group && choice->count == 0) {
        char text[SPATE_ADDRESS_TEXT_MAX];
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "no running interface can carry the group %s; connect this host to a "
                          "network, or give --interface lo to stay within it",
                          spate_address_format(to, text));
    }
    return 0;
}
