/* On a link that damages bits: asking for more of the codewords that have not decoded, and sending
 * reports in slices. */
#include "proto/link/transmitter.h"
#include "proto/receiver/state.h"

static const uint64_t BUDGET_PATIENCE_NS = 100 * SPATE_MS;
enum {
    MOST_ASKS = 6,     /* in a row that bring nothing */
    UNASKED_LIFE = 64, /* in frames, of a buffer that can only wait for slices out of order */
    RANGE_BYTES = 6,   /* the most that one takes in a report */
    ROBUST_AFTER_REQUESTS = 3,
};

static struct spate_buffer *next_buffer(const struct spate_receiver *receiver,
                                        const struct spate_buffer *after)
{
    struct spate_combiner *combiner = receiver->settings.combiner;
    return combiner ? spate_combiner_next(combiner, receiver->link.speaker, after) : NULL;
}

static const struct spate_meter *meter_of(const struct spate_receiver *receiver)
{
    struct spate_combiner *combiner = receiver->settings.combiner;
    return combiner ? spate_combiner_meter(combiner, receiver->link.speaker) : NULL;
}

/* The nearest to the highest that has the label's low bits, or 0. */
static uint64_t counter_of(const struct spate_receiver *receiver, const struct spate_buffer *buffer)
{
    uint64_t farthest = receiver->arrivals.highest + SPATE_SLICE_COUNTERS / 2;
    return spate_excess(farthest, (farthest - buffer->label.counter) % SPATE_SLICE_COUNTERS);
}

bool spate_receiver_is_thrifty(const struct spate_receiver *receiver)
{
    return receiver->settings.combiner && receiver->settings.offer.previews == SPATE_PREVIEWS_ONLY;
}

/* In a crowd, each lacks other stretches, and the fountain serves them all at once. */
static bool may_ask(const struct spate_receiver *receiver)
{
    return !receiver->closed && receiver->timing.nack_window == 0 &&
           receiver->phase <= SPATE_RECEIVER_RECEIVING;
}

bool spate_receiver_hear_combined(struct spate_receiver *receiver, uint64_t counter,
                                  const Spate__Wire__Frame *frame,
                                  const struct spate_reception *reception, uint64_t now_ns)
{
    struct spate_arrivals *arrivals = &receiver->arrivals;
    arrivals->expects_late = reception->was_asked_for;
    if (counter > arrivals->highest) {
        receiver->link.speaker = reception->speaker;
    }
    receiver->link.rider = reception->rider;
    bool is_newest = spate_receiver_hear(receiver, counter, frame, now_ns);
    receiver->link.rider = NULL;
    if (is_newest) {
        /* The sender has noted when the first slice left. */
        arrivals->highest_ns = spate_max(reception->first_ns, receiver->created_ns);
        receiver->link.slices = reception->slices;
    }
    for (struct spate_buffer *buffer = NULL; (buffer = next_buffer(receiver, buffer));) {
        uint64_t own = counter_of(receiver, buffer);
        uint64_t life = may_ask(receiver) ? SPATE_KEPT_CODEWORDS : UNASKED_LIFE;
        if (buffer->label.sealed_bytes > SPATE_SHORT_FRAME_BYTES &&
            buffer->heard_ns > receiver->link.wide_ns) {
            receiver->link.wide_ns = buffer->heard_ns;
            receiver->narrow_signs = 0;
        }
        if (own + life <= arrivals->highest || !spate_arrivals_await(arrivals, own)) {
            spate_combiner_drop(receiver->settings.combiner, buffer);
        }
    }
    return is_newest;
}

/* Slices that are merely waiting in the socket must not be asked for. So what is overdue is judged
 * by the frames that have been heard, and not by the clock; unless a budget may allow no more. */
static uint64_t ripe_ns(const struct spate_receiver *receiver, const struct spate_buffer *buffer)
{
    uint64_t due_ns = 2 * receiver->arrivals.lateness_ns;
    if (buffer->unanswered > 0) {
        /* A host's requests are all served, if late. A group's may be passed over. */
        bool is_host = receiver->settings.offer.code == SPATE_CODE_LDPC;
        uint64_t wait_ns = receiver->timing.rtt * 5 / 4 + receiver->timing.quiet / 2;
        due_ns += buffer->asked_ns + (wait_ns << (is_host ? buffer->unanswered - 1 : 0));
    } else {
        due_ns += buffer->heard_ns;
    }
    bool has_paused = buffer->has_paused && buffer->unanswered == 0;
    if (has_paused || receiver->heard_ns > due_ns) {
        return due_ns;
    }
    return spate_receiver_is_thrifty(receiver)
               ? due_ns + receiver->timing.quiet + BUDGET_PATIENCE_NS
               : SPATE_NEVER;
}

uint64_t spate_receiver_link_deadline(const struct spate_receiver *receiver)
{
    uint64_t earliest_ns = SPATE_NEVER;
    for (const struct spate_buffer *buffer = NULL;
         may_ask(receiver) && (buffer = next_buffer(receiver, buffer));) {
        earliest_ns = spate_min(earliest_ns, ripe_ns(receiver, buffer));
    }
    if (earliest_ns == SPATE_NEVER || !meter_of(receiver)) {
        return SPATE_NEVER;
    }
    /* While frames flow, an ACK will soon take the request along. A budget cannot wait. */
    return spate_max(earliest_ns, receiver->told.at_ns + SPATE_US) +
           (spate_receiver_is_thrifty(receiver) ? 0 : receiver->timing.quiet);
}

static void ask(struct spate_receiver *receiver, struct spate_buffer *buffer, size_t most,
                uint64_t now_ns)
{
    struct spate_receiver_link *link = &receiver->link;
    struct spate_stretch wanted[SPATE_MOST_RANGES];
    size_t count = buffer->unanswered < MOST_ASKS
                       ? spate_advise(&link->adviser, meter_of(receiver), buffer, wanted, most)
                       : 0;
    for (size_t i = 0; i < count; i++) {
        link->ranges[link->wire.n_ranges++] = buffer->label.counter;
        link->ranges[link->wire.n_ranges++] = wanted[i].first / SPATE_SLICE_GRAIN;
        link->ranges[link->wire.n_ranges++] = (wanted[i].end - wanted[i].first) / SPATE_SLICE_GRAIN;
    }
    buffer->asked_ns = now_ns;
    buffer->unanswered++;
    if (count == 0) {
        spate_combiner_drop(receiver->settings.combiner, buffer);
    }
}

/* They take up to half of the report. One with many holes waits for the next, to be listed whole.
 */
static void add_ranges(struct spate_receiver *receiver, uint64_t now_ns)
{
    size_t most =
        spate_min(receiver->settings.offer.frame_bytes / 2 / RANGE_BYTES, SPATE_MOST_RANGES);
    for (struct spate_buffer *buffer = NULL; (buffer = next_buffer(receiver, buffer));) {
        size_t left = most - receiver->link.wire.n_ranges / 3;
        if (ripe_ns(receiver, buffer) <= now_ns && left > spate_min(buffer->count, most / 2)) {
            ask(receiver, buffer, left, now_ns);
        }
    }
}

/* The outer code must not repair what is still being combined. */
static void add_standing(struct spate_receiver *receiver)
{
    const struct spate_arrivals *arrivals = &receiver->arrivals;
    Spate__Wire__Link *wire = &receiver->link.wire;
    uint64_t accounted = receiver->packets;
    for (const struct spate_buffer *buffer = NULL;
         may_ask(receiver) && (buffer = next_buffer(receiver, buffer));) {
        uint64_t counter = counter_of(receiver, buffer);
        if (counter <= arrivals->highest) {
            wire->combining = (uint32_t)spate_max(wire->combining, arrivals->highest - counter + 1);
            accounted++;
        }
    }
    wire->failed = spate_excess(arrivals->packets, accounted);
}

void spate_receiver_add_link(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_receiver_link *link = &receiver->link;
    const struct spate_meter *meter = meter_of(receiver);
    if (!meter) {
        return;
    }
    link->adviser.is_thrifty = spate_receiver_is_thrifty(receiver);
    spate_adviser_review(&link->adviser, meter,
                         spate_min32(spate_offer_datagram_bytes(&receiver->settings.offer),
                                     SPATE_LDPC_MOST_PAYLOAD));
    spate__wire__link__init(&link->wire);
    link->wire.level = spate_meter_level(meter);
    link->wire.first_bytes = link->adviser.plan.first_bits / 8;
    link->frame_slices = link->wire.first_bytes / meter->longest_datagram;
    link->wire.information = (uint32_t)(SPATE_INFORMATION_STEPS * spate_meter_information(meter));
    link->wire.ber_ppm = (uint32_t)(1e6 * spate_meter_steady_ber(meter));
    link->wire.ranges = link->ranges;
    if (may_ask(receiver)) {
        add_ranges(receiver, now_ns);
    }
    add_standing(receiver);
    receiver->outgoing.report.link = &link->wire;
}

uint64_t spate_receiver_lost_frames(const struct spate_receiver *receiver)
{
    const struct spate_arrivals *arrivals = &receiver->arrivals;
    return receiver->settings.combiner ? spate_excess(arrivals->packets, receiver->packets)
                                       : arrivals->lost;
}

double spate_receiver_ber(const struct spate_receiver *receiver)
{
    const struct spate_meter *meter = meter_of(receiver);
    return meter ? spate_meter_steady_ber(meter) : 0;
}

void spate_receiver_blame_noise(const struct spate_receiver *receiver, struct spate_failure *why)
{
    if (receiver->settings.offer.one_way && spate_receiver_ber(receiver) > 0) {
        spate_failure_append(why, "; and have --ber or --snr allow for over %.2g%% bit errors",
                             100 * spate_receiver_ber(receiver));
    }
}

void spate_receiver_begin_slices(struct spate_receiver *receiver, bool was_called)
{
    bool is_requesting = !receiver->joined || receiver->phase == SPATE_RECEIVER_LINGERING;
    bool seems_unheard =
        was_called || (is_requesting && receiver->requests >= ROBUST_AFTER_REQUESTS);
    const struct spate_meter *meter = meter_of(receiver);
    uint32_t level = seems_unheard ? 0 : receiver->link.level;
    if (!receiver->link.is_told && !seems_unheard && meter &&
        (receiver->told.reports == 1 || spate_receiver_is_thrifty(receiver))) {
        level = spate_meter_level(meter); /* most links are alike both ways */
    }
    uint32_t sealed_bytes =
        (uint32_t)spate__wire__frame__get_packed_size(&receiver->outgoing.frame) +
        SPATE_RECEIVER_SEAL_BYTES;
    /* The path is taken to carry back what it has carried here. */
    uint32_t datagram_bytes =
        (uint32_t)spate_max(meter ? meter->longest_datagram : 0, SPATE_SLICE_SURE_BYTES);
    receiver->link.sending =
        spate_sending_of(0, spate_sending_sure_bytes(sealed_bytes, level), level, datagram_bytes);
}
