#include "client/lib/fallback.h"

#include <string.h>

#include "daemon/net/resolve.h"

static int resolve_host(const char *name, const union spate_address *group,
                        union spate_address *host, struct spate_failure *err)
{
    char numeric[SPATE_ADDRESS_TEXT_MAX];
    struct spate_failure why;
    if (spate_resolve_beside(name, group, numeric, &why) < 0 ||
        spate_address_parse(numeric, spate_address_port(group), host, &why) < 0) {
        return spate_fail(err, why.code, "--fallback: %s", why.message);
    }
    if (spate_address_is_multicast(host) || spate_address_is_wildcard(host) ||
        spate_address_port(host) == 0) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--fallback '%s' is not one host; give a receiver's own address", name);
    }
    if (host->any.sa_family != group->any.sa_family) {
        const char *family = group->any.sa_family == AF_INET ? "IPv4" : "IPv6";
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--fallback '%s' is not %s as the group is; give its %s address", name,
                          family, family);
    }
    return 0;
}

static void add_once(struct spate_fallback *fallback, const union spate_address *host)
{
    char *text = fallback->storage[fallback->count];
    spate_address_format(host, text);
    for (size_t i = 0; i < fallback->count; i++) {
        if (strcmp(fallback->hosts[i], text) == 0) {
            return;
        }
    }
    fallback->hosts[fallback->count++] = text;
}

int spate_fallback_resolve(const struct spate_send_options *options, const char *to,
                           struct spate_fallback *fallback, struct spate_failure *err)
{
    fallback->count = 0;
    if (options->fallback_count == 0) {
        return 0;
    }
    if (options->fallback == NULL || options->fallback_count > SPATE_MAX_FALLBACK_HOSTS) {
        return spate_fail(err, SPATE_FAULT_INVALID, "--fallback takes 1 to %u hosts; list fewer",
                          SPATE_MAX_FALLBACK_HOSTS);
    }
    union spate_address group;
    if (spate_address_parse(to, SPATE_DEFAULT_PORT, &group, err) < 0) {
        return err->code;
    }
    if (!spate_address_is_multicast(&group)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "--fallback is for hosts that miss a multicast group, and %s is one "
                          "host; send to a group such as 239.77.0.1",
                          to);
    }
    for (size_t i = 0; i < options->fallback_count; i++) {
        union spate_address host = {.v6 = {0}};
        if (resolve_host(options->fallback[i], &group, &host, err) < 0) {
            return err->code;
        }
        add_once(fallback, &host);
    }
    return 0;
}
