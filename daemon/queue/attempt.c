#include "daemon/queue/attempt.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "daemon/jobs/events.h"
#include "daemon/service/job.h"
#include "daemon/service/terms.h"
#include "daemon/storage/source.h"
#include "daemon/text/path_failure.h"

/* A link put in its place must not lead spated to its own keys. */
static int open_item(int folder_fd, ProtobufCBinaryData name, int *fd, struct spate_failure *err)
{
    char path[SPATE_MAX_NAME_BYTES + 1];
    struct stat status;
    (void)snprintf(path, sizeof path, "%.*s", (int)name.len, name.data);
    *fd = openat(folder_fd, path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (*fd < 0 || fstat(*fd, &status) < 0) {
        return spate_fail_path(err, SPATE_FAULT_FILE, "read", path, errno);
    }
    if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE, "'%s' is %s; send a file or a folder", path,
                          spate_file_type_name(status.st_mode));
    }
    return 0;
}

static int open_items(void *owner, struct spate_failure *err)
{
    struct spated_parcel *parcel = owner;
    if (parcel->kind->open(parcel, err) < 0) {
        return err->code;
    }
    const Spate__Control__Send *send = parcel->send;
    parcel->fds = calloc(send->n_names, sizeof *parcel->fds);
    int status = parcel->fds ? 0 : spate_fail_memory(err);
    for (size_t i = 0; parcel->fds && i < send->n_names && status == 0; i++) {
        status = open_item(parcel->folder_fd, send->names[i], &parcel->fds[i], err);
        parcel->fd_count += parcel->fds[i] >= 0;
    }
    return status;
}

static void on_event(void *context, const Spate__Control__Event *event)
{
    struct spated_parcel *parcel = context;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_SUMMARY) {
        const Spate__Control__Summary *summary = event->summary;
        parcel->has_quorum = parcel->quorum > 0 && summary->confirmed > 0 &&
                             summary->confirmed + 1e-9 >= parcel->quorum * summary->expected;
    } else if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        const Spate__Control__Finished *finished = event->finished;
        struct spate_failure failure = spate_failure_of(finished->error, finished->message);
        parcel->job = NULL;
        parcel->after(parcel, finished->outcome, &failure);
    }
}

static int start_job(struct spated_parcel *parcel, struct spate_failure *err)
{
    Spate__Control__Send send = *parcel->send;
    const struct spated_order order = {
        .party = parcel->entry->party,
        .entry = parcel->entry,
        .send = &send,
        .fds = parcel->fds,
        .listener = {on_event, parcel},
    };
    if (parcel->fate != SPATED_UNDECIDED || order.party.spated->is_stopping) {
        return spate_fail_cancelled(err);
    }
    if (spated_terms_for_send(order.party.channel, &send, err) < 0) {
        return err->code;
    }
    parcel->quorum = send.quorum;
    return spated_job_start(&order, &parcel->job, err);
}

static void opened(void *owner, const struct spate_failure *failure)
{
    struct spated_parcel *parcel = owner;
    struct spate_failure why = failure ? *failure : (struct spate_failure){0};
    int status = failure ? failure->code : start_job(parcel, &why);
    spate_close_all(parcel->fds, parcel->fd_count);
    free(parcel->fds);
    parcel->fds = NULL;
    parcel->fd_count = 0;
    if (parcel->kind->close) {
        parcel->kind->close(parcel);
    }
    if (status < 0) {
        parcel->after(parcel, SPATED_OUTCOME(FAILED), &why);
    } else {
        parcel->phase = SPATED_SENDING;
    }
}

void spated_attempt(struct spated_parcel *parcel, spated_after_attempt *after)
{
    parcel->after = after;
    parcel->phase = SPATED_OPENING;
    spated_chore_start(parcel->entry->party.spated, &parcel->chore, open_items, opened, parcel);
}
