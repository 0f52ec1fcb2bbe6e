#include "daemon/service/channel.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/queue/outbox.h"
#include "daemon/service/listener.h"
#include "daemon/service/log.h"

static const uint64_t RETRY_INTERVAL_NS = 2 * SPATE_SECOND;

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

static void apply(struct spated_channel *channel)
{
    channel->config = spate_config_channel(channel->spated->config, channel->name);
    channel->lookup_trouble = (struct spate_failure){0};
    channel->listener_trouble = (struct spate_failure){0};
    channel->outbox_trouble = (struct spate_failure){0};
    spated_lookout_apply(channel);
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
        spated_lookout_tend(channel);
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
