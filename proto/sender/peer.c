#include "proto/sender/peer.h"

#include <math.h>

#include "proto/quantity.h"
#include "proto/transfer/offer.h"

static const double RECENT_PACKETS = 4096;
static const double OUT_OF_ORDER = 16;
static const uint64_t SHORTEST_RTT_NS = 10 * SPATE_US;

/* A few long runs over a long time say nothing of what the path loses while it works. */
static bool is_outage(const struct spate_tally *tally)
{
    return tally->seconds > 1 && tally->runs <= 6 && tally->lost >= 16 &&
           spate_tally_loss(tally) > 0.75;
}

/* What the totals have grown by, held to what is possible whatever the receiver says. */
static struct spate_tally count_packets(const struct spate_peer *peer, const Spate__Wire__Ack *wire)
{
    const struct spate_tally *total = &peer->total;
    struct spate_tally more = {0};
    more.packets = fmax(0, (double)spate_min(wire->packets, wire->counter) - total->packets);
    more.lost = spate_clamp((double)wire->lost - total->lost, 0, more.packets);
    more.runs = spate_clamp((double)wire->loss_runs - total->runs, 0, more.lost);
    return more;
}

/* The rate is steered by the loss of datagrams, which increments would hide and whole frames would
 * magnify. A few may be out of order; a larger leap is of a receiver that has lost count. */
static struct spate_tally count_slices(struct spate_peer_link *link, uint64_t sent, uint64_t heard)
{
    struct spate_tally more = {0};
    double missing = (double)sent - (double)heard;
    if (link->slices > 0) {
        more.packets = (double)spate_excess(sent, link->slices);
        more.lost = spate_clamp(missing - link->missing, 0, more.packets);
        more.runs = ceil(more.lost * (1 - more.lost / (more.packets + 1)));
    }
    link->missing = link->slices > 0 ? spate_clamp(link->missing + more.lost,
                                                   missing - OUT_OF_ORDER, missing + OUT_OF_ORDER)
                                     : missing;
    link->slices = sent;
    return more;
}

static struct spate_tally take_totals(struct spate_peer *peer, const Spate__Wire__Ack *wire,
                                      const struct spate_log_entry *packet)
{
    struct spate_tally more = {0};
    if (packet && packet->slices > 0) {
        more = count_slices(&peer->link, packet->slices, wire->slices);
    } else if (wire->slices == 0) {
        more = count_packets(peer, wire);
    }
    if (peer->acked > 0) {
        uint64_t step_us = spate_excess(wire->arrival_us, peer->arrival_us);
        more.seconds = (double)spate_min(step_us, SPATE_PATIENCE / SPATE_US) * 1e-6;
    }
    spate_tally_add(&peer->total, &more);
    if (is_outage(&more)) {
        return (struct spate_tally){.seconds = more.seconds};
    }
    spate_tally_add(&peer->recent, &more);
    spate_tally_fade(&peer->recent, RECENT_PACKETS);
    return more;
}

static void take_rtt(struct spate_peer *peer, double rtt)
{
    peer->base_rtt = peer->base_rtt > 0 ? fmin(peer->base_rtt, rtt) : rtt;
    peer->queue = fmax(0, fmin(rtt, peer->latest_rtt) - peer->base_rtt);
    peer->latest_rtt = rtt;
}

bool spate_peer_take_ack(struct spate_peer *peer, const Spate__Wire__Ack *wire,
                         const struct spate_log *log, uint64_t now_ns, struct spate_ack *ack)
{
    /* Reports are taken in order, so the highest counter heard cannot fall. */
    if (wire->counter < peer->acked) {
        return false;
    }
    const struct spate_log_entry *packet = spate_log_find(log, wire->counter);
    bool is_sliced = packet && packet->slices > 0;
    uint64_t tally_from = is_sliced ? peer->link.slices : peer->settled;
    struct spate_tally tally = take_totals(peer, wire, packet);
    *ack = (struct spate_ack){
        .now = spate_seconds(now_ns),
        .counter = is_sliced ? packet->slices : wire->counter,
        .arrived = peer->total.seconds, /* its clock, without the leaps */
        .missed = peer->missed_reports,
        .dropped = wire->drops > peer->drops,
        .tally_from = tally_from,
        .tally = tally,
    };
    peer->acked = wire->counter;
    peer->settled = spate_excess(wire->counter, wire->unsettled);
    peer->arrival_us = wire->arrival_us;
    peer->drops = wire->drops;
    peer->blocks = wire->blocks;
    peer->held_first = wire->held ? wire->held->first : 0;
    peer->held_end =
        wire->held ? spate_saturate32((uint64_t)wire->held->first + wire->held->count) : 0;
    peer->stored = wire->stored;
    peer->buffer = wire->buffer;
    peer->pressed = wire->pressed;

    if (!packet) {
        return false;
    }
    peer->block_limit = packet->blocks_begun + wire->room;
    uint64_t rtt_ns = spate_excess(now_ns - packet->sent_ns, wire->hold_us * SPATE_US);
    ack->sent = spate_seconds(packet->sent_ns);
    ack->rtt = spate_seconds(spate_max(rtt_ns, SHORTEST_RTT_NS));
    take_rtt(peer, ack->rtt);
    return true;
}

uint64_t spate_peer_accounted(const struct spate_peer *peer)
{
    return spate_min(peer->settled, spate_excess(peer->acked, peer->link.combining));
}
