/* What does this kernel grant a socket? Each check asks for what a transfer would. */
#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <netinet/udp.h>
#include <string.h>
#include <unistd.h>

#include "client/doctor/checkup.h"
#include "daemon/net/socket_options.h"

/* Over 10 ms at a gigabit, once the kernel has taken its share. */
enum { AMPLE_BUFFER_BYTES = 4 << 20 };

/* Returns -1, and reports it, if there is no socket to be had. */
static int open_socket(const struct checkup *checkup, sa_family_t family)
{
    int fd = socket(family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && spate_socket_prepare(fd, family, &(struct spate_udp_options){0})) {
        return fd;
    }
    checkup_find(checkup, FINDING_PROBLEM,
                 "cannot open a UDP socket: %s; check this host's limits and its sandbox",
                 strerror(errno));
    if (fd >= 0) {
        close(fd);
    }
    return -1;
}

static bool has_ipv6(void)
{
    int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    return fd >= 0 && close(fd) == 0;
}

/* Binds as a receiver would, but joins no group: that would send a report to the routers. */
void check_port(struct checkup *checkup)
{
    if (checkup->purpose == FOR_SENDING) {
        return;
    }
    bool member = checkup->purpose == FOR_A_GROUP_MEMBER;
    uint16_t port = member ? spate_address_port(&checkup->address) : SPATE_DEFAULT_PORT;
    sa_family_t widest = has_ipv6() ? AF_INET6 : AF_INET;
    union spate_address local = {.v6.sin6_family =
                                     member ? checkup->address.any.sa_family : widest};
    spate_address_set_port(&local, port);
    int fd = open_socket(checkup, local.any.sa_family);
    if (fd < 0) {
        return;
    }
    if (spate_socket_set(fd, SOL_SOCKET, SO_REUSEADDR, member) &&
        bind(fd, &local.any, spate_address_size(&local)) == 0) {
        checkup_find(checkup, FINDING_OK, "a receiver can listen on UDP port %u", port);
    } else if (errno == EADDRINUSE) {
        checkup_find(checkup, member ? FINDING_PROBLEM : FINDING_WARNING,
                     "UDP port %u is taken, so a new receiver cannot start; stop the program that "
                     "`ss -ulpn` names, or give both ends another port",
                     port);
    } else {
        checkup_find(checkup, FINDING_PROBLEM,
                     "cannot listen on UDP port %u: %s; choose a port above 1023", port,
                     strerror(errno));
    }
    close(fd);
}

static void check_buffer(const struct checkup *checkup, int fd, int option, const char *name,
                         const char *limit)
{
    int doubled = 0; /* for bookkeeping, says socket(7) */
    (void)getsockopt(fd, SOL_SOCKET, option, &doubled, &(socklen_t){sizeof doubled});
    int bytes = doubled / 2;
    if (bytes >= AMPLE_BUFFER_BYTES) {
        checkup_find(checkup, FINDING_OK, "a socket can have %d MiB to %s", bytes >> 20, name);
    } else {
        checkup_find(checkup, FINDING_WARNING,
                     "a socket can have only %d KiB to %s, which slows a fast transfer; run "
                     "`sysctl -w net.core.%s=%d`",
                     bytes >> 10, name, limit, 4 * AMPLE_BUFFER_BYTES);
    }
}

void check_buffers(struct checkup *checkup)
{
    int fd = open_socket(checkup, AF_INET);
    if (fd < 0) {
        return;
    }
    if (checkup->purpose != FOR_SENDING) {
        check_buffer(checkup, fd, SO_RCVBUF, "receive", "rmem_max");
    }
    if (checkup->purpose != FOR_A_GROUP_MEMBER) {
        check_buffer(checkup, fd, SO_SNDBUF, "send", "wmem_max");
    }
    close(fd);
}

static bool leaves_checksums_to_the_cpu(const struct spate_interface *interface)
{
    struct ethtool_value offload = {.cmd = ETHTOOL_GTXCSUM};
    return spate_interface_ask(interface, SIOCETHTOOL,
                               &(struct ifreq){.ifr_data = (char *)&offload}) &&
           offload.data == 0;
}

void check_offloads(struct checkup *checkup)
{
    int fd = open_socket(checkup, AF_INET);
    if (fd < 0) {
        return;
    }
    if (spate_socket_set(fd, SOL_UDP, UDP_SEGMENT, 0) &&
        spate_socket_set(fd, SOL_UDP, UDP_GRO, 1)) {
        checkup_find(checkup, FINDING_OK, "the kernel moves UDP in batches (GSO and GRO)");
    } else {
        checkup_find(checkup, FINDING_WARNING,
                     "the kernel cannot move UDP in batches (GSO and GRO), which costs CPU time; "
                     "use Linux 5.0 or later");
    }
    close(fd);
    for (size_t i = 0; i < checkup->used.count && checkup->purpose != FOR_A_GROUP_MEMBER; i++) {
        const struct spate_interface *each = &checkup->used.each[i];
        if (leaves_checksums_to_the_cpu(each)) {
            checkup_find(checkup, FINDING_WARNING,
                         "%s does not offload checksums, which GSO may need; try "
                         "`ethtool -K %s tx on`",
                         each->name, each->name);
        }
    }
}
