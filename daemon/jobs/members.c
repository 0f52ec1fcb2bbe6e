#include "daemon/jobs/members.h"

#include "daemon/jobs/dispatch.h"

static Spate__Control__Member__State state_of(const struct spate_peer *peer)
{
    if (peer->has_preview) {
        return SPATE__CONTROL__MEMBER__STATE__PREVIEWED;
    }
    if (peer->state != SPATE_PEER_ACTIVE) {
        return peer->state == SPATE_PEER_CONFIRMED ? SPATE__CONTROL__MEMBER__STATE__CONFIRMED
                                                   : SPATE__CONTROL__MEMBER__STATE__FAILED;
    }
    return peer->standing == SPATE_PEER_STRAGGLING ? SPATE__CONTROL__MEMBER__STATE__SLOW
                                                   : SPATE__CONTROL__MEMBER__STATE__RECEIVING;
}

uint64_t spate_member_done_bytes(const struct spate_peer *peer,
                                 const struct spate_sender_status *status,
                                 const struct spate_offer *offer)
{
    if (peer->state == SPATE_PEER_CONFIRMED) {
        return status->total_bytes;
    }
    double each = offer->stream ? offer->block_bytes : (double)offer->total_bytes / offer->blocks;
    return (uint64_t)spate_clamp(each * peer->blocks, 0, (double)status->total_bytes);
}

static void add(struct spate_members *members, const struct spate_peer *peer,
                const struct spate_sender_status *status, const struct spate_offer *offer)
{
    size_t at = members->count++;
    Spate__Control__Member *member = &members->each[at];
    const struct spate_tally *recent = &peer->recent;
    bool is_active = peer->state == SPATE_PEER_ACTIVE;
    union spate_address address = spate_address_of(&peer->origin);
    spate__control__member__init(member);
    member->address = (char *)spate_address_format(&address, members->addresses[at]);
    member->state = state_of(peer);
    member->done_bytes = spate_member_done_bytes(peer, status, offer);
    member->loss = spate_tally_loss(is_active ? recent : &peer->total);
    if (is_active && recent->seconds > 0.001) {
        double packets =
            spate_clamp(recent->packets - recent->lost, 0, 1e9) / status->symbol_datagrams;
        member->rate_bps = (uint64_t)(8.0 * offer->symbol_bytes * packets / recent->seconds);
    }
    members->list[at] = member;
}

void spate_members_list(struct spate_members *members, const struct spate_sender *sender,
                        const struct spate_sender_status *status, const struct spate_offer *offer)
{
    static const enum spate_peer_state order[] = {SPATE_PEER_ACTIVE, SPATE_PEER_FAILED,
                                                  SPATE_PEER_CONFIRMED};
    members->count = 0;
    for (size_t turn = 0; turn < sizeof order / sizeof *order; turn++) {
        for (uint32_t i = 0; i < status->peers && members->count < SPATE_MOST_MEMBERS; i++) {
            const struct spate_peer *peer = spate_sender_peer(sender, i);
            if (peer->state == order[turn]) {
                add(members, peer, status, offer);
            }
        }
    }
}
