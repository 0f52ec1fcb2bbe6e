/* What a sender sends, and when. */
#include <math.h>

#include "proto/sender/state.h"
#include "proto/wire/failure.h"

static const uint64_t INVITE_INTERVAL_NS = 10 * SPATE_MS;
static const uint64_t CALL_INTERVAL_NS = 300 * SPATE_MS;
static const uint64_t STARVED_AFTER_NS = 5 * SPATE_MS;
static const uint64_t CLOSE_INTERVAL_NS = 3 * SPATE_MS;
static const double LONGEST_PAUSE = 2;   /* seconds; well within a receiver's patience */
static const double THRIFTY_PAUSE = 0.3; /* in which a receiver decodes, draws and answers */
static const double REBUILDING_PAUSE = 0.15;
static const uint64_t PLANNING_SILENCE_NS = SPATE_SECOND;
enum {
    LEAD_LOST_AFTER = 4, /* unanswered probes */
    ROBUST_AFTER = 2,
    FEWEST_CLOSES = 4,
};

static struct spate_tempo tempo(const struct spate_sender *sender)
{
    if (sender->phase == SPATE_SENDER_GATHERING) {
        uint64_t pause_ns =
            spate_sender_is_thrifty(sender) ? spate_ns(THRIFTY_PAUSE) : INVITE_INTERVAL_NS;
        return (struct spate_tempo){.packet_ns = SPATE_MS, .pause_ns = pause_ns};
    }
    const struct spate_rate *rate = &sender->flow.rate;
    double packet = 1 / spate_rate_expected(rate);
    double rtt = rate->path.smoothed_rtt;
    /* A path that drops every symbol slows them to a crawl. The signs of that must not crawl too.
     */
    if (spate_tally_loss(&rate->latest) > 0.8) {
        packet = fmin(packet, 0.02);
    }
    /* At the end, nothing else will reveal a loss, and the link has nothing better to do. */
    double pause = spate_schedule_is_idle(&sender->schedule)
                       ? rtt / 8 + 2 * packet
                       : 1.5 * rtt + 4 * packet + 4 * rate->path.jitter;
    if (spate_sender_has_budget(sender)) {
        pause = fmax(pause, spate_seconds(spate_sender_asking_ns(sender))); /* each one costs */
    }
    pause += spate_sender_is_thrifty(sender) ? THRIFTY_PAUSE : 0;
    pause = spate_sender_awaits_rebuilding(sender) ? fmax(pause, REBUILDING_PAUSE) : pause;
    pause = spate_sender_awaits_edition(sender) ? fmax(pause, 1) : pause;
    return (struct spate_tempo){spate_ns(packet),
                                spate_ns(fmin(pause, LONGEST_PAUSE)) + 2 * SPATE_MS,
                                spate_sender_has_link(sender), spate_sender_is_thrifty(sender)};
}

uint32_t spate_sender_sealed_bytes(const struct spate_sender *sender)
{
    return (uint32_t)spate__wire__frame__get_packed_size(&sender->frame) + SPATE_SENDER_SEAL_BYTES;
}

double spate_sender_frame_cost(const struct spate_sender *sender)
{
    if (spate_sender_has_link(sender)) {
        struct spate_sending sending = spate_sender_first_sending(sender);
        return spate_sender_sending_cost(sender, &sending);
    }
    const struct spate_sender_settings *settings = &sender->settings;
    double bytes = spate_sender_sealed_bytes(sender);
    if (sender->frame.kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL &&
        sender->symbol.data.len == settings->offer.symbol_bytes) {
        return 1 + (bytes - spate_offer_datagram_bytes(&settings->offer)) / settings->packet_bytes;
    }
    return (bytes + settings->header_bytes + SPATE_ETHERNET_BYTES) / settings->packet_bytes;
}

void spate_sender_spend(struct spate_sender *sender, double cost)
{
    double by_slices = spate_sender_has_link(sender) ? spate_sender_frame_cost(sender) : 0;
    spate_pacer_spend(&sender->flow.pacer, cost - by_slices);
}

uint64_t spate_sender_datagrams(const struct spate_sender *sender)
{
    return spate_sender_has_link(sender) ? sender->link.slices : sender->counter;
}

/* An ACK tells of a frame's first slice, and comes no sooner than its last. */
static bool has_window(const struct spate_sender *sender)
{
    uint64_t held = spate_sender_has_link(sender) ? (uint64_t)sender->link.frame_slices : 0;
    return spate_flow_has_window(
        &sender->flow,
        spate_max(spate_excess(spate_sender_datagrams(sender), held), sender->flow.acked));
}

static bool has_silent_lead(const struct spate_sender *sender, unsigned probes, uint64_t now_ns)
{
    const struct spate_flow *flow = &sender->flow;
    uint64_t answer_ns = 2 * SPATE_US * sender->timing.rtt_us + 100 * SPATE_MS;
    return sender->herald.unanswered >= probes &&
           now_ns > spate_max(flow->lead_since_ns, flow->lead->heard_ns) + answer_ns;
}

static bool has_lost_lead(const struct spate_sender *sender, uint64_t now_ns)
{
    return sender->flow.lead->state != SPATE_PEER_ACTIVE ||
           has_silent_lead(sender, LEAD_LOST_AFTER, now_ns);
}

static void make_announce(struct spate_sender *sender, uint64_t now_ns)
{
    bool sending = sender->phase == SPATE_SENDER_SENDING;
    struct spate_tempo present = tempo(sender);
    sender->link.is_unheard = sending && has_silent_lead(sender, ROBUST_AFTER, now_ns);
    if (!sending) {
        spate_herald_answered(&sender->herald, now_ns); /* no one owes an answer yet */
    } else if (has_lost_lead(sender, now_ns)) {
        spate_flow_replace_lead(&sender->flow, spate_sender_datagrams(sender), now_ns);
    }
    if (!sending || !spate_sender_make_opening(sender, now_ns)) {
        spate_sender_repeat_replies(sender);
        spate_sender_make_announce(sender, sender->herald.flowing);
    }
    spate_herald_announced(&sender->herald, present, now_ns);
    if (sender->announce_part > 0) {
        spate_herald_hasten(&sender->herald, now_ns); /* there was no room for the rest */
    } else if (sender->roster.replies > 0) {
        spate_herald_hasten(&sender->herald, now_ns + present.packet_ns);
    }
    if (sending) {
        spate_sender_spend(sender, spate_sender_frame_cost(sender));
    }
}

/* A pause for want of anything to send says nothing of the path, so the flow is told of it. */
static void note_supply(struct spate_sender *sender, bool has_symbol, uint64_t now_ns)
{
    if (!has_symbol) {
        sender->starved_ns = sender->starved_ns ? sender->starved_ns : now_ns;
        return;
    }
    if (sender->starved_ns > 0 && now_ns - sender->starved_ns > STARVED_AFTER_NS) {
        sender->flow.starved_counter = spate_sender_datagrams(sender);
    }
    sender->starved_ns = 0;
}

/* Counts the frame in hand as one that carries data. */
static void note_data(struct spate_sender *sender, double cost, uint64_t now_ns)
{
    spate_pacer_spend(&sender->flow.pacer, spate_sender_has_link(sender) ? 0 : cost);
    spate_herald_sent_symbol(&sender->herald, now_ns);
    note_supply(sender, true, now_ns);
}

static bool make_pieces(struct spate_sender *sender, uint64_t now_ns)
{
    if (!spate_sender_make_pieces(sender, now_ns)) {
        return false;
    }
    note_data(sender, spate_sender_frame_cost(sender), now_ns);
    return true;
}

static bool make_supply(struct spate_sender *sender, uint64_t now_ns)
{
    if (!spate_sender_make_supply(sender)) {
        return false;
    }
    bool was_flowing = sender->herald.flowing;
    note_data(sender, spate_sender_frame_cost(sender), now_ns);
    sender->herald.flowing = was_flowing || spate_supply_is_long(sender->frame.supply);
    sender->updating.data_counter = sender->counter + 1;
    return true;
}

static bool make_symbol(struct spate_sender *sender, uint64_t now_ns)
{
    bool may_begin = sender->schedule.blocks_begun < sender->flow.lead->block_limit;
    if (!spate_schedule_next(&sender->schedule, sender->counter + 1, may_begin, &sender->symbol)) {
        note_supply(sender, !may_begin, now_ns);
        return false;
    }
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_SYMBOL;
    sender->frame.symbol = &sender->symbol;
    sender->updating.data_counter = sender->counter + 1;
    note_data(sender, 1, now_ns);
    if (spate_schedule_is_idle(&sender->schedule)) {
        spate_herald_hasten(&sender->herald, now_ns);
    }
    return true;
}

/* A preview goes first, then what rebuilds old copies, then the blocks. */
static bool make_data(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_flow *flow = &sender->flow;
    if (!has_window(sender)) {
        return false;
    }
    if (!spate_pacer_allows(&flow->pacer, now_ns, flow->rate.pace)) {
        uint64_t due_ns =
            spate_pacer_deadline(&flow->pacer, flow->rate.pace, spate_rate_burst(&flow->rate));
        sender->deadline_ns = spate_min(sender->deadline_ns, due_ns);
        return false;
    }
    if (make_pieces(sender, now_ns)) {
        return true;
    }
    if (spate_sender_has_budget(sender)) {
        note_supply(sender, false, now_ns);
        return false;
    }
    return make_supply(sender, now_ns) || make_symbol(sender, now_ns);
}

/* Charges the frame in hand to a given rate, and returns how long it takes at that rate. */
static uint64_t charge_inquiry(struct spate_sender *sender, uint32_t copies)
{
    double pace = spate_sender_fixed_pace(sender);
    if (pace == 0) {
        return 0;
    }
    double cost = copies * spate_sender_frame_cost(sender);
    spate_sender_spend(sender, cost);
    return spate_ns(cost / pace);
}

/* Calls and probes keep their own time, whatever the window says. */
static bool make_inquiry(struct spate_sender *sender, uint64_t now_ns)
{
    const struct spate_sender_settings *settings = &sender->settings;
    uint64_t call_ns = sender->called.count > 0 ? sender->call_ns : SPATE_NEVER;
    uint64_t probe_ns = sender->gauge.probing ? sender->gauge.due_ns : SPATE_NEVER;
    if (now_ns >= call_ns) {
        spate_sender_make_call(sender);
        sender->call_counter = sender->counter + 1;
        /* They go on for long, so they leave most of the rate to symbols. */
        sender->call_ns =
            now_ns + spate_max(CALL_INTERVAL_NS, 4 * charge_inquiry(sender, sender->called.count));
    } else if (now_ns >= probe_ns) {
        uint32_t ip_bytes = settings->header_bytes + SPATE_SENDER_SEAL_BYTES;
        spate_sender_make_probe(sender,
                                spate_gauge_probe(&sender->gauge, settings->offer.frame_bytes,
                                                  ip_bytes, sender->counter + 1, now_ns));
        sender->gauge.due_ns = spate_max(sender->gauge.due_ns, now_ns + charge_inquiry(sender, 1));
        if (!sender->gauge.probing) {
            spate_herald_hasten(&sender->herald, now_ns);
        }
    } else {
        sender->deadline_ns = spate_min(sender->deadline_ns, spate_min(call_ns, probe_ns));
        return false;
    }
    return true;
}

/* Nothing answers a Close, so it is repeated by the loss. A receiver that misses all times out. */
static bool make_close(struct spate_sender *sender, uint64_t now_ns)
{
    double loss =
        fmax(spate_tally_loss(&sender->flow.rate.loss.steady), sender->settings.one_way.loss);
    double copies =
        spate_sender_has_budget(sender) ? SPATE_BUDGET_CLOSES : FEWEST_CLOSES + 24 * loss;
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
    if (sender->failure.code != 0 && sender->failure.code != SPATE_FAULT_PREVIEW) {
        spate_failure_to_wire(&sender->failure, sender->settings.offer.frame_bytes,
                              &sender->close_failure);
        sender->close.failure = &sender->close_failure;
    }
    sender->frame.kind_case = SPATE__WIRE__FRAME__KIND_CLOSE;
    sender->frame.close = &sender->close;
    return true;
}

/* While a preview is being planned, the answer to a join waits to share a frame with the plan. */
static uint64_t announcement_deadline(const struct spate_sender *sender)
{
    uint64_t due_ns = spate_herald_deadline(&sender->herald, tempo(sender));
    if (sender->previewing.is_draft && sender->phase == SPATE_SENDER_SENDING) {
        return spate_max(due_ns, sender->herald.spoke_ns + PLANNING_SILENCE_NS);
    }
    return due_ns;
}

static bool is_announcement_due(const struct spate_sender *sender, uint64_t now_ns)
{
    return !sender->settings.offer.one_way && now_ns >= announcement_deadline(sender);
}

static bool make_frame(struct spate_sender *sender, uint64_t now_ns)
{
    sender->deadline_ns = spate_sender_advance(sender, now_ns);
    if (sender->phase >= SPATE_SENDER_CLOSING) {
        return sender->phase == SPATE_SENDER_CLOSING && make_close(sender, now_ns);
    }
    if (sender->settings.offer.one_way) {
        return spate_sender_make_one_way_frame(sender, now_ns);
    }
    if (make_inquiry(sender, now_ns)) {
        return true;
    }
    if (is_announcement_due(sender, now_ns)) {
        make_announce(sender, now_ns);
        return true;
    }
    if (sender->phase == SPATE_SENDER_SENDING && make_data(sender, now_ns)) {
        return true;
    }
    sender->deadline_ns = spate_min(sender->deadline_ns, announcement_deadline(sender));
    return false;
}

/* Gives the frame in hand its counter, unless the budget has no room for so many bytes. */
static bool commit(struct spate_sender *sender, uint64_t bytes, uint64_t now_ns)
{
    if (!spate_sender_charge_budget(sender, bytes, now_ns)) {
        return false;
    }
    spate_log_add(&sender->log, (struct spate_log_entry){
                                    ++sender->counter, now_ns, sender->schedule.blocks_begun,
                                    spate_sender_has_link(sender) ? sender->link.slices + 1 : 0});
    return true;
}

/* Increments come before new frames. */
static bool begin_sending(struct spate_sender *sender, uint64_t now_ns)
{
    if (sender->phase == SPATE_SENDER_SENDING && !is_announcement_due(sender, now_ns) &&
        has_window(sender) && spate_sender_begin_increment(sender, now_ns)) {
        return true;
    }
    if (!make_frame(sender, now_ns)) {
        return false;
    }
    struct spate_sending sending = spate_sender_first_sending(sender);
    if (!commit(sender, spate_sending_bytes(&sending), now_ns)) {
        return false;
    }
    spate_sender_begin_frame(sender, &sending);
    return true;
}

static bool poll_link(struct spate_sender *sender, uint64_t now_ns, struct spate_unsealed *out)
{
    if (!spate_sender_may_send_slice(sender, now_ns) ||
        (spate_sending_is_over(&sender->link.sending) && !begin_sending(sender, now_ns))) {
        return false;
    }
    *out = spate_sender_cut_slice(sender, now_ns);
    return true;
}

static bool poll_plain(struct spate_sender *sender, uint64_t now_ns, struct spate_unsealed *out)
{
    if (!make_frame(sender, now_ns)) {
        return false;
    }
    bool is_counted = spate_sender_has_budget(sender);
    if (!commit(sender, is_counted ? spate_sender_sealed_bytes(sender) : 0, now_ns)) {
        return false;
    }
    *out = (struct spate_unsealed){.frame = &sender->frame, .counter = sender->counter};
    return true;
}

bool spate_sender_poll(struct spate_sender *sender, uint64_t now_ns, struct spate_unsealed *out)
{
    if (!(spate_sender_has_link(sender) ? poll_link : poll_plain)(sender, now_ns, out)) {
        return false;
    }
    /* Only symbols use AES: anyone must be able to read the rest, to join or to leave. */
    bool is_symbol = sender->frame.kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL;
    out->cipher = is_symbol ? sender->cipher : SPATE_CHACHA20_POLY1305;
    return true;
}

uint64_t spate_sender_deadline(const struct spate_sender *sender)
{
    return sender->phase == SPATE_SENDER_DONE ? SPATE_NEVER : sender->deadline_ns;
}
