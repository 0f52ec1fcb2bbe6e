/* What a receiver says. */
#include "proto/receiver/state.h"
#include "proto/wire/failure.h"

enum {
    RESERVED_SLOTS = 4, /* for blocks that the sender has begun and the ACK does not show */
    REQUEST_BYTES = 14, /* the most that a Nack or a Gap takes */
    MOST_DRAIN = 1 << 16,
    GAP_HORIZON = 1024, /* blocks asked for in one report */
};

static bool holds_everything(const struct spate_assembly *assembly)
{
    return assembly->slot_count == spate_offer_block_limit(assembly->offer);
}

bool spate_receiver_is_pressed(const struct spate_receiver *receiver)
{
    const struct spate_assembly *assembly = &receiver->assembly;
    return receiver->phase == SPATE_RECEIVER_PREPARING ||
           (!holds_everything(assembly) && assembly->occupied > assembly->slot_count / 2);
}

/* The blocks that will be stored before the sender's answer comes make room too. Without them,
 * memory would cap the rate on a long path. While the disk keeps up, so do more, or the rate
 * would take long to grow there. */
uint32_t spate_receiver_room(const struct spate_receiver *receiver)
{
    const struct spate_assembly *assembly = &receiver->assembly;
    if (receiver->phase == SPATE_RECEIVER_PREPARING) {
        return 0;
    }
    if (holds_everything(assembly)) {
        return SPATE_ASSEMBLY_SLOTS;
    }
    uint32_t drain = receiver->drain.per_rtt;
    uint32_t growth = spate_receiver_is_pressed(receiver) ? 0 : drain / 4 * 3;
    return (uint32_t)spate_excess(assembly->slot_count + drain + growth,
                                  assembly->occupied + RESERVED_SLOTS);
}

uint32_t spate_receiver_held_end(const struct spate_receiver *receiver)
{
    bool may_be_ahead = receiver->has_old_blocks && receiver->phase == SPATE_RECEIVER_RECEIVING;
    return may_be_ahead
               ? spate_bitset_next_absent(&receiver->assembly.holdings.blocks, receiver->passed)
               : 0;
}

static void measure_drain(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_drain *drain = &receiver->drain;
    uint64_t elapsed_ns = now_ns - drain->since_ns;
    if (elapsed_ns > receiver->timing.rtt) {
        uint64_t stored = spate_excess(receiver->assembly.stored, drain->stored_then);
        *drain = (struct spate_drain){
            .since_ns = now_ns,
            .stored_then = receiver->assembly.stored,
            .per_rtt =
                (uint32_t)(spate_min(stored * receiver->timing.rtt / elapsed_ns, MOST_DRAIN)),
        };
    }
}

void spate_receiver_set_ceiling(struct spate_receiver *receiver, uint64_t ceiling_bps)
{
    receiver->settings.ceiling_bps = ceiling_bps;
}

static void add_ack(struct spate_receiver *receiver, uint64_t now_ns)
{
    const struct spate_arrivals *arrivals = &receiver->arrivals;
    Spate__Wire__Ack *ack = &receiver->outgoing.ack;
    spate__wire__ack__init(ack);
    ack->counter = arrivals->highest;
    ack->arrival_us = (arrivals->highest_ns - receiver->created_ns) / SPATE_US;
    ack->hold_us = spate_saturate32((now_ns - arrivals->highest_ns) / SPATE_US);
    ack->unsettled = (uint32_t)(arrivals->highest - arrivals->settled);
    ack->packets = arrivals->packets;
    ack->lost = arrivals->lost;
    ack->loss_runs = arrivals->loss_runs;
    ack->room = spate_receiver_room(receiver);
    ack->pressed = spate_receiver_is_pressed(receiver);
    ack->drops = receiver->drops;
    ack->buffer = receiver->settings.buffer;
    ack->direct = receiver->is_direct;
    ack->slices = receiver->link.slices;
    ack->ceiling = receiver->settings.ceiling_bps;
    ack->narrow = spate_receiver_narrow(receiver, now_ns);
    receiver->outgoing.report.ack = ack;
}

static void add_holdings(struct spate_receiver *receiver)
{
    Spate__Wire__Ack *ack = &receiver->outgoing.ack;
    ack->stored = spate_assembly_stored_below(&receiver->assembly);
    ack->blocks = receiver->assembly.stored;
    uint32_t held_end = spate_receiver_held_end(receiver);
    if (held_end > receiver->passed) {
        ack->held = &receiver->outgoing.held;
        spate__wire__gap__init(ack->held);
        ack->held->first = receiver->passed;
        ack->held->count = held_end - receiver->passed;
    }
}

/* Lowest block first, in case they do not all fit. */
static void add_nacks(struct spate_receiver *receiver, size_t most)
{
    struct spate_report_space *space = &receiver->outgoing;
    const struct spate_assembly *assembly = &receiver->assembly;
    size_t count = 0;
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        const struct spate_slot *slot = &assembly->slots[i];
        if (slot->state != SPATE_SLOT_GATHERING || slot->task.block >= receiver->passed) {
            continue;
        }
        Spate__Wire__Nack *nack = &space->nacks[count];
        spate__wire__nack__init(nack);
        nack->block = slot->task.block;
        nack->symbols = spate_slot_needs(slot);
        size_t at = count++;
        for (; at > 0 && space->nack_list[at - 1]->block > nack->block; at--) {
            space->nack_list[at] = space->nack_list[at - 1];
        }
        space->nack_list[at] = nack;
    }
    space->report.nacks = space->nack_list;
    space->report.n_nacks = spate_min(count, most);
}

static void add_gaps(struct spate_receiver *receiver, size_t most)
{
    struct spate_report_space *space = &receiver->outgoing;
    const struct spate_bitset *taken = &receiver->assembly.holdings.blocks;
    uint32_t first = receiver->assembly.first_untaken;
    uint32_t allowance = GAP_HORIZON;
    space->report.gaps = space->gap_list;
    while (first < receiver->passed && allowance > 0 &&
           space->report.n_gaps < spate_min(most, SPATE_MOST_GAPS)) {
        uint32_t end = spate_min32(spate_bitset_next(taken, first), receiver->passed);
        Spate__Wire__Gap *gap = &space->gaps[space->report.n_gaps];
        spate__wire__gap__init(gap);
        gap->first = first;
        gap->count = spate_min32(end - first, allowance);
        space->gap_list[space->report.n_gaps++] = gap;
        allowance -= gap->count;
        first = spate_bitset_next_absent(taken, end);
    }
}

static void add_join(struct spate_receiver *receiver)
{
    struct spate_report_space *space = &receiver->outgoing;
    spate__wire__join__init(&space->join);
    space->join.aes = receiver->settings.has_aes;
    space->join.identity = receiver->settings.identity;
    space->report.join = &space->join;
}

static void add_requests(struct spate_receiver *receiver, size_t frame_bytes, uint64_t now_ns)
{
    struct spate_report_space *space = &receiver->outgoing;
    if (receiver->phase == SPATE_RECEIVER_PREPARING) {
        return;
    }
    add_holdings(receiver);
    spate_receiver_add_demand(receiver, frame_bytes, now_ns);
    spate_receiver_add_wants(receiver, now_ns);
    if (spate__wire__frame__get_packed_size(&space->frame) > frame_bytes) {
        space->report.wants = NULL;
    }
    /* One byte more, as the report's own length may grow by that. */
    size_t used = spate__wire__frame__get_packed_size(&space->frame) + 1;
    size_t most = spate_excess(frame_bytes, used) / REQUEST_BYTES;
    add_nacks(receiver, most);
    add_gaps(receiver, most - space->report.n_nacks);
}

void spate_receiver_make_report(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_report_space *space = &receiver->outgoing;
    size_t frame_bytes = receiver->settings.offer.frame_bytes - SPATE_ID_BYTES;
    spate__wire__frame__init(&space->frame);
    spate__wire__report__init(&space->report);
    space->frame.kind_case = SPATE__WIRE__FRAME__KIND_REPORT;
    space->frame.report = &space->report;

    spate_arrivals_settle(&receiver->arrivals, now_ns);
    measure_drain(receiver, now_ns);
    if (!receiver->joined) {
        add_join(receiver);
    }
    spate_receiver_add_link(receiver, now_ns);
    if (receiver->phase != SPATE_RECEIVER_LINGERING) {
        add_ack(receiver, now_ns);
        add_requests(receiver, frame_bytes, now_ns);
    } else if (receiver->failure.code == 0) {
        add_ack(receiver, now_ns);
        spate__wire__complete__init(&space->complete);
        space->complete.digest =
            (ProtobufCBinaryData){SPATE_HASH_BYTES, receiver->own_digest.bytes};
        space->report.complete = &space->complete;
        spate_receiver_add_demand(receiver, frame_bytes, now_ns);
    } else {
        size_t used = spate__wire__report__get_packed_size(&space->report);
        spate_failure_to_wire(&receiver->failure, frame_bytes - used, &space->failure);
        space->report.failure = &space->failure;
    }
    spate_receiver_note_report(receiver, now_ns);
}
