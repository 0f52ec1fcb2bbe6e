#include "daemon/queue/queue.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/queue/attempt.h"
#include "daemon/service/channel.h"
#include "daemon/service/job.h"
#include "daemon/service/log.h"
#include "daemon/text/humanize.h"

/* A receiver's refusal or a local fault may pass, but must not hold up the line for ever. */
enum { USUAL_TRIES = 8, MOST_LANES_OF_A_USER = 64 };

static const uint64_t LONGEST_PAUSE_NS = 300 * SPATE_SECOND;

struct spated_lane {
    TAILQ_ENTRY(spated_lane) link;
    struct spated_party party;
    char to[SPATE_ADDRESS_TEXT_MAX];
    TAILQ_HEAD(, spated_parcel) parcels;
    struct spated_parcel *in_hand; /* from its opening until it is gone, or waits again */
    struct event *timer;
};

static void free_lane(struct spated_lane *lane)
{
    TAILQ_REMOVE(&lane->party.spated->lanes, lane, link);
    event_free(lane->timer);
    free(lane);
}

static void release(struct spated_parcel *parcel)
{
    struct spated_lane *lane = parcel->lane;
    lane->party.channel->queued--;
    lane->in_hand = lane->in_hand == parcel ? NULL : lane->in_hand;
    TAILQ_REMOVE(&lane->parcels, parcel, link);
    spate_timer_set(lane->timer, 0);
    parcel->kind->release(parcel);
}

static int put_away(void *owner, struct spate_failure *err)
{
    struct spated_parcel *parcel = owner;
    return parcel->kind->put_away(parcel, err);
}

static void was_put_away(void *owner, const struct spate_failure *failure)
{
    struct spated_parcel *parcel = owner;
    if (failure) {
        spated_entry_log(parcel->entry, LOG_ERR, "%s", failure->message);
        parcel->failure = parcel->failure.code == 0 ? *failure : parcel->failure;
    }
    spated_entry_end(parcel->entry, parcel->outcome, &parcel->failure);
    release(parcel);
}

static void end(struct spated_parcel *parcel)
{
    bool was_tried = parcel->phase == SPATED_SENDING || parcel->entry->shown.tries > 0;
    parcel->phase = SPATED_ENDING;
    if (parcel->fate != SPATED_WITHDRAWN) {
        spated_chore_start(parcel->lane->party.spated, &parcel->chore, put_away, was_put_away,
                           parcel);
    } else if (was_tried) {
        was_put_away(parcel, NULL);
    } else {
        spated_entry_drop(parcel->entry);
        release(parcel);
    }
}

static void wait_for_another_try(struct spated_parcel *parcel, const struct spate_failure *failure)
{
    struct spated_entry *entry = parcel->entry;
    Spate__Control__Entry *shown = &entry->shown;
    uint64_t pause_ns = spate_min(SPATE_SECOND << spate_min(shown->tries++, 16), LONGEST_PAUSE_NS);
    parcel->phase = SPATED_READY;
    parcel->lane->in_hand = NULL;
    if (parcel->lane->party.spated->is_stopping) {
        return;
    }
    shown->state = SPATED_STATE(QUEUED);
    shown->done_bytes = shown->rate_bps = shown->share_bps = shown->n_members = 0;
    entry->retry_ns = spate_clock_ns() + pause_ns;
    spated_entry_set_failure(entry, failure);
    spated_entry_log(entry, LOG_WARNING, "trying '%s' again in %s: %s", entry->name,
                     humanize(QUANTITY_TIME, (double)pause_ns).text, failure->message);
    spate_timer_set(parcel->lane->timer, 0);
}

static bool will_pass(const struct spate_failure *failure)
{
    return failure->code == SPATE_FAULT_TIMEOUT || failure->code == SPATE_FAULT_NETWORK ||
           failure->code == SPATE_FAULT_MEMORY || failure->code == SPATE_FAULT_CANCELLED;
}

/* What some have received is not sent again, since they would take it as news. */
static enum spated_fate judge(struct spated_parcel *parcel, Spate__Control__Outcome outcome,
                              const struct spate_failure *failure)
{
    if (outcome == SPATED_OUTCOME(DELIVERED) || parcel->has_quorum ||
        failure->code == SPATE_FAULT_PREVIEW) {
        return parcel->fate == SPATED_WITHDRAWN ? SPATED_WITHDRAWN : SPATED_DONE;
    }
    if (parcel->fate != SPATED_UNDECIDED || will_pass(failure)) {
        return parcel->fate;
    }
    const struct spate_channel_config *config = parcel->lane->party.channel->config;
    uint64_t tries = config ? spate_setting_count(&config->tries, USUAL_TRIES) : USUAL_TRIES;
    parcel->refusals += !parcel->is_early;
    parcel->is_early = false;
    bool is_final = outcome == SPATED_OUTCOME(PARTIAL) || parcel->refusals >= tries;
    return is_final ? SPATED_GIVEN_UP : SPATED_UNDECIDED;
}

static void after_attempt(struct spated_parcel *parcel, Spate__Control__Outcome outcome,
                          const struct spate_failure *failure)
{
    enum spated_fate fate = judge(parcel, outcome, failure);
    if (fate == SPATED_UNDECIDED) {
        wait_for_another_try(parcel, failure);
        return;
    }
    if (parcel->fate == SPATED_UNDECIDED || outcome == SPATED_OUTCOME(DELIVERED)) {
        parcel->failure = *failure;
    }
    parcel->fate = fate;
    parcel->outcome = outcome;
    end(parcel);
}

static void take_turn(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spated_lane *lane = context;
    struct spated_parcel *parcel = TAILQ_FIRST(&lane->parcels);
    if (!parcel) {
        free_lane(lane);
        return;
    }
    while (parcel && parcel->phase != SPATED_READY) {
        parcel = TAILQ_NEXT(parcel, link);
    }
    if (!parcel || lane->in_hand || lane->party.spated->is_stopping) {
        return;
    }
    if (spate_clock_ns() < parcel->entry->retry_ns) {
        spate_timer_set(lane->timer, parcel->entry->retry_ns);
        return;
    }
    lane->in_hand = parcel;
    spated_attempt(parcel, after_attempt);
}

static int find_lane(struct spated_party party, const char *to, struct spated_lane **found,
                     struct spate_failure *err)
{
    bool has_channel = party.channel->name[0] != '\0';
    unsigned own = 0;
    struct spated_lane *lane = NULL;
    TAILQ_FOREACH(lane, &party.spated->lanes, link)
    {
        bool is_own = lane->party.channel == party.channel && lane->party.user == party.user;
        if (has_channel ? lane->party.channel == party.channel
                        : is_own && strcmp(lane->to, to) == 0) {
            *found = lane;
            return 0;
        }
        own += is_own;
    }
    if (own >= MOST_LANES_OF_A_USER) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "you have sends queued for %u addresses already; wait, or cancel some",
                          own);
    }
    lane = calloc(1, sizeof *lane);
    if (!lane || !(lane->timer = evtimer_new(party.spated->loop, take_turn, lane))) {
        free(lane);
        return spate_fail_memory(err);
    }
    lane->party = party;
    (void)snprintf(lane->to, sizeof lane->to, "%s", to);
    TAILQ_INIT(&lane->parcels);
    TAILQ_INSERT_TAIL(&party.spated->lanes, lane, link);
    spate_timer_set(lane->timer, 0); /* to go again if nothing is added */
    *found = lane;
    return 0;
}

int spated_queue_add(struct spated_parcel *parcel, const struct spated_parcel_kind *kind,
                     struct spated_party party, uint64_t id, const char *to,
                     struct spate_failure *err)
{
    if (party.channel->queued >= SPATED_MOST_QUEUED) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%u sends are queued already; wait, or send many files as one folder",
                          SPATED_MOST_QUEUED);
    }
    if (find_lane(party, to, &parcel->lane, err) < 0) {
        return err->code;
    }
    parcel->entry = spated_entry_open(party, SPATED_SEND, id);
    if (!parcel->entry) {
        return spate_fail_memory(err);
    }
    parcel->kind = kind;
    spated_entry_set_peer(parcel->entry, to[0] != '\0' ? to : party.channel->destination);
    party.channel->queued++;
    TAILQ_INSERT_TAIL(&parcel->lane->parcels, parcel, link);
    return 0;
}

static void cancel(void *parcel, const struct spate_failure *why)
{
    spated_queue_remove(parcel, SPATED_CANCELLED, why);
}

void spated_queue_mark_ready(struct spated_parcel *parcel)
{
    parcel->phase = SPATED_READY;
    parcel->entry->cancel = cancel;
    parcel->entry->owner = parcel;
    parcel->entry->shown.state = SPATED_STATE(QUEUED);
    parcel->entry->shown.done_bytes = 0;
    spate_timer_set(parcel->lane->timer, 0);
}

void spated_queue_remove(struct spated_parcel *parcel, enum spated_fate fate,
                         const struct spate_failure *why)
{
    if (parcel->fate != SPATED_UNDECIDED) {
        return;
    }
    parcel->fate = fate;
    parcel->failure = *why;
    if (parcel->phase == SPATED_SENDING) {
        spated_job_cancel(parcel->job, why);
    } else if (parcel->phase != SPATED_OPENING) {
        end(parcel);
    }
}

void spated_queue_hasten(struct spated *spated)
{
    struct spated_lane *lane = NULL;
    struct spated_parcel *parcel = NULL;
    TAILQ_FOREACH(lane, &spated->lanes, link)
    {
        TAILQ_FOREACH(parcel, &lane->parcels, link)
        {
            parcel->is_early |= parcel->entry->retry_ns > spate_clock_ns();
            parcel->entry->retry_ns = 0;
        }
        spate_timer_set(lane->timer, 0);
    }
}

void spated_queue_free(struct spated *spated)
{
    for (struct spated_lane *lane = TAILQ_FIRST(&spated->lanes), *next_lane; lane;
         lane = next_lane) {
        next_lane = TAILQ_NEXT(lane, link);
        for (struct spated_parcel *parcel = TAILQ_FIRST(&lane->parcels), *next; parcel;
             parcel = next) {
            next = TAILQ_NEXT(parcel, link);
            spated_entry_drop(parcel->entry);
            release(parcel);
        }
        free_lane(lane);
    }
}
