/* Looks up host names on the caller's thread, since the engine must never wait for a resolver. */
#ifndef SPATE_DAEMON_NET_RESOLVE_H
#define SPATE_DAEMON_NET_RESOLVE_H

#include "daemon/net/address.h"
#include "proto/error.h"

/* Whether HOST[:PORT] has a name to look up, and not an address or nonsense. */
bool spate_is_host_name(const char *text);

/* Rewrites HOST[:PORT] with a numeric host. A port is kept as it is, or stays absent, and NULL
 * becomes "". Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_NETWORK. */
int spate_resolve(const char *text, char numeric[SPATE_ADDRESS_TEXT_MAX],
                  struct spate_failure *err);

/* The same, but of a name's addresses it prefers one in the family of `other`. */
int spate_resolve_beside(const char *text, const union spate_address *other,
                         char numeric[SPATE_ADDRESS_TEXT_MAX], struct spate_failure *err);

#endif
