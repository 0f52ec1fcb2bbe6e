/* The limits on a sender's pace: a given rate, its own ceiling, and those of its receivers. */
#include "proto/sender/state.h"

/* 0 stands for no limit. */
static uint64_t lower(uint64_t one_bps, uint64_t other_bps)
{
    return one_bps == 0 || other_bps == 0 ? one_bps + other_bps : spate_min(one_bps, other_bps);
}

/* The sender's own limits are for all that leaves, so each copy takes its share. */
static double pace_within(const struct spate_sender *sender, uint64_t own_bps)
{
    uint64_t each_bps = own_bps / (1 + sender->copied.count);
    return (double)lower(each_bps, sender->asked_bps) / (8.0 * sender->settings.packet_bytes);
}

double spate_sender_fixed_pace(const struct spate_sender *sender)
{
    const struct spate_sender_settings *settings = &sender->settings;
    return settings->rate_bps == 0
               ? 0
               : pace_within(sender, lower(settings->rate_bps, settings->ceiling_bps));
}

void spate_sender_reset_pace(struct spate_sender *sender)
{
    spate_flow_limit(&sender->flow, spate_sender_fixed_pace(sender),
                     pace_within(sender, sender->settings.ceiling_bps));
}

static uint64_t workable(uint64_t ceiling_bps)
{
    return ceiling_bps == 0 ? 0 : spate_max(ceiling_bps, SPATE_LOWEST_RATE);
}

void spate_sender_set_ceiling(struct spate_sender *sender, uint64_t ceiling_bps)
{
    sender->settings.ceiling_bps = workable(ceiling_bps);
    spate_sender_reset_pace(sender);
}

void spate_sender_note_ceiling(struct spate_sender *sender, struct spate_peer *peer,
                               uint64_t ceiling_bps)
{
    peer->ceiling_bps = workable(ceiling_bps);
    uint64_t asked_bps = lower(sender->asked_bps, peer->ceiling_bps);
    if (asked_bps != sender->asked_bps) {
        sender->asked_bps = asked_bps;
        spate_sender_reset_pace(sender);
    }
}

void spate_sender_review_ceilings(struct spate_sender *sender)
{
    sender->asked_bps = 0;
    for (uint32_t i = 0; i < sender->roster.count; i++) {
        const struct spate_peer *peer = sender->roster.peers[i];
        if (peer->state == SPATE_PEER_ACTIVE) {
            sender->asked_bps = lower(sender->asked_bps, peer->ceiling_bps);
        }
    }
    spate_sender_reset_pace(sender);
}
