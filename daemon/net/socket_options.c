#include "daemon/net/socket_options.h"

#include <string.h>

/* The kernel quietly cuts this down to net.core.rmem_max or wmem_max. */
enum { WANTED_BUFFER_BYTES = 64 << 20 };

bool spate_socket_set(int fd, int level, int name, int value)
{
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* PMTUDISC_PROBE forbids fragments and ignores ICMP's word on the path MTU, so that a stray message
 * cannot make every later send fail. MULTICAST_ALL would let in groups that other sockets joined.
 */
static bool prepare_ipv4(int fd, int ttl)
{
    return spate_socket_set(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_PROBE) &&
           spate_socket_set(fd, IPPROTO_IP, IP_MULTICAST_ALL, 0) &&
           spate_socket_set(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 1) &&
           spate_socket_set(fd, IPPROTO_IP, IP_TTL, ttl) &&
           spate_socket_set(fd, IPPROTO_IP, IP_MULTICAST_TTL, ttl);
}

static bool prepare_ipv6(int fd, int ttl)
{
    /* Linux before 4.20 lacks it; other groups' packets then merely fail to authenticate. */
    (void)spate_socket_set(fd, IPPROTO_IPV6, IPV6_MULTICAST_ALL, 0);
    return spate_socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0) &&
           spate_socket_set(fd, IPPROTO_IPV6, IPV6_MTU_DISCOVER, IPV6_PMTUDISC_PROBE) &&
           spate_socket_set(fd, IPPROTO_IPV6, IPV6_DONTFRAG, 1) &&
           spate_socket_set(fd, IPPROTO_IPV6, IPV6_MULTICAST_LOOP, 1) &&
           spate_socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, ttl) &&
           spate_socket_set(fd, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, ttl);
}

bool spate_socket_mark(int fd, sa_family_t family, uint32_t dscp)
{
    int traffic_class = (int)dscp << 2;
    return spate_socket_set(fd, IPPROTO_IP, IP_TOS, traffic_class) &&
           (family == AF_INET || spate_socket_set(fd, IPPROTO_IPV6, IPV6_TCLASS, traffic_class));
}

bool spate_socket_prepare(int fd, sa_family_t family, const struct spate_udp_options *options)
{
    int ttl = options->ttl > 0 ? (int)options->ttl : -1; /* -1 asks for the default */
    return spate_socket_set(fd, SOL_SOCKET, SO_RCVBUF, WANTED_BUFFER_BYTES) &&
           spate_socket_set(fd, SOL_SOCKET, SO_SNDBUF, WANTED_BUFFER_BYTES) &&
           spate_socket_mark(fd, family, options->dscp) && prepare_ipv4(fd, ttl) &&
           (family == AF_INET || prepare_ipv6(fd, ttl));
}

bool spate_socket_confine(int fd, struct spate_interface interface)
{
    return interface.index == 0 ||
           spate_socket_set(fd, SOL_SOCKET, SO_BINDTOIFINDEX, (int)interface.index);
}

bool spate_socket_steer(int fd, const union spate_address *to, struct spate_interface interface)
{
    if (!spate_address_is_multicast(to)) {
        return spate_socket_confine(fd, interface);
    }
    if (to->any.sa_family == AF_INET6) {
        return spate_socket_set(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, (int)interface.index);
    }
    /* Left to itself, the kernel would give packets on lo another interface's address, or none. */
    struct ip_mreqn request = {
        .imr_address = {htonl(interface.loopback ? INADDR_LOOPBACK : INADDR_ANY)},
        .imr_ifindex = (int)interface.index,
    };
    return setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &request, sizeof request) == 0;
}

/* The calls of RFC 3678, which serve both families. */
bool spate_socket_join(int fd, const union spate_address *group, const union spate_address *source,
                       struct spate_interface interface)
{
    int level = group->any.sa_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;
    if (!source) {
        struct group_req request = {.gr_interface = interface.index};
        memcpy(&request.gr_group, group, spate_address_size(group));
        return setsockopt(fd, level, MCAST_JOIN_GROUP, &request, sizeof request) == 0;
    }
    struct group_source_req request = {.gsr_interface = interface.index};
    memcpy(&request.gsr_group, group, spate_address_size(group));
    memcpy(&request.gsr_source, source, spate_address_size(source));
    return setsockopt(fd, level, MCAST_JOIN_SOURCE_GROUP, &request, sizeof request) == 0;
}
