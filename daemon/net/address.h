/* IPv4 and IPv6 socket addresses, to and from text. Nothing here asks a resolver. */
#ifndef SPATE_DAEMON_ADDRESS_H
#define SPATE_DAEMON_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

#include "proto/error.h"

#define SPATE_DEFAULT_PORT 7283
#define SPATE_ADDRESS_TEXT_MAX 80

union spate_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Reads 192.0.2.1, 192.0.2.1:9, ::1, [::1]:9, [fe80::1%eth0]:9, or :9 for every local address.
 * Returns 0 or SPATE_FAULT_INVALID. */
int spate_address_parse(const char *text, uint16_t default_port, union spate_address *address,
                        struct spate_failure *err);

/* Returns text, filled in a form that parses back. A mapped IPv4 address is shown as IPv4. */
const char *spate_address_format(const union spate_address *address,
                                 char text[SPATE_ADDRESS_TEXT_MAX]);

/* Turns ::ffff:192.0.2.1, as an IPv6 socket names an IPv4 peer, into 192.0.2.1. */
union spate_address spate_address_unmapped(const union spate_address *address);

/* The length that socket calls want with it. */
socklen_t spate_address_size(const union spate_address *address);

uint16_t spate_address_port(const union spate_address *address);
void spate_address_set_port(union spate_address *address, uint16_t port);
bool spate_address_is_multicast(const union spate_address *address);
bool spate_address_is_wildcard(const union spate_address *address);
bool spate_address_equal(const union spate_address *a, const union spate_address *b);

/* Bytes of IP and UDP header on a datagram to this address: 28 or 48. */
uint32_t spate_address_header_bytes(const union spate_address *address);

/* What a datagram of this length counts for in a rate: with those headers, and Ethernet's. */
size_t spate_address_wire_bytes(const union spate_address *address, size_t length);

#endif
