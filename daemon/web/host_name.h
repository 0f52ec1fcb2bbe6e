/* Any web site can point a name of its own at 127.0.0.1, and have its visitor's browser read what
 * listens there (DNS rebinding). The request's Host gives that away. */
#ifndef SPATE_DAEMON_WEB_HOST_NAME_H
#define SPATE_DAEMON_WEB_HOST_NAME_H

#include <stdbool.h>

#include "daemon/net/address.h"

/* `host` has no port, and is NULL if the request named none. */
bool spate_host_name_allowed(const union spate_address *listening, const char *host);

#endif
