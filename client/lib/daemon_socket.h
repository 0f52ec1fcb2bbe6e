/* The client's end of spated's control socket. */
#ifndef SPATE_CLIENT_DAEMON_SOCKET_H
#define SPATE_CLIENT_DAEMON_SOCKET_H

#include "proto/error.h"

/* Returns a socket that is fit to be given keys and files, and on which spated has begun to speak.
 * Else SPATE_FAULT_INVALID, _NETWORK, _DENIED or _TIMEOUT. A NULL path is the usual one. */
int spate_daemon_socket_open(const char *path, struct spate_failure *err);

/* Cancels any job, and waits a while for spated to hang up, which it does once that has ended. */
void spate_daemon_socket_close(int socket);

#endif
