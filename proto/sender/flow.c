#include "proto/sender/flow.h"

#include <math.h>

#include "proto/quantity.h"

/* Among thousands, some receiver always looks a little worse by chance. */
static const double WORSE_SIGMAS = 4;
static const double SHORTEST_TERM = 0.25;

/* The likeliest to be worst off, of those that have been heard lately. */
static struct spate_peer *elect(const struct spate_roster *roster, const struct spate_peer *except)
{
    struct spate_peer *best = NULL;
    double best_score = -INFINITY;
    for (uint32_t i = 0; i < roster->count; i++) {
        struct spate_peer *peer = roster->peers[i];
        double score = spate_seconds(peer->heard_ns) + 10 * spate_tally_loss(&peer->recent);
        if (peer->state == SPATE_PEER_ACTIVE && peer != except && score > best_score) {
            best = peer;
            best_score = score;
        }
    }
    return best;
}

static void appoint(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns)
{
    flow->lead = peer;
    flow->lead_since_ns = now_ns;
    spate_rate_change_path(&flow->rate, peer->base_rtt);
    flow->window = spate_rate_window(&flow->rate, spate_seconds(now_ns), peer->buffer);
}

void spate_flow_start(struct spate_flow *flow, const struct spate_roster *roster, double fixed_pace,
                      uint64_t counter, uint64_t now_ns)
{
    struct spate_peer *lead = elect(roster, NULL);
    *flow = (struct spate_flow){.acked = counter, .pacer.updated_ns = now_ns};
    spate_rate_init(&flow->rate, fixed_pace, lead->base_rtt);
    appoint(flow, lead, now_ns);
}

static bool is_worse_off(const struct spate_flow *flow, const struct spate_peer *peer,
                         uint64_t now_ns)
{
    const struct spate_peer *lead = flow->lead;
    if (peer->pressed || lead->pressed) {
        return peer->pressed && peer->block_limit < lead->block_limit;
    }
    const struct spate_path *path = &flow->rate.path;
    if (spate_seconds(now_ns - flow->lead_since_ns) < SHORTEST_TERM + 4 * path->smoothed_rtt) {
        return false;
    }
    bool loses_more =
        spate_tally_compare(&peer->recent, &lead->recent) > WORSE_SIGMAS &&
        spate_tally_loss(&peer->recent) > 1.2 * spate_tally_loss(&lead->recent) + 0.01;
    return loses_more || peer->queue > lead->queue + 3 * spate_rate_target_queue(&flow->rate);
}

void spate_flow_add(struct spate_flow *flow, struct spate_peer *peer, const struct spate_ack *ack,
                    uint64_t counter, uint64_t now_ns)
{
    if (ack->dropped) {
        spate_rate_note_drops(&flow->rate, ack->now, peer == flow->lead);
    }
    if (peer != flow->lead) {
        if (is_worse_off(flow, peer, now_ns)) {
            appoint(flow, peer, now_ns);
        }
        return;
    }
    flow->acked = spate_max(flow->acked, ack->counter);
    spate_rate_add(&flow->rate, ack, counter);
    flow->window = spate_rate_window(&flow->rate, ack->now, peer->buffer);
    peer->base_rtt = flow->rate.path.base_rtt;
}

void spate_flow_replace_lead(struct spate_flow *flow, const struct spate_roster *roster,
                             uint64_t now_ns)
{
    struct spate_peer *successor = elect(roster, flow->lead);
    if (successor) {
        appoint(flow, successor, now_ns);
    }
}

bool spate_flow_has_window(const struct spate_flow *flow, uint64_t counter)
{
    return counter - flow->acked < flow->window;
}
