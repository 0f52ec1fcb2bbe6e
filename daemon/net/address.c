#include "daemon/net/address.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "proto/transfer/offer.h"

static bool parse_number(const char *text, uint32_t limit, uint32_t *number)
{
    uint64_t value = 0;
    for (const char *digit = text; *digit != '\0'; digit++) {
        if (*digit < '0' || *digit > '9') {
            return false;
        }
        value = value * 10 + (uint64_t)(*digit - '0');
        if (value > limit) {
            return false;
        }
    }
    *number = (uint32_t)value;
    return *text != '\0';
}

/* Cuts text into *host and *port, which is NULL if there is none. False if brackets are amiss. */
static bool split_port(char *text, char **host, char **port)
{
    *host = text;
    *port = NULL;
    char *colon = strchr(text, ':');
    if (text[0] == '[') {
        char *bracket = strchr(text, ']');
        if (!bracket || !colon || colon > bracket || (bracket[1] != '\0' && bracket[1] != ':')) {
            return false;
        }
        *bracket = '\0';
        *host = text + 1;
        *port = bracket[1] == ':' ? bracket + 2 : NULL;
    } else if (colon && colon == strrchr(text, ':')) {
        *colon = '\0';
        *port = colon + 1;
    }
    return true;
}

static int fail_form(const char *text, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_INVALID,
                      "'%.*s' is not an address; write it as 192.0.2.1, 192.0.2.1:%d, 2001:db8::1 "
                      "or [2001:db8::1]:%d",
                      SPATE_ADDRESS_TEXT_MAX, text, SPATE_DEFAULT_PORT, SPATE_DEFAULT_PORT);
}

static bool parse_zone(const char *zone, uint32_t *index)
{
    *index = if_nametoindex(zone);
    return *index != 0 || parse_number(zone, INT32_MAX, index);
}

int spate_address_parse(const char *text, uint16_t default_port, union spate_address *address,
                        struct spate_failure *err)
{
    char copy[SPATE_ADDRESS_TEXT_MAX];
    char *host = NULL;
    char *port_text = NULL;
    size_t length = strlen(text);
    if (length == 0 || length >= sizeof copy) {
        return fail_form(text, err);
    }
    memcpy(copy, text, length + 1);
    if (!split_port(copy, &host, &port_text)) {
        return fail_form(text, err);
    }

    uint32_t port = default_port;
    if (port_text && !parse_number(port_text, UINT16_MAX, &port)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "'%s' has a bad port; give a number up to 65535 after the colon", text);
    }

    union spate_address parsed = {.v6 = {.sin6_family = AF_INET6}};
    if (inet_pton(AF_INET, host, &parsed.v4.sin_addr) == 1) {
        parsed.v4.sin_family = AF_INET;
    } else if (host[0] != '\0') {
        char *zone = host;
        if (inet_pton(AF_INET6, strsep(&zone, "%"), &parsed.v6.sin6_addr) != 1) {
            return fail_form(text, err);
        }
        if (zone && !parse_zone(zone, &parsed.v6.sin6_scope_id)) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "'%s' names no interface of this host; `ip link` lists them", text);
        }
    }
    spate_address_set_port(&parsed, (uint16_t)port);
    *address = spate_address_unmapped(&parsed);
    return 0;
}

const char *spate_address_format(const union spate_address *address,
                                 char text[SPATE_ADDRESS_TEXT_MAX])
{
    union spate_address plain = spate_address_unmapped(address);
    unsigned port = spate_address_port(&plain);
    char host[INET6_ADDRSTRLEN] = "";
    if (plain.any.sa_family == AF_INET) {
        inet_ntop(AF_INET, &plain.v4.sin_addr, host, sizeof host);
        (void)snprintf(text, SPATE_ADDRESS_TEXT_MAX, "%s:%u", host, port);
        return text;
    }

    char zone[IF_NAMESIZE] = "";
    uint32_t index = plain.v6.sin6_scope_id;
    if (index != 0 && !if_indextoname(index, zone)) {
        (void)snprintf(zone, sizeof zone, "%u", index);
    }
    inet_ntop(AF_INET6, &plain.v6.sin6_addr, host, sizeof host);
    (void)snprintf(text, SPATE_ADDRESS_TEXT_MAX, "[%s%s%s]:%u", host, index != 0 ? "%" : "", zone,
                   port);
    return text;
}

union spate_address spate_address_unmapped(const union spate_address *address)
{
    if (address->any.sa_family != AF_INET6 || !IN6_IS_ADDR_V4MAPPED(&address->v6.sin6_addr)) {
        return *address;
    }
    union spate_address plain = {.v6 = {0}};
    plain.v4.sin_family = AF_INET;
    plain.v4.sin_port = address->v6.sin6_port;
    memcpy(&plain.v4.sin_addr, &address->v6.sin6_addr.s6_addr[12], sizeof plain.v4.sin_addr);
    return plain;
}

socklen_t spate_address_size(const union spate_address *address)
{
    return address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
}

uint16_t spate_address_port(const union spate_address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

void spate_address_set_port(union spate_address *address, uint16_t port)
{
    if (address->any.sa_family == AF_INET) {
        address->v4.sin_port = htons(port);
    } else {
        address->v6.sin6_port = htons(port);
    }
}

bool spate_address_is_multicast(const union spate_address *address)
{
    union spate_address plain = spate_address_unmapped(address);
    if (plain.any.sa_family == AF_INET) {
        return IN_MULTICAST(ntohl(plain.v4.sin_addr.s_addr));
    }
    return IN6_IS_ADDR_MULTICAST(&plain.v6.sin6_addr);
}

bool spate_address_is_wildcard(const union spate_address *address)
{
    union spate_address plain = spate_address_unmapped(address);
    if (plain.any.sa_family == AF_INET) {
        return plain.v4.sin_addr.s_addr == htonl(INADDR_ANY);
    }
    return IN6_IS_ADDR_UNSPECIFIED(&plain.v6.sin6_addr);
}

bool spate_address_equal(const union spate_address *a, const union spate_address *b)
{
    union spate_address x = spate_address_unmapped(a);
    union spate_address y = spate_address_unmapped(b);
    if (x.any.sa_family != y.any.sa_family || spate_address_port(&x) != spate_address_port(&y)) {
        return false;
    }
    if (x.any.sa_family == AF_INET) {
        return x.v4.sin_addr.s_addr == y.v4.sin_addr.s_addr;
    }
    return x.v6.sin6_scope_id == y.v6.sin6_scope_id &&
           IN6_ARE_ADDR_EQUAL(&x.v6.sin6_addr, &y.v6.sin6_addr);
}

uint32_t spate_address_header_bytes(const union spate_address *address)
{
    return spate_address_unmapped(address).any.sa_family == AF_INET ? 28 : 48;
}

size_t spate_address_wire_bytes(const union spate_address *address, size_t length)
{
    return length + spate_address_header_bytes(address) + SPATE_ETHERNET_BYTES;
}
