/* What spated and systemd say to each other. Without systemd, none of it does anything. */
#ifndef SPATE_DAEMON_SERVICE_SYSTEMD_H
#define SPATE_DAEMON_SERVICE_SYSTEMD_H

#include <stdint.h>

#include "proto/error.h"

/* Assignments as in sd_notify(3), such as "READY=1". */
void spated_notify(const char *state);

/* How often to say "WATCHDOG=1"; 0 for never. */
uint64_t spated_watchdog_interval_ns(void);

/* Sets *socket to the listening socket that systemd has passed, or to -1. */
int spated_passed_socket(int *socket, struct spate_failure *err);

#endif
