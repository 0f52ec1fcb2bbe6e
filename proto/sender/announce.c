/* What announcements say. */
#include "proto/sender/state.h"

enum {
    REPLY_LIST_BYTES = 8, /* the framing of both lists, and the growth of the frame's length */
    PADDING_FRAMING_BYTES = 4,
    /* A shorter frame holds either the offer or the rest, so they take turns. */
    ROOMY_FRAME_BYTES = 480,
};

static Spate__Wire__Announce *begin(struct spate_sender *sender)
{
    spate__wire__announce__init(&sender->announce);
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    sender->frame.announce = &sender->announce;
    return &sender->announce;
}

static size_t room_left(const struct spate_sender *sender, size_t frame_bytes)
{
    return spate_excess(frame_bytes, spate__wire__frame__get_packed_size(&sender->frame));
}

static void add_replies(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = &sender->announce;
    size_t room = room_left(sender, sender->settings.offer.frame_bytes - REPLY_LIST_BYTES);
    size_t most = spate_min(room / sizeof(uint64_t), SPATE_MOST_REPLIES);
    announce->joined = sender->joined;
    announce->released = sender->released;
    for (; most > 0 && sender->roster.replies > 0; most--) {
        const struct spate_peer *peer = spate_roster_take_reply(&sender->roster);
        if (peer->state == SPATE_PEER_ACTIVE) {
            announce->joined[announce->n_joined++] = spate_id_short(&peer->id);
        } else {
            announce->released[announce->n_released++] = spate_id_short(&peer->id);
        }
    }
}

static void add_status(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = &sender->announce;
    if (spate_cache_has_read_all(&sender->cache) && !sender->settings.offer.stream) {
        announce->digest = (ProtobufCBinaryData){SPATE_HASH_BYTES, sender->cache.digest.bytes};
    }
    if (sender->settings.offer.one_way) {
        return;
    }
    announce->timing = &sender->timing;
    announce->passed = spate_schedule_passed(&sender->schedule);
    announce->idle = spate_schedule_is_idle(&sender->schedule);
    announce->forgotten = sender->cache.forgotten;
    if (sender->phase == SPATE_SENDER_SENDING) {
        announce->lead = spate_id_short(&sender->flow.lead->id);
    }
    add_replies(sender);
}

void spate_sender_make_announce(struct spate_sender *sender, bool flowing)
{
    Spate__Wire__Announce *announce = begin(sender);
    bool is_roomy = sender->settings.offer.frame_bytes >= ROOMY_FRAME_BYTES;
    bool is_offers_turn = sender->announcements++ % 2 == 0;
    announce->flowing = flowing;
    if (is_roomy || is_offers_turn) {
        announce->offer = &sender->offer;
    }
    if (is_roomy || !is_offers_turn) {
        add_status(sender);
    }
}

void spate_sender_make_call(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = begin(sender);
    announce->offer = &sender->offer;
    announce->direct = true;
}

void spate_sender_make_probe(struct spate_sender *sender, uint32_t frame_bytes)
{
    Spate__Wire__Announce *announce = begin(sender);
    announce->padding = (ProtobufCBinaryData){frame_bytes - PADDING_FRAMING_BYTES, sender->padding};
    while (spate__wire__frame__get_packed_size(&sender->frame) > frame_bytes) {
        announce->padding.len--;
    }
}
