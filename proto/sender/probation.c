#include "proto/sender/probation.h"

#include "proto/quantity.h"

/* Below this share of the others' rate, they lose more by waiting than it gains. */
static const double KEEPING_UP = 0.6;
static const uint64_t CLEARED_FOR_NS = 10 * SPATE_SECOND;
static const uint64_t EXCUSED_FOR_NS = 2 * SPATE_SECOND;

/* The first half lets the rate settle, and the second is measured. */
static uint64_t half_ns(const struct spate_flow *flow)
{
    return spate_ns(0.3 + 6 * flow->rate.path.smoothed_rtt + 64 / spate_rate_expected(&flow->rate));
}

bool spate_probation_begin(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns)
{
    struct spate_roster *roster = flow->roster;
    if (!flow->may_leave_behind || now_ns < peer->standing_ns ||
        roster->unheeded >= roster->active / 2) {
        return false;
    }
    spate_roster_set_standing(roster, peer, SPATE_PEER_ON_PROBATION);
    peer->standing_ns = now_ns + half_ns(flow);
    peer->milestone.at_ns = 0;
    return true;
}

void spate_probation_excuse(struct spate_flow *flow, struct spate_peer *peer, uint64_t now_ns)
{
    uint64_t until_ns = flow->began_ns + EXCUSED_FOR_NS;
    if (now_ns < until_ns && peer->standing != SPATE_PEER_STRAGGLING) {
        spate_roster_set_standing(flow->roster, peer, SPATE_PEER_HEEDED);
        peer->standing_ns = spate_max(peer->standing_ns, until_ns);
    }
}

static bool has_kept_up(const struct spate_flow *flow, const struct spate_peer *peer,
                        const struct spate_milestone *now)
{
    const struct spate_milestone *then = &peer->milestone;
    double typical =
        (double)(now->counter - then->counter) * (1 - spate_tally_loss(&flow->rate.loss.steady));
    double stored = (double)(spate_excess(now->blocks, then->blocks) + 1) * flow->block_symbols;
    return now->arrived - then->arrived >= KEEPING_UP * typical &&
           (!peer->pressed || stored >= KEEPING_UP * typical);
}

void spate_probation_observe(struct spate_flow *flow, struct spate_peer *peer, uint64_t counter,
                             uint64_t now_ns)
{
    if (now_ns < peer->standing_ns) {
        return;
    }
    struct spate_milestone now = {now_ns, counter, peer->total.packets - peer->total.lost,
                                  peer->blocks};
    if (peer->milestone.at_ns == 0) {
        peer->milestone = now;
        peer->standing_ns = now_ns + half_ns(flow);
    } else if (has_kept_up(flow, peer, &now)) {
        spate_roster_set_standing(flow->roster, peer, SPATE_PEER_HEEDED);
        peer->standing_ns = now_ns + CLEARED_FOR_NS + 20 * (now_ns - peer->milestone.at_ns);
        flow->next_doubt_ns = peer->standing_ns;
    } else {
        spate_roster_set_standing(flow->roster, peer, SPATE_PEER_STRAGGLING);
        peer->was_slow = true;
    }
}
