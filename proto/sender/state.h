/* The sender's state, shared by the files that make it up. */
#ifndef SPATE_PROTO_SENDER_STATE_H
#define SPATE_PROTO_SENDER_STATE_H

#include "proto/sender/flow.h"
#include "proto/sender/herald.h"
#include "proto/sender/schedule.h"
#include "proto/sender/sender.h"

#define SPATE_MOST_REPLIES 160U

struct spate_sender {
    struct spate_sender_settings settings;
    enum spate_sender_phase phase;
    struct spate_failure failure;
    uint64_t created_ns;
    uint64_t first_join_ns;
    uint64_t started_ns;
    uint64_t ended_ns;
    uint64_t deadline_ns;
    uint64_t review_ns; /* when the roster is next gone over */
    uint64_t counter;   /* of the last packet sent */
    enum spate_cipher cipher;
    double longest_rtt;
    unsigned closes_sent;

    struct spate_roster roster;
    struct spate_schedule schedule;
    struct spate_flow flow;
    struct spate_herald herald;
    struct spate_log log;

    /* The frame being handed out. */
    Spate__Wire__Frame frame;
    Spate__Wire__Symbol symbol;
    Spate__Wire__Announce announce;
    Spate__Wire__Offer offer;
    Spate__Wire__Timing timing;
    Spate__Wire__Close close;
    Spate__Wire__Failure close_failure;
    uint64_t joined[SPATE_MOST_REPLIES];
    uint64_t released[SPATE_MOST_REPLIES];
};

static inline bool spate_sender_is_to_group(const struct spate_sender *sender)
{
    return sender->settings.offer.code == SPATE_CODE_FOUNTAIN;
}

/* Brings the timing and the schedule's outlook up to date with the flow. */
void spate_sender_retune(struct spate_sender *sender);

/* Moves through the phases as receivers come and go and time passes. Returns when to call again. */
uint64_t spate_sender_advance(struct spate_sender *sender, uint64_t now_ns);

#endif
