/* On a link that damages bits: how much of each codeword is sent, and when each slice leaves. */
#include <math.h>
#include <string.h>

#include "proto/link/transmitter.h"
#include "proto/sender/state.h"

/* Of a first sending, in scaling the advice to a frame of another size. */
static const double USUAL_FAILURE = 0.2;
static const double COST_SMOOTHING = 1.0 / 64;
enum { ANNOUNCEMENTS_TO_A_ROBUST_ONE = 4 }; /* in a group, for latecomers on worse links */

bool spate_sender_has_link(const struct spate_sender *sender)
{
    return sender->settings.link.kind != SPATE_LINK_PLAIN;
}

static uint32_t first_bytes(const struct spate_sender *sender, uint32_t sealed_bytes)
{
    const struct spate_sender_link *link = &sender->link;
    uint32_t full_bytes = spate_offer_datagram_bytes(&sender->settings.offer);
    double information = spate_level_information(link->data_level);
    double ratio =
        (double)spate_ldpc_bytes_needed(sealed_bytes, USUAL_FAILURE, information, SPATE_LDPC_HARD) /
        spate_ldpc_bytes_needed(full_bytes, USUAL_FAILURE, information, SPATE_LDPC_HARD);
    uint32_t bytes =
        (uint32_t)fmax(link->first_bytes * ratio, spate_ldpc_least_bytes(sealed_bytes));
    return spate_round_up_to_grain(bytes);
}

static struct spate_sending data_sending(const struct spate_sender *sender, uint32_t sealed_bytes)
{
    const struct spate_link_terms *terms = &sender->settings.link;
    if (sender->settings.offer.one_way) {
        return spate_link_blind_sending(terms, sealed_bytes, SPATE_BLIND_FAILURE);
    }
    return spate_sending_of(0, first_bytes(sender, sealed_bytes), sender->link.data_level,
                            terms->datagram_bytes);
}

static uint32_t control_level(const struct spate_sender *sender)
{
    const struct spate_sender_link *link = &sender->link;
    if (sender->settings.offer.one_way) {
        return spate_level_of(sender->settings.link.information);
    }
    bool is_invitation =
        sender->phase == SPATE_SENDER_GATHERING ||
        (sender->settings.to_group && link->announcements % ANNOUNCEMENTS_TO_A_ROBUST_ONE == 0);
    return is_invitation || link->is_unheard || link->has_missed_some ? 0 : link->control_level;
}

bool spate_frame_has_data(const Spate__Wire__Frame *frame)
{
    return frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL ||
           frame->kind_case == SPATE__WIRE__FRAME__KIND_PIECES ||
           (frame->kind_case == SPATE__WIRE__FRAME__KIND_SUPPLY &&
            spate_supply_is_long(frame->supply)) ||
           (frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE && frame->announce->pieces);
}

struct spate_sending spate_sender_first_sending(const struct spate_sender *sender)
{
    uint32_t sealed_bytes = spate_sender_sealed_bytes(sender);
    struct spate_sending thrifty;
    if (spate_sender_size_thriftily(sender, &thrifty)) {
        return thrifty;
    }
    if (spate_frame_has_data(&sender->frame)) {
        return data_sending(sender, sealed_bytes);
    }
    uint32_t level = control_level(sender);
    return spate_sending_of(0, spate_sending_sure_bytes(sealed_bytes, level), level,
                            sender->settings.link.datagram_bytes);
}

static double wire_bytes(const struct spate_sender *sender, uint32_t payload_bytes,
                         uint32_t datagrams)
{
    return payload_bytes + datagrams * (sender->settings.header_bytes + SPATE_ETHERNET_BYTES);
}

double spate_sender_sending_cost(const struct spate_sender *sender,
                                 const struct spate_sending *sending)
{
    return wire_bytes(sender, spate_sending_bytes(sending), spate_sending_slices(sending)) /
           sender->settings.packet_bytes;
}

/* The rate is found in slices a second, so a full packet is one of the usual length. */
static void set_slice_cost(struct spate_sender *sender, double bytes)
{
    sender->link.slice_wire_bytes = bytes;
    sender->settings.packet_bytes = (uint32_t)bytes;
    spate_sender_reset_pace(sender);
}

void spate_sender_size_frames(struct spate_sender *sender)
{
    const struct spate_offer *offer = &sender->settings.offer;
    struct spate_sending sending = data_sending(sender, spate_offer_datagram_bytes(offer));
    sender->link.frame_slices = spate_sending_slices(&sending);
    sender->flow.block_symbols = spate_offer_block_symbols(offer) * sender->link.frame_slices;
    if (sender->link.slices == 0) {
        set_slice_cost(sender, wire_bytes(sender, sender->settings.link.datagram_bytes, 1));
    }
}

void spate_sender_begin_frame(struct spate_sender *sender, const struct spate_sending *sending)
{
    struct spate_sender_link *link = &sender->link;
    link->sending = *sending;
    link->counter = sender->counter;
    link->is_unsealed = true;
    if (sender->frame.kind_case == SPATE__WIRE__FRAME__KIND_SUPPLY) {
        const struct spate_supplier *supplier = sender->updating.open;
        memcpy(link->rider, supplier->units, supplier->rider_bytes);
        link->riding = spate_sending_of(0, supplier->rider_bytes, link->data_level,
                                        sender->settings.link.datagram_bytes);
    }
    link->announcements += !spate_frame_has_data(&sender->frame);
}

bool spate_sender_begin_increment(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_link *link = &sender->link;
    const struct spate_request *request = NULL;
    do {
        request = spate_requests_serve(&link->requests, sender->counter);
    } while (request && sender->counter - request->counter >= SPATE_KEPT_CODEWORDS);
    if (!request) {
        return false;
    }
    link->sending = spate_sending_of(request->stretch.first, request->stretch.end, link->data_level,
                                     sender->settings.link.datagram_bytes);
    link->sending.is_last = !spate_requests_have(&link->requests, request->counter);
    link->counter = request->counter;
    spate_sender_afford(sender, &link->sending);
    spate_herald_sent_symbol(&sender->herald, now_ns);
    return !spate_sending_is_over(&link->sending);
}

/* Each slice is paced, for a radio that can queue only a few. So are those of announcements, which
 * are far from small here. */
bool spate_sender_may_send_slice(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_pacer *pacer = &sender->flow.pacer;
    double pace = sender->flow.rate.pace;
    if (pace == 0) {
        *pacer = (struct spate_pacer){.updated_ns = now_ns};
    } else if (!spate_pacer_allows(pacer, now_ns, pace)) {
        sender->deadline_ns =
            spate_pacer_deadline(pacer, pace, spate_rate_burst(&sender->flow.rate));
        return false;
    }
    return true;
}

struct spate_unsealed spate_sender_cut_slice(struct spate_sender *sender, uint64_t now_ns)
{
    struct spate_sender_link *link = &sender->link;
    struct spate_unsealed out = {.frame = link->is_unsealed ? &sender->frame : NULL,
                                 .counter = link->counter};
    if (spate_sending_is_over(&link->riding)) {
        out.slice = spate_sending_cut(&link->sending);
    } else {
        out.slice = spate_sending_cut(&link->riding);
        out.slice.first += SPATE_SLICE_MOST_END;
        out.rider = link->rider;
    }
    link->is_unsealed = false;
    link->slices++;
    double bytes = wire_bytes(sender, out.slice.label_bytes + out.slice.bytes, 1);
    spate_pacer_spend(&sender->flow.pacer, bytes / sender->settings.packet_bytes);
    set_slice_cost(sender,
                   link->slice_wire_bytes + COST_SMOOTHING * (bytes - link->slice_wire_bytes));
    sender->herald.spoke_ns = now_ns;
    return out;
}
