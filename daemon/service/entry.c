#include "daemon/service/entry.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/service/channel.h"
#include "daemon/service/log.h"
#include "daemon/text/humanize.h"

struct spated_entry *spated_entry_open(struct spated_party party,
                                       Spate__Control__Entry__Direction direction, uint64_t id)
{
    struct spated *spated = party.spated;
    struct spated_entry *entry = calloc(1, sizeof *entry);
    if (!entry) {
        return NULL;
    }
    entry->party = party;
    party.channel->is_used = true;
    if (party.user != SPATED_NOBODY) {
        spated_user_name(party.user, entry->user);
    }
    Spate__Control__Entry *shown = &entry->shown;
    spate__control__entry__init(shown);
    shown->id = id > 0 ? id : ++spated->last_id;
    shown->direction = direction;
    shown->state = SPATED_STATE(WAITING);
    shown->channel = party.channel->name;
    shown->user = entry->user;
    shown->peer = entry->peer;
    shown->name.data = (uint8_t *)entry->name;
    shown->message.data = (uint8_t *)entry->message;
    TAILQ_INSERT_TAIL(&spated->entries, entry, link);
    return entry;
}

void spated_entry_set_name(struct spated_entry *entry, ProtobufCBinaryData name)
{
    (void)snprintf(entry->name, sizeof entry->name, "%.*s", (int)name.len,
                   name.len > 0 ? (const char *)name.data : "");
    entry->shown.name.len = strlen(entry->name);
}

void spated_entry_set_peer(struct spated_entry *entry, const char *peer)
{
    (void)snprintf(entry->peer, sizeof entry->peer, "%s", peer);
}

void spated_entry_set_failure(struct spated_entry *entry, const struct spate_failure *failure)
{
    entry->shown.error = (Spate__Control__ErrorCode)-failure->code;
    (void)snprintf(entry->message, sizeof entry->message, "%s", failure->message);
    entry->shown.message.len = strlen(entry->message);
}

Spate__Control__Totals *spated_entry_totals(const struct spated_entry *entry)
{
    struct spated_channel *channel = entry->party.channel;
    return entry->shown.direction == SPATED_SEND ? &channel->sent : &channel->received;
}

void spated_entry_log(const struct spated_entry *entry, int priority, const char *format, ...)
{
    char words[2 * SPATE_MESSAGE_MAX];
    va_list args;
    va_start(args, format);
    (void)vsnprintf(words, sizeof words, format, args);
    va_end(args);
    const Spate__Control__Entry *shown = &entry->shown;
    spated_log(priority, "%s %" PRIu64 "%s%s%s%s: %s",
               shown->direction == SPATED_SEND ? "send" : "receive", shown->id,
               shown->channel[0] ? " on " : "", shown->channel, shown->user[0] ? " for " : "",
               shown->user, words);
}

static void count_and_log(const struct spated_entry *entry)
{
    const Spate__Control__Entry *shown = &entry->shown;
    Spate__Control__Totals *totals = spated_entry_totals(entry);
    if (shown->outcome == SPATED_OUTCOME(DELIVERED)) {
        char receivers[32] = "";
        if (shown->confirmed > 1) {
            (void)snprintf(receivers, sizeof receivers, " to %u receivers", shown->confirmed);
        }
        const char *verb = shown->one_way ? "sent" : "delivered";
        totals->delivered++;
        totals->file_bytes += shown->total_bytes;
        spated_entry_log(entry, LOG_INFO, "%s '%s'%s: %s in %s",
                         shown->direction == SPATED_SEND ? verb : "received", entry->name,
                         receivers, humanize(QUANTITY_SIZE, (double)shown->total_bytes).text,
                         humanize(QUANTITY_TIME, 1e3 * (double)shown->elapsed_us).text);
    } else if (shown->outcome == SPATED_OUTCOME(PARTIAL)) {
        bool was_wanted = shown->error == SPATE__CONTROL__ERROR_CODE__ERROR_PREVIEW;
        totals->partial++;
        spated_entry_log(entry, was_wanted ? LOG_INFO : LOG_WARNING, "'%s' arrived in part: %s",
                         entry->name, entry->message);
    } else {
        bool was_wanted = shown->error == SPATE__CONTROL__ERROR_CODE__ERROR_CANCELLED;
        totals->failed++;
        spated_entry_log(entry, was_wanted ? LOG_NOTICE : LOG_ERR, "'%s' was not %s: %s",
                         entry->name, shown->direction == SPATED_SEND ? "delivered" : "received",
                         entry->message);
    }
}

static void free_from(struct spated_entries *list, struct spated_entry *entry)
{
    TAILQ_REMOVE(list, entry, link);
    free(entry->members);
    free(entry);
}

void spated_entry_end(struct spated_entry *entry, Spate__Control__Outcome outcome,
                      const struct spate_failure *failure)
{
    struct spated *spated = entry->party.spated;
    entry->shown.state = SPATED_STATE(ENDED);
    entry->shown.outcome = outcome;
    entry->shown.share_bps = 0;
    spated_entry_set_failure(entry, failure);
    count_and_log(entry);

    if (spated->ended_count == SPATED_ENDED_KEPT) {
        free_from(&spated->ended, TAILQ_FIRST(&spated->ended));
    } else {
        spated->ended_count++;
    }
    TAILQ_REMOVE(&spated->entries, entry, link);
    TAILQ_INSERT_TAIL(&spated->ended, entry, link);
}

void spated_entry_drop(struct spated_entry *entry)
{
    if (entry) {
        free_from(&entry->party.spated->entries, entry);
    }
}

void spated_entries_free_ended(struct spated *spated)
{
    for (struct spated_entry *entry = TAILQ_FIRST(&spated->ended), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, link);
        free_from(&spated->ended, entry);
    }
}

struct spated_entry *spated_entry_find(const struct spated *spated, uint64_t id)
{
    struct spated_entry *entry = NULL;
    TAILQ_FOREACH(entry, &spated->entries, link)
    {
        if (entry->shown.id == id) {
            break;
        }
    }
    return entry;
}
