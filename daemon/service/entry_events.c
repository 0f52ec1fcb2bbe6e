/* Keeps an entry up to date with the events of its transfer. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/jobs/events.h"
#include "daemon/service/entry.h"
#include "daemon/service/log.h"
#include "daemon/text/humanize.h"

#define MEMBER_STATE(name) SPATE__CONTROL__MEMBER__STATE__##name

/* Without memory, the members are only not shown. */
static void set_member(struct spated_entry *entry, size_t at, const Spate__Control__Member *member)
{
    if (at >= SPATE_MOST_MEMBERS ||
        (!entry->members && !(entry->members = calloc(1, sizeof *entry->members)))) {
        return;
    }
    struct spate_members *members = entry->members;
    (void)snprintf(members->addresses[at], sizeof members->addresses[at], "%s", member->address);
    members->each[at] = *member;
    members->each[at].address = members->addresses[at];
    members->list[at] = &members->each[at];
    entry->shown.members = members->list;
    entry->shown.n_members = spate_max(entry->shown.n_members, at + 1);
}

static void count_wire_bytes(struct spated_entry *entry, uint64_t wire_bytes)
{
    spated_entry_totals(entry)->wire_bytes += spate_excess(wire_bytes, entry->wire_bytes);
    entry->wire_bytes = wire_bytes;
}

static void note_started(struct spated_entry *entry, const Spate__Control__Started *started)
{
    Spate__Control__Entry *shown = &entry->shown;
    bool sends = shown->direction == SPATED_SEND;
    spated_entry_set_name(entry, started->name);
    spated_entry_set_peer(entry, started->peer);
    spated_entry_set_failure(entry, &(struct spate_failure){0});
    shown->state = sends ? SPATED_STATE(RUNNING) : SPATED_STATE(WAITING);
    shown->files = started->files;
    shown->total_bytes = started->total_bytes;
    shown->receivers = started->receivers;
    shown->one_way = started->one_way;

    char items[40] = "";
    if (started->files > 1) {
        (void)snprintf(items, sizeof items, "%" PRIu64 " items, ", started->files);
    }
    spated_entry_log(entry, LOG_INFO, "%s '%s' (%s%s) %s %s", sends ? "sending" : "receiving",
                     entry->name, items,
                     started->stream ? "a stream"
                                     : humanize(QUANTITY_SIZE, (double)started->total_bytes).text,
                     sends ? "to" : "from", started->peer);
}

static void note_progress(struct spated_entry *entry, const Spate__Control__Progress *progress)
{
    Spate__Control__Entry *shown = &entry->shown;
    shown->state = SPATED_STATE(RUNNING);
    shown->done_bytes = progress->done_bytes;
    shown->elapsed_us = progress->elapsed_us;
    shown->rate_bps = progress->rate_bps;
    shown->loss = progress->loss;
    shown->receivers = progress->receivers;
    shown->confirmed = progress->confirmed;
    shown->n_members = 0;
    for (size_t i = 0; i < progress->n_members; i++) {
        set_member(entry, i, progress->members[i]);
    }
    count_wire_bytes(entry, progress->wire_bytes);
}

static Spate__Control__Member__State fate_of(const Spate__Control__Receiver *receiver)
{
    if (receiver->error == SPATE__CONTROL__ERROR_CODE__ERROR_PREVIEW) {
        return MEMBER_STATE(PREVIEWED);
    }
    return receiver->confirmed ? MEMBER_STATE(CONFIRMED) : MEMBER_STATE(FAILED);
}

/* Those that failed are the ones worth a place, and a line in the log. */
static void note_receiver(struct spated_entry *entry, const Spate__Control__Receiver *receiver)
{
    Spate__Control__Entry *shown = &entry->shown;
    if (shown->state != SPATED_STATE(ENDED)) {
        shown->state = SPATED_STATE(ENDED);
        shown->n_members = 0;
    }
    bool has_failed = fate_of(receiver) == MEMBER_STATE(FAILED);
    size_t at = shown->n_members;
    for (size_t i = 0; at == SPATE_MOST_MEMBERS && has_failed && i < at; i++) {
        at = shown->members[i]->state != MEMBER_STATE(FAILED) ? i : at;
    }
    Spate__Control__Member member = SPATE__CONTROL__MEMBER__INIT;
    member.address = receiver->address;
    member.state = fate_of(receiver);
    member.done_bytes = receiver->done_bytes;
    member.loss = receiver->loss;
    set_member(entry, at, &member);
    if (has_failed && shown->receivers > 1 && at < SPATE_MOST_MEMBERS &&
        receiver->error != SPATE__CONTROL__ERROR_CODE__ERROR_CANCELLED) {
        spated_entry_log(entry, LOG_WARNING, "%s did not confirm: %s", receiver->address,
                         spate_failure_of(receiver->error, receiver->message).message);
    }
}

static void note_summary(struct spated_entry *entry, const Spate__Control__Summary *summary)
{
    Spate__Control__Entry *shown = &entry->shown;
    shown->files = summary->files;
    shown->total_bytes = summary->total_bytes;
    shown->elapsed_us = summary->elapsed_us;
    shown->loss = summary->loss;
    shown->receivers = summary->receivers;
    shown->confirmed = summary->confirmed;
    if (summary->outcome == SPATED_OUTCOME(DELIVERED) || summary->confirmed > 0) {
        shown->done_bytes = summary->total_bytes;
    } else if (summary->outcome == SPATED_OUTCOME(PARTIAL) && shown->direction == SPATED_SEND) {
        shown->done_bytes = summary->done_bytes;
    }
    double bits = 8 * (double)spate_excess(shown->done_bytes, summary->resumed_bytes);
    double seconds = 1e-6 * (double)spate_max(summary->elapsed_us, 1000);
    shown->rate_bps = (uint64_t)spate_clamp(bits / seconds, 0, 1e18);
    count_wire_bytes(entry, summary->wire_bytes);
}

void spated_entry_note(struct spated_entry *entry, const Spate__Control__Event *event)
{
    switch (event->kind_case) {
    case SPATE__CONTROL__EVENT__KIND_READY:
        spated_entry_set_peer(entry, event->ready->group[0] != '\0' ? event->ready->group
                                                                    : event->ready->address);
        break;
    case SPATE__CONTROL__EVENT__KIND_STARTED:
        note_started(entry, event->started);
        break;
    case SPATE__CONTROL__EVENT__KIND_PROGRESS:
        note_progress(entry, event->progress);
        break;
    case SPATE__CONTROL__EVENT__KIND_RECEIVER:
        note_receiver(entry, event->receiver);
        break;
    case SPATE__CONTROL__EVENT__KIND_SUMMARY:
        note_summary(entry, event->summary);
        break;
    default:
        break;
    }
}
