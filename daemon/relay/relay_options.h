/* Refuses relay options that make no sense. */
#ifndef SPATE_DAEMON_RELAY_OPTIONS_H
#define SPATE_DAEMON_RELAY_OPTIONS_H

#include "daemon/relay/relay.h"

/* Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_LIMIT. */
int spate_relay_options_check(const struct spate_relay_options *options, struct spate_failure *err);

#endif
