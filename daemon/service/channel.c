#include "daemon/service/channel.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/net/resolve.h"
#include "daemon/queue/outbox.h"
#include "daemon/queue/queue.h"
#include "daemon/service/listener.h"
#include "daemon/service/log.h"

static const uint64_t RETRY_INTERVAL_NS = 2 * SPATE_SECOND;
static const uint64_t LOOKUP_INTERVAL_NS = 60 * SPATE_SECOND;
static const uint64_t FAILED_LOOKUP_INTERVAL_NS = 10 * SPATE_SECOND;

struct spated_channel *spated_channel_find(const struct spated *spated, const char *name)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        if (strcasecmp(channel->name, name) == 0) {
            break;
        }
    }
    return channel;
}

struct spated_channel *spated_channel_get(struct spated *spated, const char *name)
{
    struct spated_channel *channel = spated_channel_find(spated, name);
    if (channel || !(channel = calloc(1, sizeof *channel))) {
        return channel;
    }
    channel->spated = spated;
    (void)snprintf(channel->name, sizeof channel->name, "%s", name);
    randombytes_buf(&channel->origin, sizeof channel->origin);
    TAILQ_INIT(&channel->hooks);
    spate__control__totals__init(&channel->sent);
    spate__control__totals__init(&channel->received);
    TAILQ_INSERT_TAIL(&spated->channels, channel, link);
    return channel;
}

struct spated_party spated_channel_party(struct spated_channel *channel)
{
    return (struct spated_party){channel->spated, channel, SPATED_NOBODY};
}

bool spated_channel_admits(const struct spated_channel *channel, const struct spated_caller *caller)
{
    return channel->config && spated_caller_is_among(caller, &channel->config->permitted);
}

void spated_channel_note_trouble(struct spated_channel *channel, struct spate_failure *trouble,
                                 const char *activity, const struct spate_failure *failure)
{
    if (strcmp(trouble->message, failure->message) != 0) {
        spated_log(LOG_ERR, "channel %s is not %s, and will keep trying: %s", channel->name,
                   activity, failure->message);
    }
    *trouble = *failure;
    channel->retry_ns = spate_clock_ns() + RETRY_INTERVAL_NS;
}

static const char *destination_text(const struct spated_channel *channel)
{
    const struct spate_channel_config *config = channel->config;
    return config ? spate_setting_text(config->to.line ? &config->to : &config->group) : "";
}

static int look_up(void *owner, struct spate_failure *err)
{
    struct spated_channel *channel = owner;
    return spate_resolve(channel->lookup.name, channel->lookup.found, err);
}

/* While the resolver fails, the last address that it gave stays in use. */
static void looked_up(void *owner, const struct spate_failure *failure)
{
    struct spated_channel *channel = owner;
    if (strcmp(channel->lookup.name, destination_text(channel)) != 0) {
        return;
    }
    channel->lookup.due_ns =
        spate_clock_ns() + (failure ? FAILED_LOOKUP_INTERVAL_NS : LOOKUP_INTERVAL_NS);
    bool was_unknown = channel->destination[0] == '\0';
    if (!failure) {
        memcpy(channel->destination, channel->lookup.found, sizeof channel->destination);
        channel->lookup_trouble = (struct spate_failure){0};
    } else if (was_unknown) {
        spated_channel_note_trouble(channel, &channel->lookup_trouble, "sending", failure);
    }
    if (was_unknown && !failure) {
        spated_queue_hasten(channel->spated);
    }
}

static void tend_destination(struct spated_channel *channel)
{
    const char *text = destination_text(channel);
    if (spate_is_host_name(text) && !channel->lookup.chore.is_busy &&
        spate_clock_ns() >= channel->lookup.due_ns) {
        (void)snprintf(channel->lookup.name, sizeof channel->lookup.name, "%s", text);
        spated_chore_start(channel->spated, &channel->lookup.chore, look_up, looked_up, channel);
    }
}

static void apply(struct spated_channel *channel)
{
    channel->config = spate_config_channel(channel->spated->config, channel->name);
    const char *text = destination_text(channel);
    bool is_name = spate_is_host_name(text);
    if (!is_name || strcmp(text, channel->lookup.name) != 0) {
        (void)snprintf(channel->destination, sizeof channel->destination, "%s",
                       is_name ? "" : text);
    }
    channel->lookup.due_ns = 0;
    channel->lookup_trouble = (struct spate_failure){0};
    channel->listener_trouble = (struct spate_failure){0};
    channel->outbox_trouble = (struct spate_failure){0};
    tend_destination(channel);
    spated_listener_apply(channel);
    spated_outbox_apply(channel);
}

bool spated_channels_prepare(struct spated *spated, const struct spate_config *config)
{
    bool are_made = spated_channel_get(spated, "") != NULL;
    for (size_t i = 0; i < config->channel_count && are_made; i++) {
        are_made = spated_channel_get(spated, config->channels[i]->name) != NULL;
    }
    return are_made;
}

void spated_channels_apply(struct spated *spated)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        apply(channel);
    }
}

void spated_channels_tend(struct spated *spated)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        tend_destination(channel);
        if (spate_clock_ns() >= channel->retry_ns) {
            spated_listener_tend(channel);
            spated_outbox_tend(channel);
        }
    }
}

void spated_channels_stop(struct spated *spated)
{
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        spated_outbox_close(channel);
    }
}

void spated_channels_free(struct spated *spated)
{
    for (struct spated_channel *channel = TAILQ_FIRST(&spated->channels), *next; channel;
         channel = next) {
        next = TAILQ_NEXT(channel, link);
        free(channel);
    }
}
