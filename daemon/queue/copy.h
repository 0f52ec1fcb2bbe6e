/* Copies what a client wants queued into the spool, since its descriptors cannot outlast spated.
 * The copy is read and written just as a transfer would be, on threads of its own. */
#ifndef SPATE_DAEMON_QUEUE_COPY_H
#define SPATE_DAEMON_QUEUE_COPY_H

#include "daemon/control/frame_reader.h"
#include "daemon/service/entry.h"

struct spated_copy;

/* From the loop, as the copy ends. With a failure's code of 0, it is queued. `omissions` tells what
 * a tree had that cannot be sent, or is NULL. */
typedef void spated_copy_done(void *context, uint64_t id, const struct spate_failure *failure,
                              const char *omissions);

/* Takes the descriptors that it needs out of the reader, in which the request came. */
int spated_copy_start(struct spated_party party, const Spate__Control__Request *request,
                      struct spate_frame_reader *reader, spated_copy_done *done, void *context,
                      struct spated_copy **copy, struct spate_failure *err);

/* `why` may be NULL. */
void spated_copy_cancel(struct spated_copy *copy, const struct spate_failure *why);

#endif
