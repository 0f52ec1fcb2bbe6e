/* A request that spated answers itself, and promptly. */
#ifndef SPATE_ADMIN_CONVERSATION_H
#define SPATE_ADMIN_CONVERSATION_H

#include <stdbool.h>

#include "daemon/control/connect.h"
#include "daemon/control/frame_reader.h"

#define CONVERSATION_PATIENCE_MS 5000

#define ADMIN_SOCKET_OPTION                                                                \
    {                                                                                      \
        "--socket", "PATH", "spated's socket, if not " SPATE_DEFAULT_SOCKET, INTO(socket), \
            .environment = "SPATE_SOCKET"                                                  \
    }

struct conversation {
    int socket;
    int patience_ms; /* for each event */
    bool greeted;
    struct spate_frame_reader reader;
    Spate__Control__Event *event;
};

/* `path` is as for spate_control_connect. Returns 0, or fails and leaves nothing to close. */
int conversation_open(struct conversation *conversation, const char *path,
                      const Spate__Control__Request *request, struct spate_failure *err);

/* Sets *status to the next Status, which lasts until the next call, or to NULL once spated has
 * finished well. Returns 0, spated's own failure, or SPATE_FAULT_TIMEOUT, _PEER or _PROTOCOL. */
int conversation_next(struct conversation *conversation, const Spate__Control__Status **status,
                      struct spate_failure *err);

void conversation_close(struct conversation *conversation);

#endif
