/* What a sender does with a report. */
#include <math.h>
#include <string.h>

#include "proto/sender/state.h"
#include "proto/wire/failure.h"

/* A host that asks to join while its earlier self has been silent this long was restarted. */
static const uint64_t RESTART_SILENCE_NS = SPATE_SECOND;
static const uint64_t REPLY_DELAY_NS = 10 * SPATE_MS;

static struct spate_peer *admit(struct spate_sender *sender, const struct spate_id *id,
                                uint64_t acked, uint64_t now_ns)
{
    struct spate_roster *roster = &sender->roster;
    if (roster->count == 0) {
        sender->first_join_ns = now_ns;
    } else if (!spate_sender_is_to_group(sender)) {
        const struct spate_peer *earlier = roster->peers[0];
        if (now_ns - earlier->heard_ns < RESTART_SILENCE_NS || acked <= earlier->acked) {
            return NULL;
        }
        spate_roster_clear(roster);
        sender->flow.lead = NULL;
        sender->phase = SPATE_SENDER_GATHERING;
    }
    return spate_roster_add(roster, id);
}

/* Until every block has been begun, the digest is of only some, and no one can hold them all. */
static bool proves_delivery(const struct spate_schedule *schedule,
                            const ProtobufCBinaryData *digest)
{
    return schedule->fresh == schedule->offer->blocks && digest->len == SPATE_HASH_BYTES &&
           memcmp(digest->data, schedule->digest.bytes, SPATE_HASH_BYTES) == 0;
}

static void take_last_word(struct spate_sender *sender, struct spate_peer *peer,
                           const Spate__Wire__Report *report)
{
    struct spate_failure why;
    if (report->failure) {
        spate_failure_from_wire(report->failure, "the receiver gave up: ", &why);
        spate_roster_fail(&sender->roster, peer, &why);
    } else if (proves_delivery(&sender->schedule, &report->complete->digest)) {
        spate_roster_confirm(&sender->roster, peer);
    } else {
        spate_fail(
            &why, SPATE_FAULT_PROTOCOL,
            "the receiver holds other data than was sent; do not use its copy, and send again");
        spate_roster_fail(&sender->roster, peer, &why);
    }
}

static void take_ack(struct spate_sender *sender, struct spate_peer *peer,
                     const Spate__Wire__Ack *wire, uint64_t now_ns)
{
    struct spate_ack ack;
    if (!spate_peer_take_ack(peer, wire, &sender->log, now_ns, &ack)) {
        return;
    }
    if (sender->phase == SPATE_SENDER_GATHERING) {
        sender->longest_rtt = fmax(sender->longest_rtt, peer->base_rtt);
        spate_sender_retune(sender);
    } else if (peer->state == SPATE_PEER_ACTIVE) {
        spate_flow_add(&sender->flow, peer, &ack, sender->counter, now_ns);
    }
}

static void take_requests(struct spate_sender *sender, const struct spate_peer *peer,
                          const Spate__Wire__Report *report)
{
    for (size_t i = 0; i < report->n_nacks; i++) {
        spate_schedule_nack(&sender->schedule, report->nacks[i], peer->settled);
    }
    spate_schedule_gaps(&sender->schedule, report->gaps, report->n_gaps, peer->settled);
}

static void follow_lead(struct spate_sender *sender, const struct spate_peer *speaker,
                        const struct spate_peer *old_lead, uint64_t now_ns)
{
    if (sender->flow.lead->state != SPATE_PEER_ACTIVE) {
        spate_flow_replace_lead(&sender->flow, &sender->roster, now_ns);
    }
    if (sender->flow.lead != old_lead) {
        spate_herald_hasten(&sender->herald, now_ns);
    }
    if (speaker == sender->flow.lead || speaker == old_lead) {
        spate_herald_answered(&sender->herald, now_ns);
        spate_sender_retune(sender);
    }
}

void spate_sender_hear(struct spate_sender *sender, const struct spate_header *header,
                       const Spate__Wire__Report *report, const struct spate_origin *origin,
                       uint64_t now_ns)
{
    bool is_last_word = report->complete || report->failure;
    bool has_ack =
        report->ack && report->ack->counter > 0 && report->ack->counter <= sender->counter;
    if (sender->phase >= SPATE_SENDER_CLOSING || !(has_ack || report->failure)) {
        return;
    }
    struct spate_peer *peer = spate_roster_find(&sender->roster, &header->voice.receiver);
    if (!peer && (report->join || is_last_word)) {
        peer = admit(sender, &header->voice.receiver, has_ack ? report->ack->counter : 0, now_ns);
    }
    if (!peer || header->counter <= peer->report_counter) {
        return;
    }
    peer->missed_reports = header->counter - peer->report_counter - 1;
    peer->report_counter = header->counter;
    peer->heard_ns = now_ns;
    peer->origin = *origin;

    if (report->join && !report->join->aes) {
        sender->cipher = SPATE_CHACHA20_POLY1305;
    }
    if (report->join || is_last_word) {
        spate_roster_owe_reply(&sender->roster, peer);
        spate_herald_hasten(&sender->herald, now_ns + REPLY_DELAY_NS);
    }
    if (is_last_word && peer->state == SPATE_PEER_ACTIVE) {
        take_last_word(sender, peer, report);
    }

    const struct spate_peer *old_lead = sender->flow.lead;
    if (has_ack) {
        take_ack(sender, peer, report->ack, now_ns);
    }
    if (sender->phase == SPATE_SENDER_SENDING) {
        follow_lead(sender, peer, old_lead, now_ns);
    }
    if (peer->state == SPATE_PEER_ACTIVE) {
        take_requests(sender, peer, report);
    }
}
