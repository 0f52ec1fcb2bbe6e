/* What a sender sends, and when. */
#include <math.h>

#include "proto/sender/state.h"
#include "proto/wire/failure.h"

static const uint64_t INVITE_INTERVAL_NS = 10 * SPATE_MS;
static const uint64_t CLOSE_INTERVAL_NS = 3 * SPATE_MS;
static const double LONGEST_PAUSE = 2; /* seconds; well within a receiver's patience */
enum {
    REPLY_LIST_BYTES = 8, /* the framing of both lists, and the growth of the frame's length */
    LEAD_LOST_AFTER = 4,  /* unanswered probes */
    FEWEST_CLOSES = 4,
};

static struct spate_tempo tempo(const struct spate_sender *sender)
{
    if (sender->phase == SPATE_SENDER_GATHERING) {
        return (struct spate_tempo){.packet_ns = SPATE_MS, .pause_ns = INVITE_INTERVAL_NS};
    }
    const struct spate_rate *rate = &sender->flow.rate;
    double packet = 1 / spate_rate_expected(rate);
    double rtt = rate->path.smoothed_rtt;
    /* At the end, nothing else will reveal a loss, and the link has nothing better to do. */
    double pause = spate_schedule_is_idle(&sender->schedule)
                       ? rtt / 8 + 2 * packet
                       : 1.5 * rtt + 4 * packet + 4 * rate->path.jitter;
    return (struct spate_tempo){spate_ns(packet),
                                spate_ns(fmin(pause, LONGEST_PAUSE)) + 2 * SPATE_MS};
}

static void add_replies(struct spate_sender *sender)
{
    Spate__Wire__Announce *announce = &sender->announce;
    size_t used = spate__wire__frame__get_packed_size(&sender->frame) + REPLY_LIST_BYTES;
    size_t room = spate_excess(sender->settings.offer.frame_bytes, used) / sizeof(uint64_t);
    announce->joined = sender->joined;
    announce->released = sender->released;
    for (room = spate_min(room, SPATE_MOST_REPLIES); room > 0 && sender->roster.replies > 0;
         room--) {
        const struct spate_peer *peer = spate_roster_take_reply(&sender->roster);
        if (peer->state == SPATE_PEER_ACTIVE) {
            announce->joined[announce->n_joined++] = spate_id_short(&peer->id);
        } else {
            announce->released[announce->n_released++] = spate_id_short(&peer->id);
        }
    }
}

static void make_announce(struct spate_sender *sender, uint64_t now_ns)
{
    bool sending = sender->phase == SPATE_SENDER_SENDING;
    struct spate_tempo present = tempo(sender);
    uint64_t answer_ns = 2 * SPATE_US * sender->timing.rtt_us + 100 * SPATE_MS;
    if (sending && (sender->flow.lead->state != SPATE_PEER_ACTIVE ||
                    (sender->herald.unanswered >= LEAD_LOST_AFTER &&
                     now_ns > sender->flow.lead_since_ns + answer_ns &&
                     now_ns > sender->flow.lead->heard_ns + answer_ns))) {
        spate_flow_replace_lead(&sender->flow, &sender->roster, now_ns);
    }
    if (!sending) {
        spate_herald_answered(&sender->herald, now_ns); /* no one owes an answer yet */
    }
    bool flowing = sender->herald.flowing;
    spate_herald_announced(&sender->herald, present, now_ns);

    Spate__Wire__Announce *announce = &sender->announce;
    spate__wire__announce__init(announce);
    announce->offer = &sender->offer;
    announce->timing = &sender->timing;
    announce->flowing = flowing;
    announce->passed = spate_schedule_passed(&sender->schedule);
    announce->idle = spate_schedule_is_idle(&sender->schedule);
    announce->lead = sending ? spate_id_short(&sender->flow.lead->id) : 0;
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    sender->frame.announce = announce;
    add_replies(sender);
    if (sender->roster.replies > 0) {
        spate_herald_hasten(&sender->herald, now_ns + present.packet_ns);
    }
    if (sending) {
        double bytes = (double)spate__wire__frame__get_packed_size(&sender->frame) +
                       sender->settings.packet_bytes - sender->settings.offer.frame_bytes;
        spate_pacer_spend(&sender->flow.pacer, bytes / sender->settings.packet_bytes);
    }
}

static bool make_symbol(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_flow *flow = &sender->flow;
    if (!spate_flow_has_window(flow, sender->counter)) {
        return false;
    }
    if (!spate_pacer_allows(&flow->pacer, now_ns, flow->rate.pace)) {
        uint64_t due_ns =
            spate_pacer_deadline(&flow->pacer, flow->rate.pace, spate_rate_burst(&flow->rate));
        sender->deadline_ns = spate_min(sender->deadline_ns, due_ns);
        return false;
    }
    bool may_begin = sender->schedule.blocks_begun < flow->lead->block_limit;
    if (!spate_schedule_next(&sender->schedule, sender->counter + 1, may_begin, &sender->symbol)) {
        return false;
    }
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
    sender->frame.symbol = &sender->symbol;
    spate_pacer_spend(&flow->pacer, 1);
    spate_herald_sent_symbol(&sender->herald, now_ns);
    if (spate_schedule_is_idle(&sender->schedule)) {
        spate_herald_hasten(&sender->herald, now_ns);
    }
    return true;
}

/* Nothing answers a Close, so it is repeated by the loss. A receiver that misses all times out. */
static bool make_close(struct spate_sender *sender, uint64_t now_ns)
{
    double copies = FEWEST_CLOSES + 24 * spate_tally_loss(&sender->flow.rate.loss.steady);
    if (sender->closes_sent >= copies) {
        sender->phase = SPATE_SENDER_DONE;
        return false;
    }
    sender->deadline_ns = sender->ended_ns + sender->closes_sent * CLOSE_INTERVAL_NS;
    if (now_ns < sender->deadline_ns) {
        return false;
    }
    sender->closes_sent++;
    spate__wire__close__init(&sender->close);
    if (sender->failure.code != 0) {
        spate_failure_to_wire(&sender->failure, sender->settings.offer.frame_bytes,
                              &sender->close_failure);
        sender->close.failure = &sender->close_failure;
    }
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_CLOSE;
    sender->frame.close = &sender->close;
    return true;
}

static bool make_frame(struct spate_sender *sender, uint64_t now_ns)
{
    sender->deadline_ns = spate_sender_advance(sender, now_ns);
    if (sender->phase >= SPATE_SENDER_CLOSING) {
        return sender->phase == SPATE_SENDER_CLOSING && make_close(sender, now_ns);
    }
    const struct spate_herald *herald = &sender->herald;
    if (now_ns >= spate_herald_deadline(herald, tempo(sender))) {
        make_announce(sender, now_ns);
        return true;
    }
    if (sender->phase == SPATE_SENDER_SENDING && make_symbol(sender, now_ns)) {
        return true;
    }
    sender->deadline_ns =
        spate_min(sender->deadline_ns, spate_herald_deadline(herald, tempo(sender)));
    return false;
}

bool spate_sender_poll(struct spate_sender *sender, uint64_t now_ns, struct spate_unsealed *out)
{
    if (!make_frame(sender, now_ns)) {
        return false;
    }
    /* Only symbols use AES: anyone must be able to read the rest, to join or to leave. */
    bool is_symbol = sender->frame.kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
    *out = (struct spate_unsealed){
        .frame = &sender->frame,
        .counter = ++sender->counter,
        .cipher = is_symbol ? sender->cipher : SPATE_CHACHA20_POLY1305,
    };
    spate_log_add(&sender->log,
                  (struct spate_log_entry){out->counter, now_ns, sender->schedule.blocks_begun});
    return true;
}

uint64_t spate_sender_deadline(const struct spate_sender *sender)
{
    return sender->phase == SPATE_SENDER_DONE ? SPATE_NEVER : sender->deadline_ns;
}
