/* The public calls that take options: they adapt the caller's structs, and report errors. */
#include "client/include/spate.h"

#include <event2/event.h>
#include <stdio.h>

#include "client/lib/sized.h"
#include "client/lib/start.h"
#include "daemon/keys/key_file.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

/* Faults pass through the control protocol and out to the caller unconverted. */
#define SAME_EVERYWHERE(name)                              \
    ((int)SPATE_ERROR_##name == (int)SPATE_FAULT_##name && \
     -SPATE_ERROR_##name == SPATE__CONTROL__ERROR_CODE__ERROR_##name)
_Static_assert(SAME_EVERYWHERE(INVALID) && SAME_EVERYWHERE(LIMIT) && SAME_EVERYWHERE(MEMORY) &&
                   SAME_EVERYWHERE(FILE) && SAME_EVERYWHERE(NO_SPACE) && SAME_EVERYWHERE(CHANGED) &&
                   SAME_EVERYWHERE(KEY) && SAME_EVERYWHERE(NETWORK) && SAME_EVERYWHERE(TIMEOUT) &&
                   SAME_EVERYWHERE(PEER) && SAME_EVERYWHERE(PROTOCOL) &&
                   SAME_EVERYWHERE(CANCELLED) && SAME_EVERYWHERE(DENIED) &&
                   SAME_EVERYWHERE(UNTRUSTED) && SAME_EVERYWHERE(PREVIEW),
               "spate.h, error.h and control.proto number their errors alike");

static void discard(int severity, const char *message)
{
    (void)severity;
    (void)message;
}

/* libevent has one logger for the whole process, which prints. Ours is set before main, so that a
 * program's own replaces it. */
__attribute__((constructor)) static void silence_libevent(void)
{
    event_set_log_callback(discard);
}

static int hand_over(int code, const char *message, struct spate_error *error)
{
    if (error != NULL) {
        error->code = code;
        (void)snprintf(error->message, sizeof error->message, "%s", message);
    }
    return code;
}

const char *spate_version(void)
{
    return SPATE_VERSION;
}

int spate_keygen(const char *path, struct spate_error *error)
{
    struct spate_failure err;
    return spate_key_file_create(path, &err) < 0 ? hand_over(err.code, err.message, error) : 0;
}

int spate_keygen_signing(const char *path, struct spate_error *error)
{
    struct spate_failure err;
    return spate_signing_key_create(path, &err) < 0 ? hand_over(err.code, err.message, error) : 0;
}

int spate_start_send(const struct spate_send_options *options, struct spate_task **task,
                     struct spate_error *error)
{
    struct spate_send_options copy;
    struct spate_failure err;
    *task = NULL;
    if (spate_sized_copy(&copy, sizeof copy, options,
                         SPATE_SIZE_UP_TO(struct spate_send_options, flags), "the options",
                         &err) < 0 ||
        spate_open_send_task(&copy, task, &err) < 0) {
        return hand_over(err.code, err.message, error);
    }
    return 0;
}

static int start_receive(const struct spate_receive_options *options, uint64_t more_flags,
                         struct spate_task **task, struct spate_error *error)
{
    struct spate_receive_options copy;
    struct spate_failure err;
    *task = NULL;
    int status = spate_sized_copy(&copy, sizeof copy, options,
                                  SPATE_SIZE_UP_TO(struct spate_receive_options, flags),
                                  "the options", &err);
    if (status == 0) {
        copy.flags |= more_flags;
        status = spate_open_receive_task(&copy, task, &err);
    }
    return status < 0 ? hand_over(status, err.message, error) : 0;
}

int spate_start_receive(const struct spate_receive_options *options, struct spate_task **task,
                        struct spate_error *error)
{
    return start_receive(options, 0, task, error);
}

static int finish_and_free(struct spate_task *task, spate_event_callback *on_event, void *context,
                           struct spate_error *error)
{
    const struct spate_event *event = NULL;
    do {
        event = spate_task_next(task, true);
        if (on_event != NULL && !on_event(event, context)) {
            spate_task_cancel(task);
        }
    } while (event->kind != SPATE_EVENT_FINISHED);

    int status = 0;
    if (event->outcome != SPATE_OUTCOME_DELIVERED && event->outcome != SPATE_OUTCOME_QUEUED) {
        status =
            hand_over(event->error < 0 ? event->error : SPATE_ERROR_PEER, event->message, error);
    }
    spate_task_free(task);
    return status;
}

int spate_send(const struct spate_send_options *options, spate_event_callback *on_event,
               void *context, struct spate_error *error)
{
    struct spate_task *task = NULL;
    int status = spate_start_send(options, &task, error);
    return status < 0 ? status : finish_and_free(task, on_event, context, error);
}

int spate_receive(const struct spate_receive_options *options, spate_event_callback *on_event,
                  void *context, struct spate_error *error)
{
    struct spate_task *task = NULL;
    int status = start_receive(options, SPATE_RECEIVE_ONCE, &task, error);
    return status < 0 ? status : finish_and_free(task, on_event, context, error);
}
