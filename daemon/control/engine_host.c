/* Runs a connection's request as a job on an engine. */
#include <stdlib.h>
#include <unistd.h>

#include "daemon/control/connection.h"
#include "daemon/control/request.h"

struct engine_host {
    struct spate_engine *engine;
    struct spate_request_aids aids;
    struct spate_job *job;
    void (*on_closed)(void *context);
    void *context;
};

static int start(void *context, struct spate_frame_reader *reader,
                 struct spate_job_listener listener, struct spate_failure *err)
{
    struct engine_host *host = context;
    return spate_request_start(host->engine, reader, listener, &host->aids, &host->job, err);
}

static int follow(void *context, const struct spate_frame_reader *reader, struct spate_failure *err)
{
    struct engine_host *host = context;
    return spate_request_adjust(host->job, reader, err);
}

static void cancel(void *context)
{
    struct engine_host *host = context;
    spate_job_cancel(host->job);
}

static void closed(void *context)
{
    struct engine_host *host = context;
    spate_request_aids_close(&host->aids);
    host->on_closed(host->context);
    free(host);
}

int spate_connection_serve(struct spate_engine *engine, int socket,
                           void (*on_closed)(void *context), void *context,
                           struct spate_failure *err)
{
    static const struct spate_connection_host calls = {start, follow, cancel, closed};
    struct engine_host *host = calloc(1, sizeof *host);
    if (!host) {
        close(socket);
        return spate_fail_memory(err);
    }
    host->engine = engine;
    host->aids.history_fd = -1;
    host->on_closed = on_closed;
    host->context = context;
    if (!spate_connection_open(spate_engine_loop(engine), socket, &calls, host)) {
        free(host);
        return spate_fail_memory(err);
    }
    return 0;
}
