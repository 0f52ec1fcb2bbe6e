/* Which settings there are, and which go together. No I/O. */
#ifndef SPATE_DAEMON_CONFIG_SCHEMA_H
#define SPATE_DAEMON_CONFIG_SCHEMA_H

#include "daemon/config/config.h"

/* Each ends with a rule that has no name. */
extern const struct spate_rule spate_daemon_rules[];
extern const struct spate_rule spate_channel_rules[];

/* Once every line is read. It also fills in the daemon's http_address. */
void spate_config_check(struct spate_config *config, struct spate_faults *faults);

#endif
