#include "daemon/control/embedded.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/control/connection.h"
#include "daemon/engine/thread.h"

static void end_loop(void *engine)
{
    event_base_loopbreak(spate_engine_loop(engine));
}

static void *run_loop(void *engine)
{
    event_base_loop(spate_engine_loop(engine), EVLOOP_NO_EXIT_ON_EMPTY);
    return NULL;
}

static int fail_to_start(int cause, struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_LIMIT,
                      "cannot start the engine: %s; check the limits that `ulimit -a` shows",
                      strerror(cause));
}

static int serve(struct spate_embedded *embedded, struct spate_failure *err)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) {
        return fail_to_start(errno, err);
    }
    if (spate_connection_serve(embedded->engine, ends[1], end_loop, embedded->engine, err) < 0) {
        close(ends[0]);
        return err->code;
    }
    int cause = spate_thread_start(&embedded->thread, run_loop, embedded->engine);
    if (cause != 0) {
        close(ends[0]);
        run_loop(embedded->engine); /* until the connection sees that, and frees itself */
        return fail_to_start(cause, err);
    }
    embedded->socket = ends[0];
    return 0;
}

int spate_embedded_start(struct spate_embedded *embedded, struct spate_failure *err)
{
    if (spate_engine_new(&embedded->engine, err) < 0) {
        return err->code;
    }
    if (serve(embedded, err) < 0) {
        spate_engine_free(embedded->engine);
        return err->code;
    }
    return 0;
}

void spate_embedded_stop(struct spate_embedded *embedded)
{
    /* To close is not enough while a forked child holds a copy. */
    shutdown(embedded->socket, SHUT_RDWR);
    close(embedded->socket);
    pthread_join(embedded->thread, NULL);
    spate_engine_free(embedded->engine);
}
