/* The control socket: lets in those who are permitted, and tells the rest why not. */
#ifndef SPATE_DAEMON_SERVICE_DOOR_H
#define SPATE_DAEMON_SERVICE_DOOR_H

#include "daemon/service/service.h"

/* Takes systemd's socket, or makes its own. Close it even if this fails. */
int spated_door_open(struct spated *spated, struct spate_failure *err);

/* Removes a socket of its own making. It may be called again. */
void spated_door_close(struct spated *spated);

#endif
