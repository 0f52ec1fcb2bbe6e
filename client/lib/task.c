#include "client/lib/task.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "client/lib/event_view.h"
#include "daemon/control/embedded.h"
#include "daemon/control/frame_reader.h"
#include "daemon/control/submit.h"

struct spate_task {
    struct spate_embedded engine;
    struct spate_frame_reader reader;
    bool greeted;
    Spate__Control__Event *message; /* that the view points into */
    struct spate_event_view view;
    char key_warning[SPATE_MESSAGE_MAX];
};

int spate_task_open(const Spate__Control__Request *request, const int *fds, size_t fd_count,
                    const char *key_warning, struct spate_task **task, struct spate_failure *err)
{
    struct spate_task *opened = calloc(1, sizeof *opened);
    if (opened == NULL) {
        return spate_fail_memory(err);
    }
    (void)snprintf(opened->key_warning, sizeof opened->key_warning, "%s", key_warning);
    if (spate_embedded_start(&opened->engine, err) < 0) {
        free(opened);
        return err->code;
    }
    if (spate_submit(spate_task_fd(opened), request, fds, fd_count, err) < 0) {
        spate_task_free(opened);
        return err->code;
    }
    *task = opened;
    return 0;
}

enum { NOTHING_TO_SHOW, SHOWN };

static int take_hello(struct spate_task *task, struct spate_failure *err)
{
    if (spate_control_check_hello(task->reader.message, task->reader.length, err) < 0) {
        return err->code;
    }
    task->greeted = true;
    if (task->key_warning[0] == '\0') {
        return NOTHING_TO_SHOW;
    }
    /* Shown in the greeting's place, so that it too is announced by a readable descriptor. */
    spate_event_view_reset(&task->view, SPATE_EVENT_NOTICE);
    task->view.event.topic = "key_exposed";
    task->view.event.message = task->key_warning;
    return SHOWN;
}

static int take_event(struct spate_task *task, struct spate_failure *err)
{
    spate__control__event__free_unpacked(task->message, NULL);
    task->message = spate__control__event__unpack(NULL, task->reader.length, task->reader.message);
    if (task->message == NULL) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "cannot decode an event from the engine; check that memory is not short");
    }
    return spate_event_view_show(&task->view, task->message) ? SHOWN : NOTHING_TO_SHOW;
}

static int show_next(struct spate_task *task, struct spate_failure *err)
{
    int status = NOTHING_TO_SHOW;
    while (status == NOTHING_TO_SHOW) {
        int state = spate_frame_reader_fill(&task->reader, spate_task_fd(task), err);
        if (state == SPATE_READER_CLOSED) {
            return spate_fail(err, SPATE_FAULT_PROTOCOL,
                              "the engine stopped without a result; start the transfer again");
        }
        if (state != SPATE_READER_WHOLE) {
            return state < 0 ? state : NOTHING_TO_SHOW;
        }
        status = task->greeted ? take_event(task, err) : take_hello(task, err);
        spate_frame_reader_clear(&task->reader);
    }
    return status;
}

const struct spate_event *spate_task_next(struct spate_task *task, bool wait)
{
    if (task->view.event.kind == SPATE_EVENT_FINISHED) {
        return NULL;
    }
    struct spate_failure err;
    int status = show_next(task, &err);
    while (status == NOTHING_TO_SHOW && wait) {
        struct pollfd readable = {.fd = spate_task_fd(task), .events = POLLIN};
        (void)poll(&readable, 1, -1);
        status = show_next(task, &err);
    }
    if (status < 0) {
        spate_task_cancel(task);
        spate_event_view_reset(&task->view, SPATE_EVENT_FINISHED);
        task->view.event.error = err.code;
        (void)snprintf(task->view.message, sizeof task->view.message, "%s", err.message);
    }
    return status == NOTHING_TO_SHOW ? NULL : &task->view.event;
}

int spate_task_fd(const struct spate_task *task)
{
    return task->engine.socket;
}

void spate_task_cancel(struct spate_task *task)
{
    /* shutdown is in signal-safety(7), and leaves our reading direction open for the result. */
    int saved = errno;
    shutdown(spate_task_fd(task), SHUT_WR);
    errno = saved;
}

void spate_task_free(struct spate_task *task)
{
    if (task == NULL) {
        return;
    }
    spate_embedded_stop(&task->engine);
    spate_frame_reader_clear(&task->reader);
    spate__control__event__free_unpacked(task->message, NULL);
    free(task);
}
