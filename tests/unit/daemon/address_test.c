#include <arpa/inet.h>
#include <string.h>

#include "tests/unit/daemon/sockets.h"

static void text_parses_and_formats_back(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"192.0.2.1", "192.0.2.1:7283"},
        {"192.0.2.1:9", "192.0.2.1:9"},
        {"192.0.2.1:65535", "192.0.2.1:65535"},
        {"127.0.0.1:0", "127.0.0.1:0"},
        {"::1", "[::1]:7283"},
        {"::", "[::]:7283"},
        {"[::1]", "[::1]:7283"},
        {"[2001:DB8:0::1]:9", "[2001:db8::1]:9"},
        {"fe80::1%lo", "[fe80::1%lo]:7283"},
        {"[fe80::1%1]:9", "[fe80::1%lo]:9"},
        {"[fe80::1%2000000000]:9", "[fe80::1%2000000000]:9"},
        {"[::ffff:192.0.2.1]:9", "192.0.2.1:9"},
        {":9", "[::]:9"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        union spate_address address;
        struct spate_failure err;
        char text[SPATE_ADDRESS_TEXT_MAX];
        assert_int_equal(spate_address_parse(cases[i][0], SPATE_DEFAULT_PORT, &address, &err), 0);
        assert_string_equal(spate_address_format(&address, text), cases[i][1]);
        union spate_address again = address_of(text);
        assert_true(spate_address_equal(&address, &again));
    }
}

static void assert_refused(const char *text, const char *words)
{
    union spate_address address;
    struct spate_failure err;
    assert_failure(spate_address_parse(text, 1, &address, &err), &err, SPATE_FAULT_INVALID, words);
}

static void bad_text_is_refused_with_a_reason(void **state)
{
    (void)state;
    static const char *const malformed[] = {
        "",     "localhost", "1.2.3", "1.2.3.256",   " 1.2.3.4",    "1.2.3.4%lo",
        "[::1", "[::1]9",    "[]:9",  "[1.2.3.4]:9", "1.2.3.4:5:6", "%lo",
    };
    for (size_t i = 0; i < sizeof malformed / sizeof *malformed; i++) {
        assert_refused(malformed[i], "is not an address");
    }
    static const char *const bad_ports[] = {
        ":", "1.2.3.4:", "1.2.3.4:65536", "1.2.3.4:-1", "[::1]:9x", ":18446744073709551617",
    };
    for (size_t i = 0; i < sizeof bad_ports / sizeof *bad_ports; i++) {
        assert_refused(bad_ports[i], "65535");
    }
    assert_refused("fe80::1%nonesuch", "no interface");
    assert_refused("fe80::1%", "no interface");

    char endless[4096] = "";
    memset(endless, '1', sizeof endless - 1);
    assert_refused(endless, "write it as");
}

static void a_mapped_address_counts_as_ipv4(void **state)
{
    (void)state;
    union spate_address mapped = {.v6 = {.sin6_family = AF_INET6, .sin6_port = htons(9)}};
    inet_pton(AF_INET6, "::ffff:239.1.2.3", &mapped.v6.sin6_addr);
    union spate_address plain = address_of("239.1.2.3:9");
    char text[SPATE_ADDRESS_TEXT_MAX];
    assert_true(spate_address_equal(&mapped, &plain));
    assert_true(spate_address_is_multicast(&mapped));
    assert_int_equal(spate_address_header_bytes(&mapped), 28);
    assert_string_equal(spate_address_format(&mapped, text), "239.1.2.3:9");
}

static void addresses_differ_by_host_port_family_or_zone(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "127.0.0.1:1", "127.0.0.1:2", "127.0.0.2:1",   "0.0.0.0:1",     "[::]:1",
        "[::1]:1",     "[::1]:2",     "[fe80::1%1]:1", "[fe80::1%2]:1",
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        for (size_t j = 0; j < sizeof texts / sizeof *texts; j++) {
            union spate_address a = address_of(texts[i]);
            union spate_address b = address_of(texts[j]);
            assert_int_equal(spate_address_equal(&a, &b), i == j);
        }
    }
}

static void kinds_are_told_apart(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        bool multicast;
        bool wildcard;
        uint32_t header_bytes;
    } cases[] = {
        {"223.255.255.255", false, false, 28}, {"224.0.0.0", true, false, 28},
        {"239.255.255.255", true, false, 28},  {"240.0.0.0", false, false, 28},
        {"0.0.0.0", false, true, 28},          {"ff15::1", true, false, 48},
        {"fe80::1", false, false, 48},         {"::", false, true, 48},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        union spate_address address = address_of(cases[i].text);
        assert_int_equal(spate_address_is_multicast(&address), cases[i].multicast);
        assert_int_equal(spate_address_is_wildcard(&address), cases[i].wildcard);
        assert_int_equal(spate_address_header_bytes(&address), cases[i].header_bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_parses_and_formats_back),
        cmocka_unit_test(bad_text_is_refused_with_a_reason),
        cmocka_unit_test(a_mapped_address_counts_as_ipv4),
        cmocka_unit_test(addresses_differ_by_host_port_family_or_zone),
        cmocka_unit_test(kinds_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
