/* The public calls that take options: they adapt the caller's structs, and report errors. */
#include "client/include/spate.h"

#include <stdio.h>
#include <string.h>

#include "client/lib/start.h"
#include "daemon/keys/key_file.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

#define OPTIONS_MAX_BYTES 4096U

/* The first release's structs end with these fields. No caller's can be smaller. */
#define SEND_OPTIONS_MIN_BYTES (offsetof(struct spate_send_options, dscp) + sizeof(uint32_t))
#define RECEIVE_OPTIONS_MIN_BYTES (offsetof(struct spate_receive_options, flags) + sizeof(uint64_t))

/* Faults pass through the control protocol and out to the caller unconverted. */
#define SAME_EVERYWHERE(name)                              \
    ((int)SPATE_ERROR_##name == (int)SPATE_FAULT_##name && \
     -SPATE_ERROR_##name == SPATE__CONTROL__ERROR_CODE__ERROR_##name)
_Static_assert(SAME_EVERYWHERE(INVALID) && SAME_EVERYWHERE(LIMIT) && SAME_EVERYWHERE(MEMORY) &&
                   SAME_EVERYWHERE(FILE) && SAME_EVERYWHERE(NO_SPACE) && SAME_EVERYWHERE(CHANGED) &&
                   SAME_EVERYWHERE(KEY) && SAME_EVERYWHERE(NETWORK) && SAME_EVERYWHERE(TIMEOUT) &&
                   SAME_EVERYWHERE(PEER) && SAME_EVERYWHERE(PROTOCOL) && SAME_EVERYWHERE(CANCELLED),
               "spate.h, error.h and control.proto number their errors alike");

static int hand_over(int code, const char *message, struct spate_error *error)
{
    if (error != NULL) {
        error->code = code;
        (void)snprintf(error->message, sizeof error->message, "%s", message);
    }
    return code;
}

/* An older caller's struct is padded with defaults. A newer one's may set only what we know. */
static int copy_options(void *ours, size_t our_size, const void *theirs, size_t least,
                        struct spate_failure *err)
{
    size_t their_size = theirs != NULL ? *(const size_t *)theirs : 0;
    memset(ours, 0, our_size);
    if (their_size < least || their_size > OPTIONS_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "the options' `size` is %zu; set it to the struct's sizeof", their_size);
    }
    for (size_t i = our_size; i < their_size; i++) {
        if (((const uint8_t *)theirs)[i] != 0) {
            return spate_fail(err, SPATE_FAULT_INVALID,
                              "an option is unknown to libspate " SPATE_VERSION
                              "; leave it zero, or upgrade the library");
        }
    }
    memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
    return 0;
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

int spate_start_send(const struct spate_send_options *options, struct spate_task **task,
                     struct spate_error *error)
{
    struct spate_send_options copy;
    struct spate_failure err;
    *task = NULL;
    if (copy_options(&copy, sizeof copy, options, SEND_OPTIONS_MIN_BYTES, &err) < 0 ||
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
    int status = copy_options(&copy, sizeof copy, options, RECEIVE_OPTIONS_MIN_BYTES, &err);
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

static int finish_and_free(struct spate_task *task, struct spate_error *error)
{
    const struct spate_event *event = spate_task_next(task, true);
    while (event->kind != SPATE_EVENT_FINISHED) {
        event = spate_task_next(task, true);
    }
    int status = 0;
    if (event->outcome != SPATE_OUTCOME_DELIVERED) {
        status =
            hand_over(event->error < 0 ? event->error : SPATE_ERROR_PEER, event->message, error);
    }
    spate_task_free(task);
    return status;
}

int spate_send(const struct spate_send_options *options, struct spate_error *error)
{
    struct spate_task *task = NULL;
    int status = spate_start_send(options, &task, error);
    return status < 0 ? status : finish_and_free(task, error);
}

int spate_receive(const struct spate_receive_options *options, struct spate_error *error)
{
    struct spate_task *task = NULL;
    int status = start_receive(options, SPATE_RECEIVE_ONCE, &task, error);
    return status < 0 ? status : finish_and_free(task, error);
}
