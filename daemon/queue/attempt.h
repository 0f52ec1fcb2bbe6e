/* One try at sending a parcel. */
#ifndef SPATE_DAEMON_QUEUE_ATTEMPT_H
#define SPATE_DAEMON_QUEUE_ATTEMPT_H

#include "daemon/queue/queue.h"

/* It ends with a call of `after` from the loop. It sends nothing once the parcel has a fate. */
void spated_attempt(struct spated_parcel *parcel, spated_after_attempt *after);

#endif
