/* Would IPv4's reverse path filter drop what arrives? See ip-sysctl in the kernel's manual. */
#include <arpa/inet.h>
#include <stdio.h>

#include "client/doctor/checkup.h"
#include "daemon/net/route.h"

enum filter { OFF, STRICT, LOOSE };

#define REMEDY "; add the route, or run `sysctl -w net/ipv4/conf/{all,%s}/rp_filter=0`"

static enum filter read_setting(const char *name)
{
    char path[64];
    (void)snprintf(path, sizeof path, "/proc/sys/net/ipv4/conf/%s/rp_filter", name);
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return OFF;
    }
    int digit = fgetc(file);
    (void)fclose(file);
    if (digit == '0' || digit == EOF) {
        return OFF;
    }
    return digit == '1' ? STRICT : LOOSE;
}

static enum filter filter_on(const struct spate_interface *interface)
{
    enum filter own = read_setting(interface->name);
    enum filter all = read_setting("all");
    return own > all ? own : all;
}

/* If the other end is not known, an address kept for documentation shows the default route. */
static union spate_address other_end(const struct checkup *checkup, bool known)
{
    union spate_address stranger = {.v4.sin_family = AF_INET};
    (void)inet_pton(AF_INET, "203.0.113.1", &stranger.v4.sin_addr);
    return known ? checkup->address : stranger;
}

/* Returns whether it found anything. */
static bool check_filter_on(const struct checkup *checkup, const struct spate_interface *interface)
{
    bool known = checkup->purpose == FOR_SENDING && !spate_address_is_multicast(&checkup->address);
    union spate_address peer = other_end(checkup, known);
    unsigned way_back = spate_route_interface(&peer);
    enum filter filter = filter_on(interface);
    bool passes = filter == OFF || way_back == interface->index || (filter == LOOSE && way_back);
    if (passes || interface->loopback) {
        return false;
    }
    const char *name = interface->name;
    if (known) {
        checkup_find(checkup, FINDING_PROBLEM,
                     "%s drops that host's answers, since no route to it leads that way" REMEDY,
                     name, name);
    } else {
        checkup_find(checkup, FINDING_WARNING,
                     "%s drops packets from any host that it has no route to" REMEDY, name, name);
    }
    return true;
}

void check_rp_filter(struct checkup *checkup)
{
    if (checkup->address.any.sa_family == AF_INET6 || checkup->used.count == 0) {
        return;
    }
    bool found = false;
    for (size_t i = 0; i < checkup->used.count; i++) {
        const struct spate_interface *each = &checkup->used.each[i];
        if (checkup->used.count == 1 || spate_interface_address(each, AF_INET) != NULL) {
            found |= check_filter_on(checkup, each);
        }
    }
    if (!found) {
        checkup_find(checkup, FINDING_OK, "the reverse path filter is not in the way");
    }
}
