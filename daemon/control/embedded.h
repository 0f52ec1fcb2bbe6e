/* An engine on a thread of this process, serving one control connection just as a daemon would. */
#ifndef SPATE_DAEMON_CONTROL_EMBEDDED_H
#define SPATE_DAEMON_CONTROL_EMBEDDED_H

#include <pthread.h>

#include "daemon/engine/engine.h"
#include "proto/error.h"

/* It must not move while it runs. */
struct spate_embedded {
    struct spate_engine *engine;
    pthread_t thread;
    int socket; /* the client's end */
};

int spate_embedded_start(struct spate_embedded *embedded, struct spate_failure *err);

/* Closes the socket, which cancels any job, and waits for the engine to end. */
void spate_embedded_stop(struct spate_embedded *embedded);

#endif
