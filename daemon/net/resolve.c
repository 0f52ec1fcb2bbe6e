#include "daemon/net/resolve.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#define HOST_NAME_BYTES 253U
#define NOT_LETTERS "0123456789.-_"
#define NAME_CHARACTERS NOT_LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* A mistyped address is no name: the resolver would take 10.1.2 for 10.1.0.2. */
static bool split_name(const char *text, char host[HOST_NAME_BYTES + 1], const char **port)
{
    size_t length = strcspn(text, ":");
    *port = text + length;
    if (length > HOST_NAME_BYTES || strspn(text, NAME_CHARACTERS) != length ||
        strspn(text, NOT_LETTERS) == length || (**port == ':' && strchr(*port + 1, ':') != NULL)) {
        return false;
    }
    memcpy(host, text, length);
    host[length] = '\0';
    struct in_addr in_hex;
    return inet_aton(host, &in_hex) == 0;
}

/* With no family preferred, the resolver's first choice, except that localhost is to most people
 * 127.0.0.1 and not ::1. */
static const struct addrinfo *choose(const struct addrinfo *found, int family)
{
    union spate_address first = {0};
    memcpy(&first, found->ai_addr, found->ai_addrlen);
    if (family == AF_UNSPEC && found->ai_family == AF_INET6 &&
        IN6_IS_ADDR_LOOPBACK(&first.v6.sin6_addr)) {
        family = AF_INET;
    }
    for (const struct addrinfo *other = found; other != NULL; other = other->ai_next) {
        if (other->ai_family == family) {
            return other;
        }
    }
    return found;
}

static int look_up(const char *host, const char *port, int family,
                   char numeric[SPATE_ADDRESS_TEXT_MAX], struct spate_failure *err)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_DGRAM};
    struct addrinfo *found = NULL;
    char address[INET6_ADDRSTRLEN + 16]; /* with a %zone */
    int status = getaddrinfo(host, NULL, &hints, &found);
    if (status == 0) {
        const struct addrinfo *chosen = choose(found, family);
        status = getnameinfo(chosen->ai_addr, chosen->ai_addrlen, address, sizeof address, NULL, 0,
                             NI_NUMERICHOST);
        freeaddrinfo(found);
    }
    if (status != 0) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "cannot find host '%s': %s; check the name, or give its IP address", host,
                          gai_strerror(status));
    }
    bool brackets = port[0] != '\0' && strchr(address, ':') != NULL;
    (void)snprintf(numeric, SPATE_ADDRESS_TEXT_MAX, brackets ? "[%s]%s" : "%s%s", address, port);
    return 0;
}

static int check_numeric(const char *text, struct spate_failure *err)
{
    union spate_address address;
    if (spate_address_parse(text, SPATE_DEFAULT_PORT, &address, err) < 0) {
        return err->code;
    }
    if (strlen(text) >= SPATE_ADDRESS_TEXT_MAX) {
        return spate_fail(err, SPATE_FAULT_INVALID, "address '%s' is too long; write HOST[:PORT]",
                          text);
    }
    return 0;
}

bool spate_is_host_name(const char *text)
{
    char host[HOST_NAME_BYTES + 1];
    const char *port = NULL;
    struct spate_failure ignored;
    return split_name(text, host, &port) && (port[0] == '\0' || check_numeric(port, &ignored) == 0);
}

int spate_resolve(const char *text, char numeric[SPATE_ADDRESS_TEXT_MAX], struct spate_failure *err)
{
    return spate_resolve_beside(text, &(union spate_address){.any.sa_family = AF_UNSPEC}, numeric,
                                err);
}

int spate_resolve_beside(const char *text, const union spate_address *other,
                         char numeric[SPATE_ADDRESS_TEXT_MAX], struct spate_failure *err)
{
    numeric[0] = '\0';
    if (text == NULL) {
        return 0;
    }
    char host[HOST_NAME_BYTES + 1];
    const char *port = NULL;
    if (split_name(text, host, &port)) {
        if (port[0] != '\0' && check_numeric(port, err) < 0) {
            return err->code;
        }
        return look_up(host, port, other->any.sa_family, numeric, err);
    }
    if (check_numeric(text, err) < 0) {
        return err->code;
    }
    (void)snprintf(numeric, SPATE_ADDRESS_TEXT_MAX, "%s", text);
    return 0;
}
