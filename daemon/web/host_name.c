#include "daemon/web/host_name.h"

#include <arpa/inet.h>
#include <stddef.h>
#include <strings.h>

static bool is_loopback(const union spate_address *address)
{
    union spate_address plain = spate_address_unmapped(address);
    return plain.any.sa_family == AF_INET6
               ? IN6_IS_ADDR_LOOPBACK(&plain.v6.sin6_addr)
               : ntohl(plain.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

bool spate_host_name_allowed(const union spate_address *listening, const char *host)
{
    union spate_address numeric;
    struct spate_failure ignored;
    return !is_loopback(listening) || host == NULL || strcasecmp(host, "localhost") == 0 ||
           strcasecmp(host, "localhost.") == 0 ||
           spate_address_parse(host, 80, &numeric, &ignored) == 0;
}
