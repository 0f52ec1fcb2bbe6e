/* MTUs and routes. Each test has a network namespace of its own, with nothing in it but lo. */
#include <errno.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/route.h>
#include <netinet/ip.h>
#include <netinet/ip_icmp.h>
#include <netinet/udp.h>
#include <sched.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/unit/daemon/sockets.h"

enum { MTU = 1500, LOOPBACK_INDEX = 1, EXIT_SKIPPED = 77 };

static void configure(int family, unsigned long request, void *argument)
{
    int fd = socket(family, SOCK_DGRAM, 0);
    assert_int_equal(ioctl(fd, request, argument), 0);
    close(fd);
}

static int enter_new_network(void **state)
{
    (void)state;
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    configure(AF_INET, SIOCSIFMTU, &(struct ifreq){.ifr_name = "lo", .ifr_mtu = MTU});
    configure(AF_INET, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP});
    return 0;
}

static void what_would_be_fragmented_is_refused(void **state)
{
    (void)state;
    struct spate_udp *receiver = listen_on(":0");
    static const char *const hosts[] = {"127.0.0.1", "::1"};
    for (size_t i = 0; i < 2; i++) {
        union spate_address to = reach(receiver, hosts[i]);
        struct spate_udp *sender = open_toward(&to, &no_options);
        assert_int_equal(spate_udp_route_mtu(sender), MTU);
        size_t longest = MTU - spate_address_header_bytes(&to);
        for (uint32_t count = 1; count <= 2; count++) {
            for (uint32_t number = 0; number < count; number++) {
                queue_numbered(sender, number, longest + 1, &to);
            }
            struct spate_failure err;
            assert_failure(spate_udp_flush(sender, &err), &err, SPATE_FAULT_NETWORK, "1501 bytes");
            send_numbered(sender, count, longest, &to);
            hear(receiver, count);
        }
        spate_udp_close(sender);
    }
    spate_udp_close(receiver);
}

/* Plays a router that finds one of the sender's packets too large. */
static void report_small_mtu(const struct spate_udp *sender, const union spate_address *to,
                             uint16_t mtu)
{
    union spate_address from = reach(sender, "127.0.0.1");
    struct {
        struct icmphdr icmp;
        struct iphdr ip;
        struct udphdr udp;
    } report = {
        {.type = ICMP_DEST_UNREACH, .code = ICMP_FRAG_NEEDED, .un.frag.mtu = htons(mtu)},
        {.version = 4,
         .ihl = 5,
         .protocol = IPPROTO_UDP,
         .saddr = from.v4.sin_addr.s_addr,
         .daddr = to->v4.sin_addr.s_addr},
        {.source = from.v4.sin_port, .dest = to->v4.sin_port},
    };
    uint16_t words[sizeof report / 2];
    memcpy(words, &report, sizeof report);
    uint32_t sum = 0;
    for (size_t i = 0; i < sizeof report / 2; i++) {
        sum += words[i];
        sum = (sum & 0xffff) + (sum >> 16);
    }
    report.icmp.checksum = (uint16_t)~sum;

    int fd = socket(AF_INET, SOCK_RAW, IPPROTO_ICMP);
    assert_int_equal(sendto(fd, &report, sizeof report, 0, &from.any, sizeof from), sizeof report);
    await_readable(fd);
    close(fd);
}

static void an_icmp_report_does_not_stop_the_sender(void **state)
{
    (void)state;
    struct spate_udp *receiver = listen_on("127.0.0.1:0");
    union spate_address to = reach(receiver, "127.0.0.1");
    struct spate_udp *sender = open_toward(&to, &no_options);
    report_small_mtu(sender, &to, 1000);

    struct spate_udp *later = open_toward(&to, &no_options);
    assert_int_equal(spate_udp_route_mtu(later), 1000);
    send_numbered(sender, 1, 1472, &to);
    send_numbered(sender, 10, 1472, &to);
    hear(receiver, 11);
    spate_udp_close(later);
    spate_udp_close(sender);
    spate_udp_close(receiver);
}

static void without_a_route_datagrams_count_as_lost(void **state)
{
    (void)state;
    union spate_address to = address_of("192.0.2.1:9");
    struct spate_udp *sender = open_toward(&to, &no_options);
    assert_int_equal(spate_udp_route_mtu(sender), 0);
    send_numbered(sender, 200, 1472, &to);
    assert_int_equal(spate_udp_last_refusal(sender), ENETUNREACH);
    assert_true(spate_udp_offloads(sender));
    spate_udp_close(sender);
}

static void an_ipv6_group_works_on_loopback_once_it_has_a_route(void **state)
{
    (void)state;
    union spate_address local = address_of(":0");
    struct spate_udp *member = join_on_loopback(&local, "ff15::83");
    local = reach(member, "::");
    struct spate_udp *outsider = join_on_loopback(&local, "ff15::84");
    union spate_address group = reach(member, "ff15::83");
    struct spate_udp *sender = NULL;
    struct spate_failure err;
    assert_failure(spate_udp_open_toward(&group, &on_loopback, &sender, &err), &err,
                   SPATE_FAULT_NETWORK, "ip -6 route add local");

    struct in6_rtmsg route = {
        .rtmsg_dst = address_of("ff00::").v6.sin6_addr,
        .rtmsg_dst_len = 8,
        .rtmsg_type = RTN_LOCAL,
        .rtmsg_flags = RTF_UP | RTF_LOCAL,
        .rtmsg_ifindex = LOOPBACK_INDEX,
    };
    configure(AF_INET6, SIOCADDRT, &route);
    sender = open_toward(&group, &on_loopback);
    send_numbered(sender, 50, 1452, &group);
    hear(member, 50);
    hear(outsider, 0);
    spate_udp_close(sender);
    spate_udp_close(outsider);
    spate_udp_close(member);
}

static void a_member_needs_an_interface_by_name_address_or_route(void **state)
{
    (void)state;
    union spate_address group = address_of("239.255.83.1:9");
    union spate_address anywhere = address_of(":9");
    union spate_address foreign = address_of("192.0.2.1:9");
    union spate_address loopback = address_of("127.0.0.1:9");
    struct spate_udp *member = NULL;
    struct spate_failure err;
    assert_failure(spate_udp_open_listening(&anywhere, &group, &no_options, &member, &err), &err,
                   SPATE_FAULT_NETWORK, "--interface");
    assert_failure(spate_udp_open_listening(&foreign, &group, &no_options, &member, &err), &err,
                   SPATE_FAULT_NETWORK, "ip address");
    assert_int_equal(spate_udp_open_listening(&loopback, &group, &no_options, &member, &err), 0);

    struct spate_udp *sender = open_toward(&group, &on_loopback);
    send_numbered(sender, 1, 100, &group);
    hear(member, 1);
    spate_udp_close(sender);
    spate_udp_close(member);
}

int main(void)
{
    if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0 && unshare(CLONE_NEWNET) != 0) {
        print_message("skipped: network namespaces are unavailable: %s\n", strerror(errno));
        return EXIT_SKIPPED;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(what_would_be_fragmented_is_refused, enter_new_network),
        cmocka_unit_test_setup(an_icmp_report_does_not_stop_the_sender, enter_new_network),
        cmocka_unit_test_setup(without_a_route_datagrams_count_as_lost, enter_new_network),
        cmocka_unit_test_setup(an_ipv6_group_works_on_loopback_once_it_has_a_route,
                               enter_new_network),
        cmocka_unit_test_setup(a_member_needs_an_interface_by_name_address_or_route,
                               enter_new_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
