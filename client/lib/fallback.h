/* Resolves the hosts that a sender tries by unicast when they do not hear its group. */
#ifndef SPATE_CLIENT_FALLBACK_H
#define SPATE_CLIENT_FALLBACK_H

#include "client/include/spate.h"
#include "daemon/net/address.h"
#include "proto/error.h"

struct spate_fallback {
    size_t count;
    char *hosts[SPATE_MAX_FALLBACK_HOSTS]; /* numeric, each with a port, and no two alike */
    char storage[SPATE_MAX_FALLBACK_HOSTS][SPATE_ADDRESS_TEXT_MAX];
};

/* `to` is the numeric destination. Returns 0, SPATE_FAULT_INVALID or _NETWORK. */
int spate_fallback_resolve(const struct spate_send_options *options, const char *to,
                           struct spate_fallback *fallback, struct spate_failure *err);

#endif
