#include "daemon/service/runner.h"

#include <stdlib.h>
#include <sys/socket.h>

#include "daemon/control/embedded.h"
#include "daemon/control/frame_reader.h"
#include "daemon/control/submit.h"
#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"

enum { MOST_FRAMES_AT_ONCE = 64 };

struct spated_runner {
    struct spate_embedded engine;
    struct event *readable;
    struct spate_frame_reader reader;
    struct spate_job_listener listener;
    bool greeted;
    bool is_deaf; /* it has lost its place in the stream, and only waits for the end */
    Spate__Control__Outcome outcome;
    struct spate_failure failure;
};

static void destroy(struct spated_runner *runner)
{
    spate_event_free(runner->readable);
    spate_embedded_stop(&runner->engine);
    spate_frame_reader_clear(&runner->reader);
    free(runner);
}

static void finish(struct spated_runner *runner)
{
    struct spate_job_listener listener = runner->listener;
    Spate__Control__Outcome outcome = runner->outcome;
    struct spate_failure failure = runner->failure;
    destroy(runner);
    spate_tell_finished(listener, outcome, &failure);
}

static int take_frame(struct spated_runner *runner, struct spate_failure *err)
{
    if (!runner->greeted) {
        runner->greeted = true;
        return 0;
    }
    Spate__Control__Event *event =
        spate__control__event__unpack(NULL, runner->reader.length, runner->reader.message);
    if (!event) {
        return spate_fail_memory(err);
    }
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        runner->outcome = event->finished->outcome;
        runner->failure = spate_failure_of(event->finished->error, event->finished->message);
    } else {
        runner->listener.on_event(runner->listener.context, event);
    }
    spate__control__event__free_unpacked(event, NULL);
    return 0;
}

static int take_frames(struct spated_runner *runner, int socket, struct spate_failure *err)
{
    int state = SPATE_READER_WHOLE;
    for (int i = 0; i < MOST_FRAMES_AT_ONCE && state == SPATE_READER_WHOLE; i++) {
        state = spate_frame_reader_fill(&runner->reader, socket, err);
        if (state == SPATE_READER_WHOLE) {
            state = take_frame(runner, err) < 0 ? err->code : state;
            spate_frame_reader_clear(&runner->reader);
        }
    }
    return state;
}

static int discard(int socket)
{
    char bytes[4096];
    return recv(socket, bytes, sizeof bytes, MSG_DONTWAIT) > 0 ? SPATE_READER_WAITING
                                                               : SPATE_READER_CLOSED;
}

/* The engine closes its end as its last act, so joining its thread then takes no time. */
static void on_readable(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct spated_runner *runner = context;
    int state = runner->is_deaf ? discard(socket) : take_frames(runner, socket, &runner->failure);
    if (state == SPATE_READER_CLOSED) {
        finish(runner);
    } else if (state < 0) {
        runner->is_deaf = true;
        spated_runner_cancel(runner);
    }
}

int spated_runner_start(struct event_base *loop, const Spate__Control__Request *request,
                        const int *fds, size_t fd_count, struct spate_job_listener listener,
                        struct spated_runner **runner, struct spate_failure *err)
{
    struct spated_runner *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    if (spate_embedded_start(&made->engine, err) < 0) {
        free(made);
        return err->code;
    }
    made->listener = listener;
    spate_fail_memory(&made->failure); /* all that keeps an engine from saying Finished */
    int socket = made->engine.socket;
    made->readable = event_new(loop, socket, EV_READ | EV_PERSIST, on_readable, made);
    int status = made->readable && event_add(made->readable, NULL) == 0
                     ? spate_submit(socket, request, fds, fd_count, err)
                     : spate_fail_memory(err);
    if (status < 0) {
        destroy(made);
        return status;
    }
    *runner = made;
    return 0;
}

bool spated_runner_adjust(struct spated_runner *runner, const Spate__Control__Adjust *adjust)
{
    struct spate_control_frame frame;
    struct spate_failure ignored;
    if (spate_control_pack(&adjust->base, &frame, &ignored) < 0) {
        return false;
    }
    /* A Unix socket takes so few bytes whole, or not at all. */
    bool sent = send(runner->engine.socket, frame.bytes, frame.length,
                     MSG_DONTWAIT | MSG_NOSIGNAL) == (ssize_t)frame.length;
    spate_control_frame_free(&frame);
    return sent;
}

void spated_runner_cancel(struct spated_runner *runner)
{
    shutdown(runner->engine.socket, SHUT_WR);
}
