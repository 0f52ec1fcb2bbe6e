#include "client/lib/task.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "client/lib/event_view.h"
#include "client/lib/link.h"
#include "daemon/control/frame_reader.h"

struct spate_task {
    struct spate_link link;
    struct spate_frame_reader reader;
    bool greeted;
    uint64_t id;
    bool queued;
    Spate__Control__Event *message; /* that the view points into */
    struct spate_event_view view;
    char warnings[SPATE_ORDER_KEYS][SPATE_MESSAGE_MAX];
    size_t warning_count; /* still to be shown */
};

int spate_task_open(const struct spate_order *order, struct spate_task **task,
                    struct spate_failure *err)
{
    struct spate_task *opened = calloc(1, sizeof *opened);
    if (opened == NULL) {
        return spate_fail_memory(err);
    }
    for (size_t i = order->key_count; i-- > 0;) {
        if (order->keys[i].warning[0] != '\0') {
            memcpy(opened->warnings[opened->warning_count++], order->keys[i].warning,
                   SPATE_MESSAGE_MAX);
        }
    }
    if (spate_link_open(&opened->link, order, err) < 0) {
        free(opened);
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
    return NOTHING_TO_SHOW;
}

static int show_warning(struct spate_task *task)
{
    spate_event_view_reset(&task->view, SPATE_EVENT_NOTICE);
    task->view.event.topic = "key_exposed";
    task->view.event.message = task->warnings[--task->warning_count];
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

static int fail_as_abandoned(const struct spate_task *task, struct spate_failure *err)
{
    if (task->link.to_daemon) {
        return spate_fail(err, SPATE_FAULT_NETWORK,
                          "spated hung up without a result, so it may have stopped; "
                          "see `journalctl -u spated`, and try again");
    }
    return spate_fail(
        err, SPATE_FAULT_PROTOCOL,
        "the engine stopped without a result; check that memory is not short, and try again");
}

static int show_next(struct spate_task *task, struct spate_failure *err)
{
    int status = NOTHING_TO_SHOW;
    while (status == NOTHING_TO_SHOW) {
        /* They wait for the greeting, so that they too are announced by a readable descriptor. */
        if (task->greeted && task->warning_count > 0) {
            return show_warning(task);
        }
        int state = spate_frame_reader_fill(&task->reader, spate_task_fd(task), err);
        if (state == SPATE_READER_CLOSED) {
            return fail_as_abandoned(task, err);
        }
        if (state != SPATE_READER_WHOLE) {
            return state < 0 ? state : NOTHING_TO_SHOW;
        }
        status = task->greeted ? take_event(task, err) : take_hello(task, err);
        spate_frame_reader_clear(&task->reader);
    }
    return status;
}

/* Once spated has said that its copy is safe, that is the outcome, whatever else happens. */
static void add_what_was_accepted(struct spate_task *task)
{
    struct spate_event *event = &task->view.event;
    if (event->kind == SPATE_EVENT_ACCEPTED) {
        task->id = event->id;
        task->queued = event->outcome == SPATE_OUTCOME_QUEUED;
    } else if (event->kind == SPATE_EVENT_FINISHED && task->queued) {
        spate_event_view_reset(&task->view, SPATE_EVENT_FINISHED);
        event->outcome = SPATE_OUTCOME_QUEUED;
    }
    event->id = task->id;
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
    if (status == NOTHING_TO_SHOW) {
        return NULL;
    }
    if (status < 0) {
        spate_task_cancel(task);
        spate_event_view_reset(&task->view, SPATE_EVENT_FINISHED);
        task->view.event.error = err.code;
        (void)snprintf(task->view.message, sizeof task->view.message, "%s", err.message);
    }
    add_what_was_accepted(task);
    return &task->view.event;
}

int spate_task_fd(const struct spate_task *task)
{
    return task->link.socket;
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
    spate_link_close(&task->link);
    spate_frame_reader_clear(&task->reader);
    spate__control__event__free_unpacked(task->message, NULL);
    free(task);
}
