/* On a link that damages bits: what receivers say of it, and whom the sender serves. */
#include <math.h>

#include "proto/link/transmitter.h"
#include "proto/sender/state.h"

/* Of a group, those on the worst links wait until the others have finished (Sesia, 2005). */
static const double GIVEN_UP = 0.05;
/* Of frames, in a group so large that nobody asks for increments. */
static const double CROWD_FAILURE = 0.01;
static const double RECOVERY = 1.0 / 8; /* of the way back's level, for each report */
static const double FEWEST_FRAMES = 64;
static const double RECENT_FRAMES = 1024;
static const uint32_t NARROWER_MTUS[] = {1280, 576, 200};

void spate_sender_note_reception(struct spate_sender *sender,
                                 const struct spate_reception *reception)
{
    sender->link.way_back_information = reception->information;
    double *level = &sender->link.way_back_level;
    *level = *level > 0 ? fmin(reception->level, *level + RECOVERY * (reception->level - *level))
                        : reception->level;
}

static void take_ranges(struct spate_sender *sender, const struct spate_peer *peer,
                        const Spate__Wire__Link *wire)
{
    /* A fountain symbol serves every receiver, and a stretch only those who asked for it. */
    uint32_t heeded = sender->roster.active - sender->roster.unheeded;
    uint32_t worth_bytes = heeded > 1 ? sender->link.first_bytes / heeded : SPATE_SLICE_MOST_END;
    for (size_t i = 0; i + 3 <= spate_min(wire->n_ranges, 3 * (size_t)SPATE_MOST_RANGES); i += 3) {
        uint64_t age = (sender->counter - wire->ranges[i]) % SPATE_SLICE_COUNTERS;
        uint64_t first = (uint64_t)wire->ranges[i + 1] * SPATE_SLICE_GRAIN;
        uint64_t end = first + (uint64_t)wire->ranges[i + 2] * SPATE_SLICE_GRAIN;
        if (age < spate_min(sender->counter, SPATE_KEPT_CODEWORDS) && end <= SPATE_SLICE_MOST_END) {
            spate_requests_add(&sender->link.requests, peer, sender->counter - age,
                               (struct spate_stretch){(uint32_t)first, (uint32_t)end}, worth_bytes);
        }
    }
}

void spate_sender_hear_link(struct spate_sender *sender, struct spate_peer *peer,
                            const Spate__Wire__Link *wire)
{
    struct spate_peer_link *link = &peer->link;
    link->level = spate_min32(wire->level, SPATE_MOST_LEVEL);
    link->first_bytes = spate_min32(wire->first_bytes, SPATE_SLICE_MOST_END);
    link->information = fmin(wire->information / SPATE_INFORMATION_STEPS, 1);
    link->ber = fmin(wire->ber_ppm / 1e6, 0.5);
    link->combining = wire->combining;

    double frames = link->settled > 0 ? (double)spate_excess(peer->settled, link->settled) : 0;
    double failed = spate_clamp((double)wire->failed - link->failed, 0, frames);
    link->failed = link->settled > 0 ? link->failed + failed : (double)wire->failed;
    link->settled = spate_max(link->settled, peer->settled);
    spate_tally_add(&link->residue, &(struct spate_tally){frames, failed, failed, 0});
    spate_tally_fade(&link->residue, RECENT_FRAMES);

    if (peer->state == SPATE_PEER_ACTIVE && peer->standing != SPATE_PEER_STRAGGLING &&
        sender->phase == SPATE_SENDER_SENDING) {
        take_ranges(sender, peer, wire);
    }
}

static bool is_heeded(const struct spate_peer *peer)
{
    return peer->state == SPATE_PEER_ACTIVE && peer->standing == SPATE_PEER_HEEDED;
}

static uint32_t level_to_serve(const struct spate_sender *sender)
{
    const struct spate_roster *roster = &sender->roster;
    uint32_t counts[SPATE_MOST_LEVEL + 1] = {0};
    uint32_t heeded = 0;
    for (uint32_t i = 0; i < roster->count; i++) {
        counts[roster->peers[i]->link.level] += is_heeded(roster->peers[i]);
        heeded += is_heeded(roster->peers[i]);
    }
    uint32_t level = 0;
    for (uint32_t below = counts[0]; level < SPATE_MOST_LEVEL && below <= GIVEN_UP * heeded;) {
        below += counts[++level];
    }
    const struct spate_peer *lead = sender->flow.lead;
    return lead ? spate_min32(level, lead->link.level) : level;
}

void spate_sender_review_link(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_link *link = &sender->link;
    if (!spate_sender_has_link(sender) || sender->roster.active == 0) {
        return;
    }
    link->data_level = level_to_serve(sender);
    link->control_level = SPATE_MOST_LEVEL;
    link->first_bytes = 0;
    link->information = 1;
    link->residue = (struct spate_tally){0};
    link->has_missed_some = sender->settings.fallback_count > 0;
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        const struct spate_peer *peer = sender->roster.peers[i];
        if (peer->state == SPATE_PEER_ACTIVE) {
            link->control_level = spate_min32(link->control_level, peer->link.level);
            link->has_missed_some |= spate_sender_misses(sender, peer, now_ns);
        }
        if (is_heeded(peer) && peer->link.level >= link->data_level) {
            link->first_bytes = (uint32_t)spate_max(link->first_bytes, peer->link.first_bytes);
            link->information = fmin(link->information, peer->link.information);
            if (spate_tally_loss(&peer->link.residue) >= spate_tally_loss(&link->residue)) {
                link->residue = peer->link.residue;
            }
        }
    }
    /* Increments make up for the link, so no residue is assumed before any is seen. */
    link->residue.packets = fmax(link->residue.packets, FEWEST_FRAMES);
    if (link->first_bytes == 0 || sender->timing.nack_window_us > 0) {
        link->first_bytes = spate_ldpc_bytes_needed(
            spate_offer_datagram_bytes(&sender->settings.offer), CROWD_FAILURE,
            spate_level_information(link->data_level), SPATE_LDPC_HARD);
    }
    spate_sender_size_frames(sender);
}

/* Frames stay as they are. Only their slices get shorter. */
void spate_sender_narrow_link(struct spate_sender *sender, struct spate_peer *peer, uint64_t now_ns)
{
    struct spate_sender_settings *settings = &sender->settings;
    if (peer->acked <= sender->link.narrowed_counter ||
        now_ns < sender->link.narrowed_ns + 2 * SPATE_SECOND) {
        return;
    }
    for (size_t i = 0; i < sizeof NARROWER_MTUS / sizeof *NARROWER_MTUS; i++) {
        uint32_t mtu = NARROWER_MTUS[i];
        if (mtu < settings->link.datagram_bytes + settings->header_bytes) {
            settings->link.datagram_bytes = mtu - settings->header_bytes;
            sender->link.narrowed_counter = sender->counter;
            sender->link.narrowed_ns = now_ns;
            peer->recent = peer->link.residue = (struct spate_tally){0};
            spate_flow_heed_everyone(&sender->flow, spate_sender_datagrams(sender), now_ns);
            spate_flow_start(&sender->flow, spate_sender_datagrams(sender), now_ns);
            spate_sender_add_news(sender,
                                  (struct spate_sender_news){SPATE_NEWS_NARROW, peer->origin, mtu});
            return;
        }
    }
}
