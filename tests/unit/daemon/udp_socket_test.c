/* Opening sockets: families, groups, marks and refusals. */
#include <string.h>

#include "daemon/net/socket_options.h"
#include "tests/unit/daemon/sockets.h"

static void skip_without_ipv6(void)
{
    union spate_address local = address_of("[::1]:0");
    struct spate_udp *udp = NULL;
    struct spate_failure err;
    if (spate_udp_open_listening(&local, NULL, &no_options, &udp, &err) < 0) {
        print_message("no IPv6 on loopback: %s\n", err.message);
        skip();
    }
    spate_udp_close(udp);
}

static void the_wildcard_hears_and_answers_both_families(void **state)
{
    (void)state;
    skip_without_ipv6();
    struct spate_udp *server = listen_on(":0");
    static const char *const hosts[] = {"127.0.0.1", "::1"};
    for (size_t i = 0; i < 2; i++) {
        union spate_address to = reach(server, hosts[i]);
        struct spate_udp *client = open_toward(&to, &on_loopback);
        send_numbered(client, 5, 1400, &to);
        union spate_address from = hear(server, 5)->last_from;
        union spate_address expected = reach(client, hosts[i]);
        assert_true(spate_address_equal(&from, &expected));
        send_numbered(server, 5, 1400, &from);
        hear(client, 5);
        spate_udp_close(client);
    }
    spate_udp_close(server);
}

static void members_share_a_port_and_hear_only_their_group(void **state)
{
    (void)state;
    union spate_address local = address_of(":0");
    struct spate_udp *first = join_on_loopback(&local, "239.255.83.1");
    local = reach(first, "::");
    struct spate_udp *second = join_on_loopback(&local, "239.255.83.1");
    struct spate_udp *outsider = join_on_loopback(&local, "239.255.83.2");

    union spate_address group = reach(first, "239.255.83.1");
    struct spate_udp *sender = open_toward(&group, &on_loopback);
    send_numbered(sender, 50, 1472, &group);
    hear(first, 50);
    union spate_address from = hear(second, 50)->last_from;
    hear(outsider, 0);

    union spate_address expected = reach(sender, "127.0.0.1");
    assert_true(spate_address_equal(&from, &expected));
    send_numbered(second, 1, 40, &expected);
    hear(sender, 1);

    spate_udp_close(sender);
    spate_udp_close(outsider);
    spate_udp_close(second);
    spate_udp_close(first);
}

/* Reads one datagram, and checks the TTL and the DSCP that it came with. */
static void assert_marked(int fd, const struct spate_udp_options *marks)
{
    struct cmsghdr control[16];
    struct msghdr message = {.msg_control = control, .msg_controllen = sizeof control};
    await_readable(fd);
    assert_true(recvmsg(fd, &message, 0) >= 0);
    int ttl = -1;
    int traffic_class = -1;
    for (struct cmsghdr *c = CMSG_FIRSTHDR(&message); c; c = CMSG_NXTHDR(&message, c)) {
        bool ipv4 = c->cmsg_level == IPPROTO_IP;
        if (c->cmsg_type == (ipv4 ? IP_TTL : IPV6_HOPLIMIT)) {
            memcpy(&ttl, CMSG_DATA(c), sizeof ttl);
        } else if (ipv4 && c->cmsg_type == IP_TOS) {
            traffic_class = *CMSG_DATA(c);
        } else if (c->cmsg_type == IPV6_TCLASS) {
            memcpy(&traffic_class, CMSG_DATA(c), sizeof traffic_class);
        }
    }
    assert_int_equal(ttl, marks->ttl);
    assert_int_equal(traffic_class, marks->dscp << 2);
}

static void assert_marks_reach(struct spate_udp *receiver, const char *host)
{
    int fd = spate_udp_fd(receiver);
    union spate_address to = reach(receiver, host);
    if (to.any.sa_family == AF_INET) {
        assert_true(spate_socket_set(fd, IPPROTO_IP, IP_RECVTTL, 1) &&
                    spate_socket_set(fd, IPPROTO_IP, IP_RECVTOS, 1));
    } else {
        assert_true(spate_socket_set(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) &&
                    spate_socket_set(fd, IPPROTO_IPV6, IPV6_RECVTCLASS, 1));
    }
    const struct spate_udp_options marks = {.interface = "lo", .ttl = 7, .dscp = 46};
    struct spate_udp *sender = open_toward(&to, &marks);
    send_numbered(sender, 1, 100, &to);
    assert_marked(fd, &marks);
    send_numbered(sender, 10, 100, &to);
    assert_marked(fd, &marks);
    spate_udp_close(sender);
    spate_udp_close(receiver);
}

static void single_datagrams_and_runs_carry_the_marks(void **state)
{
    (void)state;
    union spate_address local = address_of(":0");
    assert_marks_reach(listen_on("127.0.0.1:0"), "127.0.0.1");
    assert_marks_reach(join_on_loopback(&local, "239.255.83.3"), "239.255.83.3");
    skip_without_ipv6();
    assert_marks_reach(listen_on("[::1]:0"), "::1");
}

static void a_closed_port_does_not_disturb_the_sender(void **state)
{
    (void)state;
    struct spate_udp *gone = listen_on("127.0.0.1:0");
    struct spate_udp *open = listen_on("127.0.0.1:0");
    union spate_address nobody = reach(gone, "127.0.0.1");
    union spate_address somebody = reach(open, "127.0.0.1");
    struct spate_udp *sender = open_toward(&nobody, &no_options);
    spate_udp_close(gone);

    send_numbered(sender, 1, 100, &nobody);
    send_numbered(sender, 1, 100, &somebody);
    hear(open, 1);
    spate_udp_close(sender);
    spate_udp_close(open);
}

static void assert_cannot_listen(union spate_address local, const char *group, int code,
                                 const char *words)
{
    union spate_address address = group ? address_of(group) : local;
    struct spate_udp *udp = NULL;
    struct spate_failure err;
    int status =
        spate_udp_open_listening(&local, group ? &address : NULL, &on_loopback, &udp, &err);
    assert_failure(status, &err, code, words);
}

static void listening_is_refused_with_cause_and_remedy(void **state)
{
    (void)state;
    struct spate_udp *holder = listen_on("127.0.0.1:0");
    assert_cannot_listen(reach(holder, "127.0.0.1"), NULL, SPATE_FAULT_NETWORK, "in use; stop");
    assert_cannot_listen(reach(holder, "::"), "239.255.83.1", SPATE_FAULT_NETWORK, "in use; stop");
    assert_cannot_listen(address_of("239.255.83.1:9"), NULL, SPATE_FAULT_INVALID, "--group");
    assert_cannot_listen(address_of(":0"), "127.0.0.1", SPATE_FAULT_INVALID, "not a multicast");
    spate_udp_close(holder);
}

static void sending_is_refused_with_cause_and_remedy(void **state)
{
    (void)state;
    static const struct {
        const char *to;
        struct spate_udp_options options;
        int code;
        const char *words;
    } cases[] = {
        {"127.0.0.1:9", {.interface = "nonesuch"}, SPATE_FAULT_INVALID, "; choose from lo"},
        {"[fe80::1%2000000000]:9", {0}, SPATE_FAULT_INVALID, "number 2000000000"},
        {"127.0.0.1:9", {.ttl = 256}, SPATE_FAULT_INVALID, "1 to 255"},
        {"127.0.0.1:9", {.dscp = 64}, SPATE_FAULT_INVALID, "0 to 63"},
        {"127.0.0.1:0", {0}, SPATE_FAULT_INVALID, "port above 0"},
        {":9", {0}, SPATE_FAULT_INVALID, "name a host"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        union spate_address to = address_of(cases[i].to);
        struct spate_udp *udp = NULL;
        struct spate_failure err;
        assert_failure(spate_udp_open_toward(&to, &cases[i].options, &udp, &err), &err,
                       cases[i].code, cases[i].words);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_wildcard_hears_and_answers_both_families),
        cmocka_unit_test(members_share_a_port_and_hear_only_their_group),
        cmocka_unit_test(single_datagrams_and_runs_carry_the_marks),
        cmocka_unit_test(a_closed_port_does_not_disturb_the_sender),
        cmocka_unit_test(listening_is_refused_with_cause_and_remedy),
        cmocka_unit_test(sending_is_refused_with_cause_and_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
