/* What announcements say. Where it does not all fit in one frame, the next ones go on with it. */
#include "proto/sender/state.h"

enum {
    REPLY_LIST_BYTES = 8, /* the framing of both lists, and the growth of the frame's length */
    PADDING_FRAMING_BYTES = 4,
    /* Announcements must cross the narrowest path that is probed for. Only replies go beyond. */
    SURE_FRAME_BYTES = 415,
};

#define BYTES_OF(array) ((ProtobufCBinaryData){sizeof(array), array})

static Spate__Wire__Announce *begin(struct spate_sender *sender)
{
    spate__wire__announce__init(&sender->announce);
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    sender->frame.announce = &sender->announce;
    return &sender->announce;
}

static size_t packed_bytes(const struct spate_sender *sender)
{
    return spate__wire__frame__get_packed_size(&sender->frame);
}

void spate_sender_publish_offer(struct spate_sender *sender)
{
    struct spate_offer *offer = &sender->settings.offer;
    spate_offer_to_wire(offer, &sender->offer);
    if (offer->is_signed) {
        sender->offer_signature =
            spate_sign_offer(sender->settings.signing_key, offer, &sender->offer);
    }
}

static void add_credential(struct spate_sender *sender)
{
    if (sender->settings.offer.is_signed) {
        sender->announce.signer = BYTES_OF(sender->settings.offer.signer);
        sender->announce.offer_signature = BYTES_OF(sender->offer_signature.bytes);
    }
}

static void add_offer(struct spate_sender *sender)
{
    sender->announce.offer = &sender->offer;
}

static void add_digest(struct spate_sender *sender)
{
    if (!spate_cache_has_read_all(&sender->cache) || sender->settings.offer.stream) {
        return;
    }
    if (sender->settings.offer.is_signed) {
        sender->announce.digest = BYTES_OF(sender->cache.signed_digest.bytes);
        sender->announce.digest_signature = BYTES_OF(sender->digest_signature.bytes);
    } else {
        sender->announce.digest = BYTES_OF(sender->cache.digest.bytes);
    }
}

static void add_position(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = &sender->announce;
    if (sender->settings.offer.one_way) {
        return;
    }
    announce->timing = &sender->timing;
    announce->passed = spate_schedule_passed(&sender->schedule);
    announce->idle = spate_schedule_is_idle(&sender->schedule);
    announce->forgotten = sender->cache.forgotten;
    announce->span = sender->updating.open ? sender->updating.open->end : 0;
    announce->level = sender->link.is_unheard ? 0 : (uint32_t)sender->link.way_back_level;
    if (sender->phase == SPATE_SENDER_SENDING) {
        announce->lead = spate_id_short(&sender->flow.lead->id);
    }
}

static void (*const PARTS[])(struct spate_sender *) = {
    add_credential, add_offer, spate_sender_describe_edition, add_digest, add_position};
enum { CALL_PARTS = 2, ALL_PARTS = sizeof PARTS / sizeof *PARTS };

/* Adds the parts from *next to `end` while they fit, as any does alone. Returns whether all did. */
static bool add_parts(struct spate_sender *sender, unsigned *next, unsigned end)
{
    size_t most = spate_min(sender->settings.offer.frame_bytes, SURE_FRAME_BYTES);
    for (unsigned first = *next; *next < end; ++*next) {
        Spate__Wire__Announce before = sender->announce;
        PARTS[*next](sender);
        if (*next > first && packed_bytes(sender) > most) {
            sender->announce = before;
            return false;
        }
    }
    return true;
}

/* Returns false if some are owed, and there is no room for any. */
static bool add_replies(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = &sender->announce;
    const struct spate_offer *offer = &sender->settings.offer;
    size_t used = packed_bytes(sender) + REPLY_LIST_BYTES +
                  (offer->is_signed ? 2 + SPATE_SIGNATURE_BYTES : 0);
    if (sender->roster.replies == 0) {
        return true;
    }
    if (used + sizeof(uint64_t) > spate_min(offer->frame_bytes, SURE_FRAME_BYTES)) {
        return false;
    }
    size_t most = spate_min((offer->frame_bytes - used) / sizeof(uint64_t), SPATE_MOST_REPLIES);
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
    if (offer->is_signed) {
        sender->replies_signature =
            spate_sign_replies(sender->settings.signing_key, offer, announce);
        announce->replies_signature = BYTES_OF(sender->replies_signature.bytes);
    }
    return true;
}

void spate_sender_make_announce(struct spate_sender *sender, bool flowing)
{
    begin(sender)->flowing = flowing;
    /* Under a budget, those who have joined are all that there is room for. */
    if (spate_sender_has_budget(sender) && sender->phase == SPATE_SENDER_SENDING &&
        !sender->settings.offer.one_way) {
        sender->announce_part = (unsigned)spate_max(sender->announce_part, CALL_PARTS);
    }
    if (add_parts(sender, &sender->announce_part, ALL_PARTS) && add_replies(sender)) {
        sender->announce_part = 0;
    }
}

void spate_sender_make_answer(struct spate_sender *sender)
{
    begin(sender);
    spate_sender_describe_edition(sender);
    add_replies(sender);
}

void spate_sender_make_call(struct spate_sender *sender)
{
    begin(sender)->direct = true;
    if (add_parts(sender, &sender->call_part, CALL_PARTS)) {
        sender->call_part = 0;
    }
}

void spate_sender_make_probe(struct spate_sender *sender, uint32_t frame_bytes)
{
    Spate__Wire__Announce *announce = begin(sender);
    announce->padding = (ProtobufCBinaryData){frame_bytes - PADDING_FRAMING_BYTES, sender->padding};
    while (packed_bytes(sender) > frame_bytes) {
        announce->padding.len--;
    }
}
