/* Events that wait for a client to read them. Nothing here blocks. */
#ifndef SPATE_DAEMON_CONTROL_BACKLOG_H
#define SPATE_DAEMON_CONTROL_BACKLOG_H

#include <event2/buffer.h>

#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

/* Behind this much, Progress would be stale by the time it was read, so it is dropped. */
#define SPATE_BACKLOG_STALE_BYTES 4096U

/* A sender reports on all its receivers at once: room for 65536 of them, each with a message. */
#define SPATE_BACKLOG_MAX_BYTES (48U << 20)

int spate_backlog_add_hello(struct evbuffer *backlog, struct spate_failure *err);

/* Returns 0, SPATE_FAULT_MEMORY, or SPATE_FAULT_LIMIT when it is full. Finished always has room. */
int spate_backlog_add(struct evbuffer *backlog, const Spate__Control__Event *event,
                      struct spate_failure *err);

/* Writes what the socket takes. Returns 0, or SPATE_FAULT_PEER and empties the backlog when the
 * client has gone. */
int spate_backlog_flush(struct evbuffer *backlog, int socket, struct spate_failure *err);

#endif
