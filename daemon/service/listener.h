/* Keeps a channel that has a `dir` listening, through failures and reloads. */
#ifndef SPATE_DAEMON_SERVICE_LISTENER_H
#define SPATE_DAEMON_SERVICE_LISTENER_H

#include "daemon/service/channel.h"

/* After a change of configuration. New keys and limits apply at once. If it is to listen elsewhere,
 * the old listener first finishes the transfers that it has. */
void spated_listener_apply(struct spated_channel *channel);

/* Starts it if it is missing, or if its folder has been replaced. */
void spated_listener_tend(struct spated_channel *channel);

/* Empty if it is not listening. */
const char *spated_listener_address(const struct spated_channel *channel);

#endif
