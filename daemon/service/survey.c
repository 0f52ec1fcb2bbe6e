#include "daemon/service/survey.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/service/channel.h"
#include "daemon/service/listener.h"

/* Together these keep a Status within one control frame. */
enum {
    MOST_UNDER_WAY = 800,
    MOST_QUEUED = 200,
    MOST_ENTRIES = MOST_UNDER_WAY + MOST_QUEUED + SPATED_ENDED_KEPT,
    MOST_MEMBERS = 4096,
    MOST_CHANNELS = 2 * SPATE_MAX_CHANNELS,
};

struct spated_survey {
    Spate__Control__Status status;
    size_t members;
    Spate__Control__Channel channels[MOST_CHANNELS];
    Spate__Control__Channel *channel_list[MOST_CHANNELS];
    Spate__Control__Entry entries[MOST_ENTRIES];
    Spate__Control__Entry *entry_list[MOST_ENTRIES];
};

struct spated_survey *spated_survey_new(void)
{
    return calloc(1, sizeof(struct spated_survey));
}

static bool sees_all(const struct spated_caller *caller)
{
    return !caller || spated_caller_is_admin(caller);
}

bool spated_may_see(const struct spated_caller *caller, const struct spated_entry *entry)
{
    return sees_all(caller) || entry->party.user == caller->user ||
           spated_channel_admits(entry->party.channel, caller);
}

static ProtobufCBinaryData text(const char *words)
{
    return (ProtobufCBinaryData){strlen(words), (uint8_t *)words};
}

static const char *trouble_of(const struct spated_channel *channel)
{
    if (channel->listener_trouble.code != 0) {
        return channel->listener_trouble.message;
    }
    return channel->outbox_trouble.code != 0 ? channel->outbox_trouble.message
                                             : channel->lookup_trouble.message;
}

static void add_channel(struct spated_survey *survey, struct spated_channel *channel)
{
    Spate__Control__Channel *shown = &survey->channels[survey->status.n_channels];
    survey->channel_list[survey->status.n_channels++] = shown;
    spate__control__channel__init(shown);
    shown->name = channel->name;
    shown->listening = (char *)spated_listener_address(channel);
    shown->trouble = text(trouble_of(channel));
    shown->sent = &channel->sent;
    shown->received = &channel->received;
    shown->queued = channel->queued;
    shown->hooks_run = channel->hooks_run;
    shown->hooks_failed = channel->hooks_failed;
}

static bool is_worth_showing(const struct spated_channel *channel)
{
    return channel->config || channel->queued > 0 || (channel->name[0] == '\0' && channel->is_used);
}

/* Returns how many did not fit. */
static uint32_t add_entries(struct spated_survey *survey, const struct spated_entries *entries,
                            bool are_queued, size_t room, const struct spated_caller *caller)
{
    uint64_t now_ns = spate_clock_ns();
    uint32_t left_out = 0;
    const struct spated_entry *entry = NULL;
    TAILQ_FOREACH(entry, entries, link)
    {
        if ((entry->shown.state == SPATED_STATE(QUEUED)) != are_queued ||
            !spated_may_see(caller, entry)) {
            continue;
        }
        if (room == 0) {
            left_out++;
            continue;
        }
        room--;
        Spate__Control__Entry *shown = &survey->entries[survey->status.n_entries];
        survey->entry_list[survey->status.n_entries++] = shown;
        *shown = entry->shown;
        shown->retry_ms = are_queued ? spate_excess(entry->retry_ns, now_ns) / SPATE_MS : 0;
        shown->n_members = spate_min(shown->n_members, MOST_MEMBERS - survey->members);
        survey->members += shown->n_members;
    }
    return left_out;
}

const Spate__Control__Status *spated_survey(struct spated *spated,
                                            const struct spated_caller *caller)
{
    struct spated_survey *survey = spated->survey;
    Spate__Control__Status *status = &survey->status;
    spate__control__status__init(status);
    survey->members = 0;
    status->version = SPATE_VERSION;
    status->uptime_s = (spate_clock_ns() - spated->started_ns) / SPATE_SECOND;
    status->budget_bps = spate_setting_count(&spated->config->daemon.rate, 0);
    status->channels = survey->channel_list;
    status->entries = survey->entry_list;
    if (sees_all(caller)) {
        status->config_error = text(spated->config_error);
        status->refused_clients = spated->refused_clients;
    }
    struct spated_channel *channel = NULL;
    TAILQ_FOREACH(channel, &spated->channels, link)
    {
        if (status->n_channels < MOST_CHANNELS && is_worth_showing(channel) &&
            (sees_all(caller) || spated_channel_admits(channel, caller))) {
            add_channel(survey, channel);
        }
    }
    status->unlisted = add_entries(survey, &spated->entries, false, MOST_UNDER_WAY, caller);
    status->unlisted += add_entries(survey, &spated->entries, true, MOST_QUEUED, caller);
    add_entries(survey, &spated->ended, false, SPATED_ENDED_KEPT, caller);
    return status;
}
