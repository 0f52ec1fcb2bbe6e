/* What a sender does with a report. */
#include <math.h>
#include <string.h>

#include "proto/sender/state.h"
#include "proto/wire/failure.h"

/* A host that asks to join while its earlier self has been silent this long was restarted. */
static const uint64_t RESTART_SILENCE_NS = SPATE_SECOND;
static const uint64_t REPLY_DELAY_NS = 10 * SPATE_MS;

/* So few can all be gone over at each report. */
enum { SMALL_GROUP = 32 };

/* A single host is taken to have been restarted only if it speaks of newer packets than before. */
static bool replaces_host(const struct spate_peer *earlier, const Spate__Wire__Report *report,
                          uint64_t now_ns)
{
    bool is_same =
        report->join && report->join->identity != 0 && report->join->identity == earlier->identity;
    return report->ack && report->ack->counter > earlier->acked &&
           (is_same || now_ns - earlier->heard_ns >= RESTART_SILENCE_NS);
}

static struct spate_peer *admit(struct spate_sender *sender, const struct spate_id *id,
                                const Spate__Wire__Report *report,
                                const struct spate_origin *origin, uint64_t now_ns)
{
    struct spate_roster *roster = &sender->roster;
    struct spate_peer *host =
        roster->count > 0 && !sender->settings.to_group ? roster->peers[roster->count - 1] : NULL;
    if (host && (host->state != SPATE_PEER_ACTIVE || !replaces_host(host, report, now_ns))) {
        return NULL;
    }
    struct spate_peer *peer = spate_roster_add(roster, id);
    if (!peer && roster->count == 0) {
        struct spate_failure why;
        spate_fail_memory(&why);
        spate_sender_abort(sender, &why, now_ns);
    }
    if (!peer) {
        return NULL;
    }
    if (roster->count == 1) {
        sender->first_join_ns = now_ns;
    }
    peer->origin = *origin;
    spate_sender_note_host(sender, peer, false);

    /* In a group, an earlier self that is still active goes only when it proves to be silent. */
    struct spate_peer *earlier =
        spate_roster_identify(roster, peer, report->join ? report->join->identity : 0);
    if (host || (earlier && earlier->state == SPATE_PEER_FAILED)) {
        spate_roster_replace(roster, host ? host : earlier);
    } else if (earlier && earlier->state == SPATE_PEER_CONFIRMED) {
        spate_roster_replace(roster, peer); /* or one machine would be counted twice */
    } else if (earlier && earlier->state == SPATE_PEER_ACTIVE) {
        spate_roster_set_succeeded(roster, earlier, true);
    }
    return peer;
}

static bool proves_delivery(const struct spate_sender *sender, const ProtobufCBinaryData *digest)
{
    return spate_cache_has_read_all(&sender->cache) && digest->len == SPATE_HASH_BYTES &&
           memcmp(digest->data, sender->cache.digest.bytes, SPATE_HASH_BYTES) == 0;
}

static void take_last_word(struct spate_sender *sender, struct spate_peer *peer,
                           const Spate__Wire__Report *report)
{
    struct spate_failure why;
    if (peer->has_successor) {
        spate_roster_replace(&sender->roster, peer);
    } else if (report->failure) {
        spate_failure_from_wire(report->failure, "the receiver gave up: ", &why);
        if (report->failure->code == (uint32_t)-SPATE_FAULT_UNTRUSTED) {
            why.code = SPATE_FAULT_UNTRUSTED;
        } else if (report->failure->code == (uint32_t)-SPATE_FAULT_PREVIEW &&
                   sender->settings.offer.previews != SPATE_PREVIEWS_NONE) {
            spate_failure_from_wire(report->failure, "", &why);
            why.code = SPATE_FAULT_PREVIEW;
        }
        spate_roster_fail(&sender->roster, peer, &why);
    } else if (proves_delivery(sender, &report->complete->digest)) {
        spate_roster_confirm(&sender->roster, peer);
    } else {
        spate_fail(
            &why, SPATE_FAULT_PROTOCOL,
            "the receiver holds other data than was sent; do not use its copy, and send again");
        spate_roster_fail(&sender->roster, peer, &why);
    }
}

/* Returns false if the blocks would not fit in such small symbols. */
static bool shrink(struct spate_sender *sender, uint32_t frame_bytes, uint64_t now_ns)
{
    struct spate_sender_settings *settings = &sender->settings;
    uint32_t before = settings->offer.symbol_bytes;
    if (!spate_offer_shrink(&settings->offer, frame_bytes)) {
        return false;
    }
    spate_sender_publish_offer(sender);
    spate_sender_drop_preview(sender, now_ns);
    settings->packet_bytes -= before - settings->offer.symbol_bytes;
    if (settings->offer.symbol_bytes < before) {
        spate_cache_recut(&sender->cache);
        spate_schedule_recut(&sender->schedule);
    }
    spate_sender_reset_pace(sender);
    sender->flow.block_symbols = spate_offer_block_symbols(&settings->offer);
    spate_flow_heed_everyone(&sender->flow, spate_sender_datagrams(sender), now_ns);
    spate_flow_start(&sender->flow, spate_sender_datagrams(sender), now_ns);
    spate_herald_hasten(&sender->herald, now_ns);
    return true;
}

static void gauge_path(struct spate_sender *sender, struct spate_peer *peer, uint32_t narrow,
                       uint64_t now_ns)
{
    uint32_t fits = spate_gauge_hear(&sender->gauge, narrow, peer->acked, sender->counter, now_ns);
    if (fits == 0 || fits >= sender->settings.offer.frame_bytes) {
        return;
    }
    if (shrink(sender, fits, now_ns)) {
        peer->recent = (struct spate_tally){0};
        peer->was_slow = false;
        uint32_t mtu = fits + SPATE_SENDER_SEAL_BYTES + sender->settings.header_bytes;
        spate_sender_add_news(sender,
                              (struct spate_sender_news){SPATE_NEWS_NARROW, peer->origin, mtu});
    } else if (++peer->times_too_narrow == 2) {
        struct spate_failure why;
        spate_fail(
            &why, SPATE_FAULT_NETWORK,
            "only the smallest packets reach the receiver; send again with --mtu 400 or less");
        spate_roster_fail(&sender->roster, peer, &why);
    }
}

static void take_ack(struct spate_sender *sender, struct spate_peer *peer,
                     const Spate__Wire__Ack *wire, uint64_t now_ns)
{
    struct spate_ack ack;
    if (!spate_peer_take_ack(peer, wire, &sender->log, now_ns, &ack) ||
        peer->state != SPATE_PEER_ACTIVE) {
        return;
    }
    spate_sender_note_ceiling(sender, peer, wire->ceiling);
    if (wire->direct && !peer->gets_copies) {
        spate_sender_note_host(sender, peer, true);
    }
    if (sender->phase == SPATE_SENDER_GATHERING) {
        sender->longest_rtt = fmax(sender->longest_rtt, peer->base_rtt);
        spate_sender_retune(sender);
        return;
    }
    bool was_slow = peer->was_slow;
    spate_flow_add(&sender->flow, peer, &ack, spate_sender_datagrams(sender), now_ns);
    if (peer->was_slow && !was_slow && wire->narrow == 0) {
        spate_sender_add_news(
            sender, (struct spate_sender_news){.kind = SPATE_NEWS_SLOW, .origin = peer->origin});
    }
    if (sender->roster.count <= SMALL_GROUP) {
        spate_sender_review_blocks(sender);
    }
    if (!spate_sender_has_link(sender)) {
        gauge_path(sender, peer, wire->narrow, now_ns);
    } else if (wire->narrow > 0) {
        spate_sender_narrow_link(sender, peer, now_ns);
    }
}

/* Repair for one that cannot keep up would slow the rest as surely as its lead would. One
 * whose link is worse than those that are served could not decode it. */
static void take_requests(struct spate_sender *sender, const struct spate_peer *peer,
                          const Spate__Wire__Report *report)
{
    if (peer->link.level < sender->link.data_level) {
        return;
    }
    bool is_heeded = peer->standing == SPATE_PEER_HEEDED;
    uint32_t small = peer->standing == SPATE_PEER_ON_PROBATION
                         ? spate_offer_block_symbols(&sender->settings.offer) / 8
                         : 0;
    for (size_t i = 0; i < report->n_nacks; i++) {
        if (is_heeded || report->nacks[i]->symbols <= small) {
            spate_schedule_nack(&sender->schedule, report->nacks[i], spate_peer_accounted(peer));
        }
    }
    if (is_heeded && report->wants) {
        spate_sender_hear_wants(sender, peer, report->wants);
    }
    if (is_heeded) {
        spate_schedule_gaps(&sender->schedule, report->gaps, report->n_gaps,
                            spate_peer_accounted(peer), peer->stored);
    }
}

static void follow_lead(struct spate_sender *sender, const struct spate_peer *speaker,
                        const struct spate_peer *old_lead, uint64_t now_ns)
{
    if (sender->flow.lead->state != SPATE_PEER_ACTIVE) {
        spate_flow_replace_lead(&sender->flow, spate_sender_datagrams(sender), now_ns);
    }
    if (sender->flow.lead != old_lead) {
        spate_herald_hasten(&sender->herald, now_ns);
    }
    if (speaker == sender->flow.lead || speaker == old_lead) {
        spate_herald_answered(&sender->herald, now_ns);
        spate_sender_retune(sender);
    }
}

/* Returns who speaks, or NULL if the report is not to be heeded. */
static struct spate_peer *recognise(struct spate_sender *sender, const struct spate_header *header,
                                    const Spate__Wire__Report *report,
                                    const struct spate_origin *origin, uint64_t now_ns)
{
    struct spate_peer *peer = spate_roster_find(&sender->roster, &header->voice.receiver);
    if (!peer && (report->join || report->complete || report->failure)) {
        peer = admit(sender, &header->voice.receiver, report, origin, now_ns);
    }
    if (!peer || header->counter <= peer->report_counter) {
        return NULL;
    }
    if (peer->has_successor && !report->complete && !report->failure) {
        spate_roster_set_succeeded(&sender->roster, peer, false);
    }
    peer->missed_reports = header->counter - peer->report_counter - 1;
    peer->report_counter = header->counter;
    peer->heard_ns = now_ns;
    peer->calls_alone = 0;
    peer->origin = *origin;
    sender->heard_ns = now_ns;
    return peer;
}

void spate_sender_hear(struct spate_sender *sender, const struct spate_header *header,
                       const Spate__Wire__Report *report, const struct spate_origin *origin,
                       uint64_t now_ns)
{
    bool has_ack =
        report->ack && report->ack->counter > 0 && report->ack->counter <= sender->counter;
    if (sender->settings.offer.one_way || sender->phase >= SPATE_SENDER_CLOSING ||
        !(has_ack || report->failure)) {
        return;
    }
    struct spate_peer *peer = recognise(sender, header, report, origin, now_ns);
    if (!peer) {
        return;
    }
    if (report->join && !report->join->aes) {
        sender->cipher = SPATE_CHACHA20_POLY1305;
    }
    if ((report->complete || report->failure) && peer->state == SPATE_PEER_ACTIVE) {
        take_last_word(sender, peer, report);
    }
    peer->is_joining = report->join != NULL;
    /* Where each announcement costs, a join that has crossed its answer waits for the next. */
    bool has_crossed =
        spate_sender_is_thrifty(sender) && has_ack && report->ack->counter == peer->acked;
    if ((report->join && !has_crossed) || peer->state != SPATE_PEER_ACTIVE) {
        spate_roster_owe_reply(&sender->roster, peer);
        spate_herald_hasten(&sender->herald, now_ns + REPLY_DELAY_NS);
    }

    const struct spate_peer *old_lead = sender->flow.lead;
    if (has_ack) {
        take_ack(sender, peer, report->ack, now_ns);
    }
    if (report->link && spate_sender_has_link(sender)) {
        spate_sender_hear_link(sender, peer, report->link);
        if (sender->roster.count <= SMALL_GROUP) {
            spate_sender_review_link(sender, now_ns);
        }
    }
    if (sender->phase == SPATE_SENDER_SENDING) {
        follow_lead(sender, peer, old_lead, now_ns);
    }
    if (peer->state == SPATE_PEER_ACTIVE) {
        take_requests(sender, peer, report);
    }
    spate_sender_hear_demand(sender, peer, report->demand, now_ns);
    if (sender->roster.count <= SMALL_GROUP || sender->roster.active == 0) {
        spate_sender_review_update(sender, now_ns);
    }
}
