#include "daemon/service/session.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"
#include "daemon/queue/copy.h"
#include "daemon/service/job.h"
#include "daemon/service/survey.h"

static const uint64_t REQUEST_PATIENCE_NS = 10 * SPATE_SECOND;
static const uint64_t WATCH_INTERVAL_NS = SPATE_SECOND;

static void tell_success(struct spated_session *session)
{
    spate_tell_finished(session->client, SPATED_OUTCOME(DELIVERED), &(struct spate_failure){0});
}

/* A client that is not reading misses some. */
static void tell_status(struct spated_session *session)
{
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_STATUS;
    if (!session->watches || !spate_connection_is_behind(session->connection)) {
        event.status = (Spate__Control__Status *)spated_survey(session->spated, &session->caller);
        session->client.on_event(session->client.context, &event);
    }
    spate_timer_set(session->timer, spate_clock_ns() + WATCH_INTERVAL_NS);
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spated_session *session = context;
    struct spate_failure why;
    if (session->watches) {
        tell_status(session);
    } else {
        spate_fail(&why, SPATE_FAULT_TIMEOUT, "no request came in %.0f s; send it on connecting",
                   spate_seconds(REQUEST_PATIENCE_NS));
        spate_connection_refuse(session->connection, &why);
    }
}

static int cancel_entry(struct spated_session *session, uint64_t id, struct spate_failure *err)
{
    const struct spated_caller *caller = &session->caller;
    struct spated_entry *entry = spated_entry_find(session->spated, id);
    if (!entry || !spated_may_see(caller, entry)) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "nothing under way has the id %" PRIu64 "; `spate status` lists the ids",
                          id);
    }
    if (entry->party.user != caller->user && !spated_caller_is_admin(caller)) {
        return spate_fail(err, SPATE_FAULT_DENIED,
                          "transfer %" PRIu64 " is not yours; ask its owner, or an administrator",
                          id);
    }
    char user[SPATED_USER_TEXT_MAX];
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "cancelled by %s",
               spated_user_name(caller->user, user));
    entry->cancel(entry->owner, &why);
    tell_success(session);
    return 0;
}

static int serve(struct spated_session *session, const Spate__Control__Request *request,
                 struct spate_frame_reader *reader, struct spate_failure *err)
{
    switch (request->kind_case) {
    case SPATE__CONTROL__REQUEST__KIND_INQUIRE:
        tell_status(session);
        session->watches = request->inquire->watch;
        if (!session->watches) {
            tell_success(session);
        }
        return 0;
    case SPATE__CONTROL__REQUEST__KIND_CANCEL:
        return cancel_entry(session, request->cancel->id, err);
    default:
        return spated_session_start_transfer(session, request, reader, err);
    }
}

static int start(void *context, struct spate_frame_reader *reader,
                 struct spate_job_listener listener, struct spate_failure *err)
{
    struct spated_session *session = context;
    session->client = listener;
    Spate__Control__Request *request = spate_request_unpack(reader, err);
    int status = request ? serve(session, request, reader, err) : err->code;
    spate_request_free(request);
    return status;
}

void spated_session_cancel(void *context, const struct spate_failure *why)
{
    struct spated_session *session = context;
    if (session->job) {
        spated_job_cancel(session->job, why);
    } else if (session->copy) {
        spated_copy_cancel(session->copy, why);
    } else if (session->watches) {
        session->watches = false;
        spate_tell_finished(session->client,
                            why ? SPATED_OUTCOME(FAILED) : SPATED_OUTCOME(DELIVERED),
                            why ? why : &(struct spate_failure){0});
    } else if (why) {
        spate_connection_refuse(session->connection, why);
    }
}

static void cancel(void *context)
{
    spated_session_cancel(context, NULL);
}

static void closed(void *context)
{
    struct spated_session *session = context;
    TAILQ_REMOVE(&session->spated->sessions, session, link);
    spate_event_free(session->timer);
    spated_caller_clear(&session->caller);
    free(session);
}

void spated_session_open(struct spated *spated, int socket, struct spated_caller caller,
                         const struct spate_failure *refusal)
{
    static const struct spate_connection_host host = {start, NULL, cancel, closed};
    struct spated_session *session = calloc(1, sizeof *session);
    if (!session) {
        spated_caller_clear(&caller);
        close(socket);
        return;
    }
    session->spated = spated;
    session->caller = caller;
    TAILQ_INSERT_TAIL(&spated->sessions, session, link);
    session->timer = evtimer_new(spated->loop, on_timer, session);
    if (!session->timer) {
        close(socket);
        closed(session);
    } else if (!(session->connection =
                     spate_connection_open(spated->loop, socket, &host, session))) {
        closed(session);
    } else if (refusal) {
        spate_connection_refuse(session->connection, refusal);
    } else {
        spate_timer_set(session->timer, spate_clock_ns() + REQUEST_PATIENCE_NS);
    }
}
