#include "proto/sender/flow.h"

#include <math.h>

#include "proto/quantity.h"
#include "proto/sender/probation.h"

/* Among thousands, some receiver always looks a little worse by chance. */
static const double WORSE_SIGMAS = 4;
static const double SHORTEST_TERM = 0.25;
enum { DOUBTS_NEEDED = 4 };

/* The likeliest to be worst off, of those that have been heard lately. */
static struct spate_peer *elect(const struct spate_roster *roster, const struct spate_peer *except)
{
    struct spate_peer *best = NULL;
    double best_score = -INFINITY;
    for (uint32_t i = 0; i < roster->count; i++) {
        struct spate_peer *peer = roster->peers[i];
        double score = spate_seconds(peer->heard_ns) + spate_tally_loss(&peer->recent);
        if (peer->state == SPATE_PEER_ACTIVE && peer->standing == SPATE_PEER_HEEDED &&
            peer != except && score > best_score) {
            best = peer;
            best_score = score;
        }
    }
    return best;
}

static void keep_under_ceiling(struct spate_flow *flow)
{
    if (flow->most_pace > 0) {
        flow->rate.pace = fmin(flow->rate.pace, flow->most_pace);
    }
}

void spate_flow_limit(struct spate_flow *flow, double fixed_pace, double most_pace)
{
    flow->fixed_pace = fixed_pace;
    flow->most_pace = most_pace;
    if (fixed_pace > 0) {
        flow->rate.pace = fixed_pace;
        flow->rate.capacity = fixed_pace;
    }
    keep_under_ceiling(flow);
}

static void appoint(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns)
{
    flow->lead = peer;
    flow->lead_since_ns = now_ns;
    flow->doubts = 0;
    spate_rate_change_path(&flow->rate, peer->base_rtt);
    flow->window = spate_rate_window(&flow->rate, spate_seconds(now_ns), peer->buffer);
}

static void start_with(struct spate_flow *flow, struct spate_peer *lead, uint64_t counter,
                       uint64_t now_ns)
{
    flow->acked = counter;
    flow->start_counter = flow->lead ? counter : 0;
    flow->pacer = (struct spate_pacer){.updated_ns = now_ns};
    spate_rate_init(&flow->rate, flow->fixed_pace, lead->base_rtt);
    keep_under_ceiling(flow);
    appoint(flow, lead, now_ns);
}

void spate_flow_start(struct spate_flow *flow, uint64_t counter, uint64_t now_ns)
{
    flow->began_ns = now_ns;
    start_with(flow, elect(flow->roster, NULL), counter, now_ns);
}

static bool loses_more(const struct spate_peer *one, const struct spate_peer *other)
{
    return spate_tally_compare(&one->recent, &other->recent) > WORSE_SIGMAS &&
           spate_tally_loss(&one->recent) > 1.2 * spate_tally_loss(&other->recent) + 0.01;
}

static bool is_worse_off(const struct spate_flow *flow, const struct spate_peer *peer)
{
    const struct spate_peer *lead = flow->lead;
    if (peer->pressed || lead->pressed) {
        return peer->pressed && peer->block_limit < lead->block_limit;
    }
    double margin = 3 * spate_rate_target_queue(&flow->rate) + 0.005;
    return loses_more(peer, lead) || peer->queue > lead->queue + margin;
}

/* Whether what holds the lead back does not touch this peer. */
static bool is_better_off(const struct spate_flow *flow, const struct spate_peer *peer)
{
    const struct spate_peer *lead = flow->lead;
    bool lead_queues = lead->queue > fmax(spate_rate_target_queue(&flow->rate) / 2, 0.001);
    return !peer->pressed && (lead->pressed || loses_more(lead, peer) ||
                              (lead_queues && peer->latest_rtt - peer->base_rtt < lead->queue / 4));
}

static void compare_with_lead(struct spate_flow *flow, struct spate_peer *peer, uint64_t counter,
                              uint64_t now_ns)
{
    double term = spate_seconds(now_ns - flow->lead_since_ns);
    if (is_worse_off(flow, peer)) {
        bool may_change = peer->pressed || term > SHORTEST_TERM + 4 * flow->rate.path.smoothed_rtt;
        if (!spate_probation_begin(flow, peer, now_ns) && may_change) {
            appoint(flow, peer, now_ns);
        }
        return;
    }
    flow->doubts = is_better_off(flow, peer) ? flow->doubts + 1 : 0;
    if (flow->doubts >= DOUBTS_NEEDED && now_ns >= flow->next_doubt_ns &&
        spate_probation_begin(flow, flow->lead, now_ns)) {
        double pace = spate_rate_expected(&flow->rate);
        start_with(flow, peer, counter, now_ns);
        spate_rate_inherit(&flow->rate, pace, &peer->recent);
    }
}

void spate_flow_add(struct spate_flow *flow, struct spate_peer *peer, const struct spate_ack *ack,
                    uint64_t counter, uint64_t now_ns)
{
    if (ack->dropped) {
        spate_probation_excuse(flow, peer, now_ns);
    }
    if (peer->standing == SPATE_PEER_ON_PROBATION) {
        spate_probation_observe(flow, peer, counter, now_ns);
    }
    if (peer->standing != SPATE_PEER_HEEDED) {
        return;
    }
    if (ack->dropped) {
        spate_rate_note_drops(&flow->rate, ack->now, peer == flow->lead);
    }
    if (peer != flow->lead) {
        compare_with_lead(flow, peer, counter, now_ns);
        keep_under_ceiling(flow);
        return;
    }
    flow->acked = spate_max(flow->acked, ack->counter);
    if (ack->tally_from < flow->start_counter ||
        (ack->tally.packets == 0 && ack->tally.seconds > 1)) {
        spate_path_resume(&flow->rate.path, ack);
    } else if (ack->tally_from <= flow->starved_counter && flow->starved_counter > 0) {
        spate_rate_add_idle(&flow->rate, ack);
    } else {
        spate_rate_add(&flow->rate, ack, counter);
    }
    keep_under_ceiling(flow);
    flow->window = spate_rate_window(&flow->rate, ack->now, peer->buffer);
    peer->base_rtt = flow->rate.path.base_rtt;
}

void spate_flow_heed_everyone(struct spate_flow *flow, uint64_t counter, uint64_t now_ns)
{
    struct spate_roster *roster = flow->roster;
    struct spate_peer *slow = NULL;
    for (uint32_t i = 0; i < roster->count; i++) {
        struct spate_peer *peer = roster->peers[i];
        if (peer->standing != SPATE_PEER_HEEDED) {
            spate_roster_set_standing(roster, peer, SPATE_PEER_HEEDED);
            slow = !slow || peer->heard_ns > slow->heard_ns ? peer : slow;
        }
    }
    if (slow) {
        start_with(flow, slow, counter, now_ns);
    }
}

void spate_flow_replace_lead(struct spate_flow *flow, uint64_t counter, uint64_t now_ns)
{
    struct spate_peer *successor = elect(flow->roster, flow->lead);
    if (successor) {
        appoint(flow, successor, now_ns);
    } else {
        spate_flow_heed_everyone(flow, counter, now_ns);
    }
}

bool spate_flow_has_window(const struct spate_flow *flow, uint64_t counter)
{
    return counter - flow->acked < flow->window;
}
