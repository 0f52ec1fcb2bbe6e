/* Keeps a channel that has a `dir` listening, through failures and reloads. */
#ifndef SPATE_DAEMON_SERVICE_LISTENER_H
#define SPATE_DAEMON_SERVICE_LISTENER_H

#include "daemon/service/channel.h"

/* After a change of configuration. New keys and limits apply at once. If it is to listen elsewhere,
 * the old listener first finishes the transfers that it has. */
void spated_listener_apply(struct spated_channel *channel);

/* Starts it if it is missing. */
void spated_listener_tend(struct spated_channel *channel);

/* Has the one that there is finish its transfers, and starts another. */
void spated_listener_replace(struct spated_channel *channel);

/* NULL if there is no listener. */
const struct spated_folder_id *spated_listener_folder(const struct spated_channel *channel);

/* Empty if it is not listening. */
const char *spated_listener_address(const struct spated_channel *channel);

#endif
