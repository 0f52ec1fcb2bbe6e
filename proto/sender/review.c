/* Takes stock of the receivers that are still at work. */
#include <math.h>

#include "proto/sender/state.h"
#include "proto/sender/timing.h"

static const uint64_t CALL_INTERVAL_NS = 500 * SPATE_MS;
enum {
    STREAM_CALLS = 16,    /* a stream cannot go on without a receiver until it has been given up */
    GUESSED_GROUP = 4000, /* a group of unknown size is invited as if it were this large */
};

void spate_sender_retune(struct spate_sender *sender)
{
    uint32_t receivers = (uint32_t)spate_max(sender->roster.active, 1);
    if (sender->phase == SPATE_SENDER_GATHERING) {
        uint32_t expect = sender->settings.expect;
        uint32_t guess = expect == 0 && sender->settings.to_group ? GUESSED_GROUP : expect;
        double pace = spate_sender_fixed_pace(sender);
        spate_timing_choose((uint32_t)spate_max(receivers, guess), sender->longest_rtt,
                            pace > 0 && expect > 0 ? 1 / pace : 0, &sender->timing);
        return;
    }
    const struct spate_rate *rate = &sender->flow.rate;
    double pace = spate_rate_expected(rate);
    double rtt = fmax(rate->path.smoothed_rtt, sender->longest_rtt);
    spate_timing_choose(receivers, rtt, 1 / pace, &sender->timing);

    struct spate_schedule_outlook *outlook = &sender->schedule.outlook;
    outlook->loss = spate_sender_has_link(sender) ? sender->link.residue : rate->loss.steady;
    outlook->flight =
        pace * (rtt + sender->timing.nack_window_us * 1e-6) / fmax(sender->link.frame_slices, 1);
}

void spate_sender_review_blocks(struct spate_sender *sender)
{
    struct spate_schedule *schedule = &sender->schedule;
    uint32_t finished = UINT32_MAX;
    uint32_t held_end = UINT32_MAX;
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        const struct spate_peer *peer = sender->roster.peers[i];
        /* One that came too late for a stream is about to say so. */
        if (peer->state == SPATE_PEER_ACTIVE && peer->stored >= sender->cache.forgotten) {
            finished = spate_min32(finished, peer->stored);
            held_end =
                spate_min32(held_end, peer->held_first <= schedule->fresh ? peer->held_end : 0);
        }
    }
    if (finished == UINT32_MAX) {
        return;
    }
    const struct spate_supplier *open = sender->updating.open;
    spate_schedule_skip(schedule, open ? spate_min32(held_end, open->first) : held_end);
    finished = spate_min32(finished, schedule->fresh);
    if (finished != schedule->outlook.finished) {
        schedule->outlook.finished = finished;
        spate_schedule_reconsider(schedule);
    }
}

/* Calls on a receiver that has missed its keepalives, and in the end gives up on it. */
static void pursue(struct spate_sender *sender, struct spate_peer *peer, uint64_t now_ns)
{
    uint64_t silent_ns = now_ns - spate_max(peer->heard_ns, sender->started_ns);
    /* After an outage the others may be heard a moment before it, so this counts its own calls. */
    bool holds_others_up = sender->settings.offer.stream && peer->calls_alone >= STREAM_CALLS;
    if (peer->has_successor) {
        spate_roster_replace(&sender->roster, peer);
    } else if (holds_others_up || (silent_ns > SPATE_PATIENCE &&
                                   spate_sender_misses(sender, peer, now_ns - SPATE_PATIENCE))) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_TIMEOUT,
                   "the receiver fell silent for %.0f s; check it and the link, and send again",
                   spate_seconds(silent_ns));
        spate_roster_fail(&sender->roster, peer, &why);
    } else if (now_ns >= peer->called_ns + CALL_INTERVAL_NS) {
        peer->called_ns = now_ns;
        peer->calls_alone += now_ns - sender->heard_ns < SPATE_SECOND;
        spate_roster_owe_reply(&sender->roster, peer);
        spate_herald_hasten(&sender->herald, now_ns + CALL_INTERVAL_NS / 2);
    }
}

void spate_sender_review(struct spate_sender *sender, uint64_t now_ns)
{
    double worst_loss = spate_tally_loss(&sender->flow.lead->recent);
    uint32_t crowd = 0;
    uint32_t present = 0;
    sender->longest_rtt = 0;
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        struct spate_peer *peer = sender->roster.peers[i];
        if (peer->state != SPATE_PEER_ACTIVE) {
            continue;
        }
        if (spate_sender_misses(sender, peer, now_ns)) {
            pursue(sender, peer, now_ns);
        } else if (peer->standing == SPATE_PEER_HEEDED) {
            bool unmeasured = peer->recent.packets < sender->flow.block_symbols;
            crowd += unmeasured || spate_tally_loss(&peer->recent) >= 0.7 * worst_loss;
            sender->longest_rtt = fmax(sender->longest_rtt, peer->base_rtt);
            present++;
        }
    }
    if (present == 0) {
        spate_flow_heed_everyone(&sender->flow, spate_sender_datagrams(sender), now_ns);
    }
    sender->schedule.outlook.crowd = fmax(crowd, 1);
    spate_sender_review_ceilings(sender);
    spate_sender_review_blocks(sender);
    spate_sender_review_update(sender, now_ns);
    spate_sender_review_link(sender, now_ns);
    spate_sender_retune(sender);
}
