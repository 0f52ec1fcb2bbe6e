#include "daemon/service/listener.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/jobs/events.h"
#include "daemon/service/folder.h"
#include "daemon/service/hook.h"
#include "daemon/service/job.h"
#include "daemon/service/log.h"
#include "daemon/service/terms.h"
#include "daemon/storage/old_copies.h"

struct spated_listener {
    struct spated_channel *channel; /* which no longer points here once this is retired */
    struct spate_config *held;
    const struct spate_channel_config *config; /* in that */
    struct spated_job *job;
    int fds[1 + SPATE_MOST_COPIES]; /* the folder, then the bases */
    size_t fd_count;
    struct spated_folder_id folder;
    bool is_starting;
    char address[SPATE_ADDRESS_TEXT_MAX];
};

static void note_started(struct spated_listener *listener)
{
    struct spated *spated = listener->channel->spated;
    if (listener->is_starting) {
        listener->is_starting = false;
        spated->listeners_starting--;
        spated_announce(spated, NULL);
    }
}

static void on_ready(struct spated_listener *listener, const Spate__Control__Ready *ready)
{
    struct spated_channel *channel = listener->channel;
    (void)snprintf(listener->address, sizeof listener->address, "%s",
                   ready->group[0] != '\0' ? ready->group : ready->address);
    channel->listener_trouble = (struct spate_failure){0};
    spated_log(LOG_INFO, "channel %s is listening on %s%s%s, into %s", channel->name,
               listener->address, ready->interface[0] != '\0' ? " at " : "", ready->interface,
               spate_setting_text(&listener->config->dir));
    note_started(listener);
}

static void destroy(struct spated_listener *listener)
{
    for (size_t i = 0; i < listener->fd_count; i++) {
        close(listener->fds[i]);
    }
    spate_config_release(listener->held);
    free(listener);
}

static bool has_retired_listener(const struct spated *spated)
{
    const struct spated_job *job = NULL;
    TAILQ_FOREACH(job, &spated->jobs, link)
    {
        if (!job->entry && job->listener.context != job->party.channel->listener) {
            return true;
        }
    }
    return false;
}

static void on_finished(struct spated_listener *listener, const Spate__Control__Finished *finished)
{
    struct spated_channel *channel = listener->channel;
    struct spated *spated = channel->spated;
    struct spate_failure why = spate_failure_of(finished->error, finished->message);
    bool was_retired = channel->listener != listener;
    if (!was_retired) {
        channel->listener = NULL;
    }
    if (!was_retired && !spated->is_stopping) {
        if (why.code == SPATE_FAULT_NETWORK && has_retired_listener(spated)) {
            spate_fail(&why, why.code, "a transfer under the old settings still has the port");
        }
        spated_channel_note_trouble(channel, &channel->listener_trouble, "listening", &why);
    }
    /* Any channel may have been waiting for its port. */
    for (struct spated_channel *other = TAILQ_FIRST(&spated->channels); other && was_retired;
         other = TAILQ_NEXT(other, link)) {
        spated_listener_tend(other);
    }
    note_started(listener);
    destroy(listener);
}

static void on_event(void *context, const Spate__Control__Event *event)
{
    struct spated_listener *listener = context;
    if (event->kind_case == SPATE__CONTROL__EVENT__KIND_READY) {
        on_ready(listener, event->ready);
    } else if (event->kind_case == SPATE__CONTROL__EVENT__KIND_FINISHED) {
        on_finished(listener, event->finished);
    } else if (event->kind_case == SPATE__CONTROL__EVENT__KIND_SUMMARY &&
               event->summary->outcome == SPATED_OUTCOME(DELIVERED)) {
        const struct spate_channel_config *latest = listener->channel->config;
        spated_hook_add(listener->channel, latest && latest->dir.line ? latest : listener->config,
                        spate_setting_text(&listener->config->dir), event->summary);
    }
}

static int open_places(struct spated_listener *listener, struct spate_failure *err)
{
    const struct spate_channel_config *config = listener->config;
    for (size_t i = 0; i <= config->basis.count; i++) {
        listener->fds[i] = i == 0 ? spated_folder_open(spate_setting_text(&config->dir), 0777, err)
                                  : spate_old_copy_open(config->basis.words[i - 1].text, err);
        if (listener->fds[i] < 0) {
            return err->code;
        }
        listener->fd_count++;
    }
    return 0;
}

static int start_job(struct spated_listener *listener, struct spate_failure *err)
{
    if (open_places(listener, err) < 0) {
        return err->code;
    }
    listener->folder = spated_folder_of(listener->fds[0]);
    struct spated_receive_terms terms = {.receive = SPATE__CONTROL__RECEIVE__INIT};
    spated_terms_for_receive(listener->channel, &terms);
    terms.receive.bases = (uint32_t)listener->config->basis.count;
    const struct spated_order order = {
        .party = spated_channel_party(listener->channel),
        .receive = &terms.receive,
        .fds = listener->fds,
        .listener = {on_event, listener},
    };
    return spated_job_start(&order, &listener->job, err);
}

static int start(struct spated_channel *channel, struct spate_failure *err)
{
    struct spated_listener *listener = calloc(1, sizeof *listener);
    if (!listener) {
        return spate_fail_memory(err);
    }
    listener->channel = channel;
    listener->held = spate_config_hold(channel->spated->config);
    listener->config = channel->config;
    if (start_job(listener, err) < 0) {
        destroy(listener);
        return err->code;
    }
    listener->is_starting = true;
    channel->spated->listeners_starting++;
    channel->listener = listener;
    return 0;
}

void spated_listener_tend(struct spated_channel *channel)
{
    const struct spate_channel_config *config = channel->config;
    struct spate_failure why;
    if (config && config->dir.line && !channel->listener && !channel->spated->is_stopping &&
        start(channel, &why) < 0) {
        spated_channel_note_trouble(channel, &channel->listener_trouble, "listening", &why);
    }
}

/* An idle one frees its port in a moment, and its end starts the next. */
void spated_listener_replace(struct spated_channel *channel)
{
    struct spated_listener *listener = channel->listener;
    channel->listener = NULL;
    spated_job_amend(listener->job, NULL);
    if (!TAILQ_EMPTY(&listener->job->transfers)) {
        spated_listener_tend(channel);
    } else if (!listener->is_starting) {
        listener->is_starting = true;
        channel->spated->listeners_starting++;
    }
}

static bool is_same(const struct spate_setting *one, const struct spate_setting *other)
{
    bool is_alike = one->count == other->count && one->number == other->number &&
                    (one->line > 0) == (other->line > 0);
    for (size_t i = 0; is_alike && i < one->count; i++) {
        is_alike = strcmp(one->words[i].text, other->words[i].text) == 0;
    }
    return is_alike;
}

static bool is_same_place(const struct spate_channel_config *one,
                          const struct spate_channel_config *other)
{
    return is_same(&one->dir, &other->dir) && is_same(&one->group, &other->group) &&
           is_same(&one->listen, &other->listen) && is_same(&one->source, &other->source) &&
           is_same(&one->interface, &other->interface) && is_same(&one->ttl, &other->ttl) &&
           is_same(&one->dscp, &other->dscp) && is_same(&one->link, &other->link) &&
           is_same(&one->basis, &other->basis) && is_same(&one->update, &other->update);
}

void spated_listener_apply(struct spated_channel *channel)
{
    struct spated_listener *listener = channel->listener;
    if (listener && channel->config && is_same_place(listener->config, channel->config)) {
        struct spated_receive_terms terms = {.receive = SPATE__CONTROL__RECEIVE__INIT};
        spated_terms_for_receive(channel, &terms);
        spated_job_amend(listener->job, &terms.receive);
        spate_config_release(listener->held);
        listener->held = spate_config_hold(channel->spated->config);
        listener->config = channel->config;
    } else if (listener) {
        spated_listener_replace(channel);
    } else {
        spated_listener_tend(channel);
    }
}

const struct spated_folder_id *spated_listener_folder(const struct spated_channel *channel)
{
    return channel->listener ? &channel->listener->folder : NULL;
}

const char *spated_listener_address(const struct spated_channel *channel)
{
    return channel->listener ? channel->listener->address : "";
}
