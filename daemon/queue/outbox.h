/* Watches a channel's outbox, and queues each thing in it once that is whole. The folder itself is
 * the record of what is still to be sent. */
#ifndef SPATE_DAEMON_QUEUE_OUTBOX_H
#define SPATE_DAEMON_QUEUE_OUTBOX_H

#include "daemon/service/channel.h"

/* After a change of configuration. */
void spated_outbox_apply(struct spated_channel *channel);

/* Opens it if it is missing. */
void spated_outbox_tend(struct spated_channel *channel);

/* NULL if none is open. */
const struct spated_folder_id *spated_outbox_folder(const struct spated_channel *channel);

/* What is being sent goes on, and the rest stays in the folder. */
void spated_outbox_close(struct spated_channel *channel);

#endif
