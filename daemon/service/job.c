#include "daemon/service/job.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"
#include "daemon/service/budget.h"
#include "daemon/service/channel.h"
#include "daemon/service/log.h"
#include "proto/control/frame.h"

/* The engine knows only that it was cancelled, and not by whom. */
static struct spate_failure explain(Spate__Control__ErrorCode error, ProtobufCBinaryData message,
                                    const struct spate_failure *cancelled)
{
    struct spate_failure failure = spate_failure_of(error, message);
    return failure.code == SPATE_FAULT_CANCELLED && cancelled->code != 0 ? *cancelled : failure;
}

static void cancel_transfer(void *owner, const struct spate_failure *why)
{
    struct spated_transfer *transfer = owner;
    Spate__Control__Adjust adjust = SPATE__CONTROL__ADJUST__INIT;
    adjust.transfer = (ProtobufCBinaryData){sizeof transfer->id.bytes, transfer->id.bytes};
    adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_CANCEL;
    adjust.cancel = true;
    transfer->cancelled = *why;
    if (!spated_runner_adjust(transfer->job->runner, &adjust)) {
        spated_job_cancel(transfer->job, why);
    }
}

/* Without memory to follow it, a transfer goes on unseen, at a newcomer's share. */
static struct spated_transfer *open_transfer(struct spated_job *job,
                                             const Spate__Control__Started *started)
{
    struct spated_transfer *transfer = calloc(1, sizeof *transfer);
    if (!transfer) {
        return NULL;
    }
    transfer->entry = job->sends ? job->entry : spated_entry_open(job->party, SPATED_RECEIVE, 0);
    if (!transfer->entry) {
        free(transfer);
        return NULL;
    }
    if (!job->sends) {
        transfer->entry->cancel = cancel_transfer;
        transfer->entry->owner = transfer;
    }
    transfer->job = job;
    transfer->ceiling_bps = job->ceiling_bps;
    memcpy(transfer->id.bytes, started->transfer.data, sizeof transfer->id.bytes);
    spate_claim_init(&transfer->claim, started->one_way && !job->sends, spate_clock_ns());
    TAILQ_INSERT_TAIL(&job->transfers, transfer, link);
    return transfer;
}

static struct spated_transfer *find_transfer(const struct spated_job *job, ProtobufCBinaryData id)
{
    struct spated_transfer *transfer = NULL;
    TAILQ_FOREACH(transfer, &job->transfers, link)
    {
        if (memcmp(transfer->id.bytes, id.data, sizeof transfer->id.bytes) == 0) {
            break;
        }
    }
    return transfer;
}

static void close_transfer(struct spated_transfer *transfer, const Spate__Control__Summary *summary)
{
    struct spated_job *job = transfer->job;
    if (!job->sends && summary) {
        const struct spate_failure *why =
            transfer->cancelled.code != 0 ? &transfer->cancelled : &job->cancelled;
        struct spate_failure failure = explain(summary->error, summary->message, why);
        spated_entry_end(transfer->entry, summary->outcome, &failure);
    } else if (!job->sends) {
        spated_entry_drop(transfer->entry);
    }
    TAILQ_REMOVE(&job->transfers, transfer, link);
    free(transfer);
}

static struct spated_transfer *transfer_of(struct spated_job *job,
                                           const Spate__Control__Event *event)
{
    switch (event->kind_case) {
    case SPATE__CONTROL__EVENT__KIND_STARTED:
        return open_transfer(job, event->started);
    case SPATE__CONTROL__EVENT__KIND_PROGRESS:
        return find_transfer(job, event->progress->transfer);
    case SPATE__CONTROL__EVENT__KIND_SUMMARY:
        return find_transfer(job, event->summary->transfer);
    case SPATE__CONTROL__EVENT__KIND_WITHDRAWN:
        return find_transfer(job, event->withdrawn->transfer);
    default:
        return NULL;
    }
}

static void follow(struct spated_transfer *transfer, const Spate__Control__Event *event)
{
    struct spated *spated = transfer->job->party.spated;
    spated_entry_note(transfer->entry, event);
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_PROGRESS) {
        /* A sender counts what is lost on the way against its ceiling too. */
        double loss = transfer->job->sends ? 0 : event->progress->loss;
        spate_claim_note(&transfer->claim, event->progress->wire_bytes, loss, spate_clock_ns());
        return;
    }
    if (event->kind_case != SPATE__CONTROL__EVENT__KIND_STARTED) {
        bool has_summary = event->kind_case == SPATE__CONTROL__EVENT__KIND_SUMMARY;
        close_transfer(transfer, has_summary ? event->summary : NULL);
    }
    spated_budget_review(spated);
}

static void log_notice(const struct spated_job *job, const Spate__Control__Notice *notice)
{
    struct spate_failure words = spate_failure_of(0, notice->message);
    int priority = strcmp(notice->topic, "resuming") == 0 ? LOG_INFO : LOG_WARNING;
    /* Silence is no news to a listener, and a send says so again when it fails. */
    if (strcmp(notice->topic, "nothing_heard") == 0) {
        return;
    }
    if (job->entry) {
        spated_entry_log(job->entry, priority, "%s", words.message);
    } else {
        spated_log(priority, "channel %s: %s", job->party.channel->name, words.message);
    }
}

static void pass_on(const struct spated_job *job, const Spate__Control__Event *event)
{
    if (event->kind_case != SPATE__CONTROL__EVENT__KIND_SUMMARY) {
        job->listener.on_event(job->listener.context, event);
        return;
    }
    Spate__Control__Summary summary = *event->summary;
    Spate__Control__Event explained = *event;
    struct spate_failure failure = explain(summary.error, summary.message, &job->cancelled);
    summary.error = (Spate__Control__ErrorCode)-failure.code;
    summary.message = (ProtobufCBinaryData){strlen(failure.message), (uint8_t *)failure.message};
    explained.summary = &summary;
    job->listener.on_event(job->listener.context, &explained);
}

static void finish(struct spated_job *job, const Spate__Control__Finished *finished)
{
    struct spated *spated = job->party.spated;
    struct spate_job_listener listener = job->listener;
    struct spate_failure failure = explain(finished->error, finished->message, &job->cancelled);
    for (struct spated_transfer *transfer = TAILQ_FIRST(&job->transfers), *next; transfer;
         transfer = next) {
        next = TAILQ_NEXT(transfer, link);
        close_transfer(transfer, NULL);
    }
    TAILQ_REMOVE(&spated->jobs, job, link);
    free(job);
    spated->busy--;
    spate_tell_finished(listener, finished->outcome, &failure);
}

static void on_event(void *context, const Spate__Control__Event *event)
{
    struct spated_job *job = context;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        finish(job, event->finished);
        return;
    }
    struct spated_transfer *transfer = transfer_of(job, event);
    if (transfer) {
        follow(transfer, event);
    } else if (event->kind_case == SPATE__CONTROL__EVENT__KIND_NOTICE) {
        log_notice(job, event->notice);
    } else if (job->entry &&
               (job->sends || event->kind_case == SPATE__CONTROL__EVENT__KIND_READY)) {
        spated_entry_note(job->entry, event);
    }
    pass_on(job, event);
}

/* Channels share one history, so that renaming one loses nothing. Where a user chooses the folder
 * or the key, the history is that user's, and can spoil no other. */
static size_t history_path(const struct spated_job *job, char *path, size_t size)
{
    bool is_channels =
        job->sends ? job->party.channel->name[0] != '\0' : job->party.user == SPATED_NOBODY;
    return is_channels ? 0 : (size_t)snprintf(path, size, "users/%u", job->party.user);
}

static int start_runner(struct spated_job *job, const struct spated_order *order,
                        struct spate_failure *err)
{
    struct spated *spated = job->party.spated;
    char history[64];
    Spate__Control__Request request = SPATE__CONTROL__REQUEST__INIT;
    if (job->sends) {
        request.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
        request.send = (Spate__Control__Send *)order->send;
    } else {
        request.kind_case = SPATE__CONTROL__REQUEST__KIND_RECEIVE;
        request.receive = (Spate__Control__Receive *)order->receive;
    }
    request.has_history = true;
    request.history_path.len = history_path(job, history, sizeof history);
    request.history_path.data = (uint8_t *)history;
    request.has_porter = order->porter_fd != NULL;
    request.ceiling_bps = job->ceiling_bps;
    request.wants_members = true;

    int fds[SPATE_CONTROL_MAX_DESCRIPTORS];
    size_t count = spate_request_own_descriptors(&request);
    memcpy(fds, order->fds, count * sizeof *fds);
    fds[count++] = spated->state_fd;
    if (order->porter_fd) {
        fds[count++] = *order->porter_fd;
    }
    return spated_runner_start(spated->loop, &request, fds, count,
                               (struct spate_job_listener){on_event, job}, &job->runner, err);
}

int spated_job_start(const struct spated_order *order, struct spated_job **job,
                     struct spate_failure *err)
{
    struct spated *spated = order->party.spated;
    struct spated_job *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    made->party = order->party;
    made->sends = order->send != NULL;
    made->entry = order->entry;
    made->listener = order->listener;
    made->ceiling_bps = spated_budget_for_newcomer(spated, order->party.channel);
    TAILQ_INIT(&made->transfers);
    if (start_runner(made, order, err) < 0) {
        free(made);
        return err->code;
    }
    if (made->entry) {
        made->entry->wire_bytes = 0;
        made->entry->shown.state = made->sends ? SPATED_STATE(WAITING) : SPATED_STATE(LISTENING);
    }
    TAILQ_INSERT_TAIL(&spated->jobs, made, link);
    spated->busy++;
    *job = made;
    return 0;
}

void spated_job_cancel(struct spated_job *job, const struct spate_failure *why)
{
    if (why && job->cancelled.code == 0) {
        job->cancelled = *why;
    }
    spated_runner_cancel(job->runner);
}

void spated_job_amend(struct spated_job *job, const Spate__Control__Receive *terms)
{
    Spate__Control__Adjust adjust = SPATE__CONTROL__ADJUST__INIT;
    if (terms) {
        adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_TERMS;
        adjust.terms = (Spate__Control__Receive *)terms;
    } else {
        adjust.kind_case = SPATE__CONTROL__ADJUST__KIND_DRAIN;
        adjust.drain = true;
    }
    /* It must not go on taking transfers under a key that has been withdrawn. */
    if (!spated_runner_adjust(job->runner, &adjust)) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_CANCELLED, "it could not be told of the new settings");
        spated_job_cancel(job, &why);
    }
}
