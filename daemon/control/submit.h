/* The client's half of opening a control connection. */
#ifndef SPATE_DAEMON_CONTROL_SUBMIT_H
#define SPATE_DAEMON_CONTROL_SUBMIT_H

#include <stddef.h>

#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

/* Writes the greeting and the request to a blocking socket. The descriptors stay the caller's.
 * An engine that hangs up is no failure here: its reason is waiting to be read. */
int spate_submit(int socket, const Spate__Control__Request *request, const int *fds,
                 size_t fd_count, struct spate_failure *err);

#endif
