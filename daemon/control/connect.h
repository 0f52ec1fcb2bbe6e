/* Reaches a running spated. */
#ifndef SPATE_DAEMON_CONTROL_CONNECT_H
#define SPATE_DAEMON_CONTROL_CONNECT_H

#include <sys/un.h>

#include "proto/error.h"

#define SPATE_DEFAULT_SOCKET "/run/spate/control.sock"

/* Returns 0, or SPATE_FAULT_INVALID for a path that no socket can have. */
int spate_control_address(const char *path, struct sockaddr_un *address, struct spate_failure *err);

/* NULL stands for $SPATE_SOCKET, or else the default. */
const char *spate_control_path(const char *path);

/* The path may be NULL. Returns a blocking socket, SPATE_FAULT_INVALID or SPATE_FAULT_NETWORK. */
int spate_control_connect(const char *path, struct spate_failure *err);

#endif
