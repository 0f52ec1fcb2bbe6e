/* The one check that sends: a packet of zeros to the host that the user named. A receiver ignores
 * it, so all that can be learnt is whether something on the way objects. */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "client/doctor/checkup.h"
#include "daemon/net/socket_options.h"

/* Linux gives up on a neighbour after three tries, a second apart. Loopback objects at once. */
enum { PATIENCE_MS = 3500, LOOPBACK_PATIENCE_MS = 100, LARGEST_PACKET = 1500 };

/* Without RECVERR, a socket is not told of an unreachable host. */
static bool aim(int fd, const struct checkup *checkup)
{
    union spate_address to = checkup->address;
    bool ipv4 = to.any.sa_family == AF_INET;
    return spate_socket_prepare(fd, to.any.sa_family, &(struct spate_udp_options){0}) &&
           spate_socket_set(fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_RECVERR : IPV6_RECVERR,
                            1) &&
           spate_socket_confine(fd, checkup->named) &&
           connect(fd, &to.any, spate_address_size(&to)) == 0;
}

/* Returns the errno that the packet met with, or 0. */
static int probe(int fd, const struct checkup *checkup)
{
    static const uint8_t zeros[LARGEST_PACKET];
    size_t length = checkup->packet_bytes - spate_address_header_bytes(&checkup->address);
    if (fd < 0 || !aim(fd, checkup) || send(fd, zeros, length, 0) < 0) {
        return errno;
    }
    bool loopback = checkup->used.count > 0 && checkup->used.each[0].loopback;
    (void)poll(&(struct pollfd){.fd = fd}, 1, loopback ? LOOPBACK_PATIENCE_MS : PATIENCE_MS);
    int error = 0;
    (void)getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

static void tell_result(const struct checkup *checkup, int error)
{
    char to[SPATE_ADDRESS_TEXT_MAX];
    spate_address_format(&checkup->address, to);
    switch (error) {
    case 0:
        checkup_find(checkup, FINDING_OK,
                     "nothing refused a packet to %s, though a firewall may drop in silence", to);
        break;
    case ECONNREFUSED:
        checkup_find(checkup, FINDING_WARNING,
                     "%s answers that the port is closed; start `spate receive` there, or open the "
                     "port in its firewall",
                     to);
        break;
    case EMSGSIZE:
        checkup_find(checkup, FINDING_WARNING,
                     "a router toward %s refuses packets of %u bytes; give --mtu the size that "
                     "`ip route get` now shows",
                     to, checkup->packet_bytes);
        break;
    case EPERM:
        checkup_find(checkup, FINDING_PROBLEM,
                     "this host's firewall stops packets to %s; let that UDP port out", to);
        break;
    default:
        checkup_find(checkup, FINDING_PROBLEM,
                     "%s cannot be reached: %s; check the address, that the host is on, and the "
                     "firewalls on the way",
                     to, strerror(error));
    }
}

void check_reach(struct checkup *checkup)
{
    /* Nothing objects on behalf of a group. */
    if (checkup->purpose != FOR_SENDING || spate_address_is_multicast(&checkup->address) ||
        checkup->packet_bytes <= spate_address_header_bytes(&checkup->address)) {
        return;
    }
    int fd = socket(checkup->address.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    tell_result(checkup, probe(fd, checkup));
    if (fd >= 0) {
        close(fd);
    }
}
