#include "daemon/service/lookout.h"

#include <stdio.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/net/resolve.h"
#include "daemon/queue/outbox.h"
#include "daemon/queue/queue.h"
#include "daemon/service/listener.h"

static const uint64_t LOOKUP_INTERVAL_NS = 60 * SPATE_SECOND;
static const uint64_t FAILED_LOOKUP_INTERVAL_NS = 10 * SPATE_SECOND;

static const char *destination_text(const struct spated_channel *channel)
{
    const struct spate_channel_config *config = channel->config;
    return config ? spate_setting_text(config->to.line ? &config->to : &config->group) : "";
}

static int look_up(void *owner, struct spate_failure *err)
{
    struct spated_channel *channel = owner;
    return spate_resolve(channel->lookout.name, channel->lookout.found, err);
}

/* While the resolver fails, the last address that it gave stays in use. */
static void looked_up(void *owner, const struct spate_failure *failure)
{
    struct spated_channel *channel = owner;
    struct spated_lookout *lookout = &channel->lookout;
    if (strcmp(lookout->name, destination_text(channel)) != 0) {
        return;
    }
    lookout->lookup_ns =
        spate_clock_ns() + (failure ? FAILED_LOOKUP_INTERVAL_NS : LOOKUP_INTERVAL_NS);
    bool was_unknown = channel->destination[0] == '\0';
    if (!failure) {
        memcpy(channel->destination, lookout->found, sizeof channel->destination);
        channel->destination_is_found = true;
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
    struct spated_lookout *lookout = &channel->lookout;
    const char *text = destination_text(channel);
    if (spate_is_host_name(text) && !lookout->lookup.is_busy &&
        spate_clock_ns() >= lookout->lookup_ns) {
        (void)snprintf(lookout->name, sizeof lookout->name, "%s", text);
        spated_chore_start_aside(channel->spated, &lookout->lookup, look_up, looked_up, channel);
    }
}

void spated_lookout_apply(struct spated_channel *channel)
{
    const char *text = destination_text(channel);
    bool is_name = spate_is_host_name(text);
    channel->destination_is_found &= is_name && strcmp(text, channel->lookout.name) == 0;
    if (!channel->destination_is_found) {
        (void)snprintf(channel->destination, sizeof channel->destination, "%s",
                       is_name ? "" : text);
    }
    channel->lookout.lookup_ns = 0;
    tend_destination(channel);
}

static void look_at(struct spated_sighting *sighting)
{
    sighting->has_changed =
        sighting->path[0] != '\0' &&
        !spated_folder_is_same(spated_folder_at(sighting->path), sighting->expected);
}

static int look_at_folders(void *owner, struct spate_failure *err)
{
    (void)err;
    struct spated_channel *channel = owner;
    look_at(&channel->lookout.dir);
    look_at(&channel->lookout.outbox);
    return 0;
}

/* The channel may have opened another folder since. */
static bool is_out_of_date(const struct spated_sighting *sighting,
                           const struct spated_folder_id *in_use)
{
    return sighting->has_changed && in_use && spated_folder_is_same(*in_use, sighting->expected);
}

static void looked_at_folders(void *owner, const struct spate_failure *failure)
{
    (void)failure;
    struct spated_channel *channel = owner;
    if (channel->spated->is_stopping) {
        return;
    }
    if (is_out_of_date(&channel->lookout.dir, spated_listener_folder(channel))) {
        spated_listener_replace(channel);
    }
    if (is_out_of_date(&channel->lookout.outbox, spated_outbox_folder(channel))) {
        spated_outbox_close(channel);
        spated_outbox_tend(channel);
    }
}

static bool aim(struct spated_sighting *sighting, const struct spate_setting *setting,
                const struct spated_folder_id *in_use)
{
    (void)snprintf(sighting->path, sizeof sighting->path, "%s",
                   in_use ? spate_setting_text(setting) : "");
    if (in_use) {
        sighting->expected = *in_use;
    }
    return in_use != NULL;
}

void spated_lookout_tend(struct spated_channel *channel)
{
    struct spated_lookout *lookout = &channel->lookout;
    tend_destination(channel);
    if (!channel->config || lookout->folders.is_busy) {
        return;
    }
    bool has_dir = aim(&lookout->dir, &channel->config->dir, spated_listener_folder(channel));
    bool has_outbox =
        aim(&lookout->outbox, &channel->config->outbox, spated_outbox_folder(channel));
    if (has_dir || has_outbox) {
        spated_chore_start_aside(channel->spated, &lookout->folders, look_at_folders,
                                 looked_at_folders, channel);
    }
}
