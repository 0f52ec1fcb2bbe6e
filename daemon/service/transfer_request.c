/* What spated makes of a client's Send or Receive. */
#include <string.h>

#include "daemon/control/request.h"
#include "daemon/jobs/events.h"
#include "daemon/jobs/send_rules.h"
#include "daemon/queue/copy.h"
#include "daemon/service/job.h"
#include "daemon/service/session.h"
#include "daemon/service/terms.h"

static int find_channel(const struct spated_session *session,
                        const Spate__Control__Request *request, struct spated_channel **channel,
                        struct spate_failure *err)
{
    char user[SPATED_USER_TEXT_MAX];
    *channel = spated_channel_find(session->spated, request->channel);
    if (request->channel[0] == '\0') {
        return 0;
    }
    if (!*channel || !(*channel)->config) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "spated has no channel '%.40s'; `spate status` lists those you may use",
                          request->channel);
    }
    if (!spated_channel_admits(*channel, &session->caller)) {
        return spate_fail(err, SPATE_FAULT_DENIED,
                          "user %s may not use channel %s; an administrator can add you to its "
                          "`users`",
                          spated_user_name(session->caller.user, user), (*channel)->name);
    }
    if (request->kind_case == SPATE__CONTROL__REQUEST__KIND_RECEIVE &&
        (*channel)->config->dir.line) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "channel %s receives by itself, into '%s'; look there", (*channel)->name,
                          spate_setting_text(&(*channel)->config->dir));
    }
    return spated_terms_check(request, err);
}

/* What lies in a folder, or behind a file of /proc, would be reached with spated's own rights. */
static int check_descriptors(const struct spated_session *session,
                             const Spate__Control__Request *request, struct spate_failure *err)
{
    size_t count = spate_request_own_descriptors(request);
    if (count == 0 || count > SPATE_CONTROL_MAX_SOURCES) {
        return spate_fail(err, SPATE_FAULT_LIMIT, "a send takes 1 to %u files; name that many",
                          SPATE_CONTROL_MAX_SOURCES);
    }
    if (!request->has_porter && !spated_caller_is_admin(&session->caller)) {
        return spate_fail(err, SPATE_FAULT_DENIED,
                          "spated acts for another user only through a porter; pass one, as "
                          "libspate does");
    }
    return 0;
}

static void tell_accepted(struct spated_session *session, uint64_t id, bool queued)
{
    Spate__Control__Accepted accepted = SPATE__CONTROL__ACCEPTED__INIT;
    accepted.id = id;
    accepted.queued = queued;
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_ACCEPTED;
    event.accepted = &accepted;
    session->client.on_event(session->client.context, &event);
}

static void on_job_event(void *context, const Spate__Control__Event *event)
{
    struct spated_session *session = context;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        const Spate__Control__Finished *finished = event->finished;
        struct spate_failure failure = spate_failure_of(finished->error, finished->message);
        if (session->entry->shown.direction == SPATED_SEND) {
            spated_entry_end(session->entry, finished->outcome, &failure);
        } else {
            spated_entry_drop(session->entry);
        }
        session->job = NULL;
        session->entry = NULL;
    }
    session->client.on_event(session->client.context, event);
}

static int start_job(struct spated_session *session, struct spated_order *order,
                     struct spate_failure *err)
{
    order->entry = spated_entry_open(order->party, order->send ? SPATED_SEND : SPATED_RECEIVE, 0);
    order->listener = (struct spate_job_listener){on_job_event, session};
    if (!order->entry) {
        return spate_fail_memory(err);
    }
    if (spated_job_start(order, &session->job, err) < 0) {
        spated_entry_drop(order->entry);
        return err->code;
    }
    session->entry = order->entry;
    session->entry->cancel = spated_session_cancel;
    session->entry->owner = session;
    if (order->send) {
        spated_entry_set_name(session->entry, order->send->names[0]);
    }
    tell_accepted(session, session->entry->shown.id, false);
    return 0;
}

static void tell_omissions(struct spated_session *session, const char *omissions)
{
    Spate__Control__Notice notice = SPATE__CONTROL__NOTICE__INIT;
    notice.topic = "left_out";
    notice.message = (ProtobufCBinaryData){strlen(omissions), (uint8_t *)omissions};
    Spate__Control__Event event = SPATE__CONTROL__EVENT__INIT;
    event.kind_case = SPATE__CONTROL__EVENT__KIND_NOTICE;
    event.notice = &notice;
    session->client.on_event(session->client.context, &event);
}

static void on_copied(void *context, uint64_t id, const struct spate_failure *failure,
                      const char *omissions)
{
    struct spated_session *session = context;
    session->copy = NULL;
    if (failure->code == 0) {
        tell_accepted(session, id, true);
    }
    if (failure->code == 0 && omissions) {
        tell_omissions(session, omissions);
    }
    spate_tell_finished(session->client,
                        failure->code == 0 ? SPATED_OUTCOME(DELIVERED) : SPATED_OUTCOME(FAILED),
                        failure);
}

/* Its client will be gone by the time that it is sent, so all that can be checked is checked now.
 */
static int queue(struct spated_session *session, struct spated_party party,
                 const Spate__Control__Request *request, struct spate_frame_reader *reader,
                 struct spate_failure *err)
{
    if (request->kind_case != SPATE__CONTROL__REQUEST__KIND_SEND || request->send->repeat) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "only a send that ends can be queued; leave out --queue or --repeat");
    }
    Spate__Control__Send whole = *request->send;
    int status = spated_terms_for_send(party.channel, &whole, err);
    if ((status < 0 && status != SPATE_FAULT_NETWORK) || spate_job_check_key(&whole.key, err) < 0 ||
        spate_send_check_options(&whole, err) < 0) {
        return err->code;
    }
    return spated_copy_start(party, request, reader, on_copied, session, &session->copy, err);
}

int spated_session_start_transfer(struct spated_session *session,
                                  const Spate__Control__Request *request,
                                  struct spate_frame_reader *reader, struct spate_failure *err)
{
    struct spated_order order = {
        .party = {.spated = session->spated, .user = session->caller.user},
        .fds = reader->fds,
        .porter_fd = request->has_porter ? &reader->fds[reader->fd_count - 1] : NULL,
    };
    if (find_channel(session, request, &order.party.channel, err) < 0 ||
        check_descriptors(session, request, err) < 0) {
        return err->code;
    }
    if (request->queue) {
        return queue(session, order.party, request, reader, err);
    }
    if (request->kind_case == SPATE__CONTROL__REQUEST__KIND_SEND) {
        Spate__Control__Send send = *request->send;
        order.send = &send;
        session->repeats = send.repeat;
        return spated_terms_for_send(order.party.channel, &send, err) < 0 ||
                       spate_send_check_options(&send, err) < 0
                   ? err->code
                   : start_job(session, &order, err);
    }
    struct spated_receive_terms terms = {.receive = *request->receive};
    spated_terms_for_receive(order.party.channel, &terms);
    order.receive = &terms.receive;
    session->max_bytes = request->receive->max_bytes;
    return start_job(session, &order, err);
}

static bool has_same_keys(const struct spate_channel_config *one,
                          const struct spate_channel_config *other)
{
    return one && other &&
           sodium_memcmp(one->key_bytes, other->key_bytes, sizeof one->key_bytes) == 0 &&
           sodium_memcmp(one->signing_key_bytes, other->signing_key_bytes,
                         sizeof one->signing_key_bytes) == 0;
}

/* A send may finish on a channel that has been removed, but not by a user who has. */
static bool is_still_permitted(const struct spated_session *session)
{
    const struct spated_channel *channel = session->job ? session->job->party.channel : NULL;
    if (!spated_caller_is_among(&session->caller, &session->spated->config->daemon.permitted)) {
        return false;
    }
    return !channel || channel->name[0] == '\0' ||
           spated_channel_admits(channel, &session->caller) ||
           (!channel->config && session->job->sends);
}

static void apply(struct spated_session *session, const struct spate_config *old)
{
    struct spated_job *job = session->job;
    struct spate_failure why;
    if (!is_still_permitted(session)) {
        spate_fail(&why, SPATE_FAULT_DENIED, "spated no longer permits this; ask an administrator");
        spated_session_cancel(session, &why);
        return;
    }
    const struct spated_channel *channel = job ? job->party.channel : NULL;
    if (!channel || channel->name[0] == '\0') {
        return;
    }
    if (!job->sends) {
        struct spated_receive_terms terms = {.receive = SPATE__CONTROL__RECEIVE__INIT};
        terms.receive.max_bytes = session->max_bytes;
        spated_terms_for_receive(channel, &terms);
        spated_job_amend(job, &terms.receive);
    } else if (session->repeats &&
               !has_same_keys(spate_config_channel(old, channel->name), channel->config)) {
        spate_fail(&why, SPATE_FAULT_KEY, "the channel's keys have changed; start it again");
        spated_job_cancel(job, &why);
    }
}

void spated_sessions_apply(struct spated *spated, const struct spate_config *old)
{
    struct spated_session *session = NULL;
    TAILQ_FOREACH(session, &spated->sessions, link)
    {
        apply(session, old);
    }
}
