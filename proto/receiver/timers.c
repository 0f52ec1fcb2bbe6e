/* When a receiver speaks. The lead acknowledges steadily; the others keep quiet unless they lack
 * something that no one else's repair has brought. */
#include <math.h>

#include "proto/receiver/state.h"

static const uint64_t LONGEST_ACK_INTERVAL_NS = 5 * SPATE_MS;
static const uint64_t SHORTEST_RETRY_NS = 20 * SPATE_MS;
static const uint64_t LONGEST_RETRY_NS = 250 * SPATE_MS;
static const double TURN_STEEPNESS = 8;
enum {
    ACK_PACKETS = 12, /* an ACK for so many is under 1% of their bytes */
    EAGER_ACKS = 6,   /* the first come sooner, as the sender knows nothing of the path */
    STREAM_REPORT_BLOCKS = 4,
    MOST_UNPROMPTED = 3,
    MOST_UNPROMPTED_ROUNDS = 12,
    MOST_DOUBLINGS = 4,
};

/* Few draw an early turn and most a late one, so the first NACKs are answered before the crowd's
 * are due (Nonnenmacher and Biersack's exponential timers). */
static double draw(struct spate_receiver *receiver)
{
    double uniform = spate_random_unit(&receiver->random);
    return log1p(uniform * expm1(TURN_STEEPNESS)) / TURN_STEEPNESS;
}

static uint64_t share(uint64_t whole_ns, double part)
{
    return (uint64_t)((double)whole_ns * part);
}

uint64_t spate_receiver_draw_turn(struct spate_receiver *receiver)
{
    return share(receiver->timing.nack_window, draw(receiver));
}

void spate_receiver_note_symbol(struct spate_receiver *receiver, struct spate_slot *slot,
                                uint64_t now_ns)
{
    if (slot->heard_ns == 0) {
        slot->since_ns = now_ns;
    }
    if (slot->heard_ns == 0 || slot->nacks > 0) {
        slot->turn = (float)draw(receiver);
    }
    slot->heard_ns = now_ns;
    slot->nacks = 0;
}

static bool lacks(const struct spate_receiver *receiver, const struct spate_slot *slot)
{
    return slot->state == SPATE_SLOT_GATHERING && slot->task.block < receiver->passed;
}

static uint64_t nack_deadline(const struct spate_receiver *receiver, const struct spate_slot *slot)
{
    const struct spate_timing *timing = &receiver->timing;
    uint64_t wait_ns = timing->quiet + 2 * receiver->arrivals.lateness_ns;
    if (slot->nacks > 0) {
        wait_ns = (wait_ns + timing->rtt * 5 / 4) << spate_min(slot->nacks - 1, MOST_DOUBLINGS);
    }
    return slot->heard_ns + wait_ns + share(timing->nack_window, slot->turn);
}

static uint64_t ack_deadline(const struct spate_receiver *receiver)
{
    const struct spate_told *told = &receiver->told;
    uint64_t unacknowledged = receiver->arrivals.highest - told->counter;
    unacknowledged *= spate_max(receiver->link.frame_slices, 1);
    if (unacknowledged >= spate_max(ACK_PACKETS, receiver->settings.buffer / 4) ||
        (told->reports < EAGER_ACKS && unacknowledged >= 2)) {
        return 0;
    }
    if (unacknowledged < ACK_PACKETS) {
        return SPATE_NEVER;
    }
    return told->at_ns + spate_min(receiver->timing.rtt / 8, LONGEST_ACK_INTERVAL_NS);
}

/* A sender that may be waiting for room must learn of it, and so must one that is overrunning it.
 */
static uint64_t room_deadline(const struct spate_receiver *receiver)
{
    const struct spate_told *told = &receiver->told;
    uint32_t room = spate_receiver_room(receiver);
    if (receiver->is_lead) {
        return told->pressed && room > told->room ? 0 : SPATE_NEVER;
    }
    bool is_filling = spate_receiver_is_pressed(receiver) && room < told->room;
    if (!is_filling && receiver->drops == told->drops) {
        return SPATE_NEVER;
    }
    const struct spate_timing *timing = &receiver->timing;
    uint64_t turn_ns = timing->spread > 0 ? timing->keepalive / 4 : timing->quiet;
    return told->at_ns + share(turn_ns, 0.5 + told->turn);
}

/* What the sender cannot go on without: a stream's progress, which frees its memory; the block that
 * an ordered receiver is stuck at; and blocks that need not be sent. */
static uint64_t holdings_deadline(const struct spate_receiver *receiver)
{
    const struct spate_assembly *assembly = &receiver->assembly;
    const struct spate_timing *timing = &receiver->timing;
    const struct spate_told *told = &receiver->told;
    uint32_t behind = (uint32_t)spate_excess(receiver->passed, assembly->first_untaken);
    if (assembly->is_ordered && behind > 0 && behind < SPATE_ASSEMBLY_SLOTS) {
        return told->at_ns + timing->quiet + timing->rtt * 5 / 4 +
               share(timing->nack_window, told->turn);
    }
    bool has_news =
        (assembly->offer->stream && assembly->stored >= told->stored + STREAM_REPORT_BLOCKS) ||
        (receiver->passed >= told->held_end &&
         spate_receiver_held_end(receiver) > receiver->passed + 1);
    return has_news ? told->at_ns +
                          (timing->spread > 0 ? share(timing->keepalive / 4, 0.5 + told->turn) : 0)
                    : SPATE_NEVER;
}

static uint64_t own_deadline(const struct spate_receiver *receiver)
{
    const struct spate_told *told = &receiver->told;
    if (receiver->called) {
        return 0;
    }
    if (receiver->phase == SPATE_RECEIVER_LINGERING) {
        return spate_min(receiver->request_ns, receiver->prompted_ns);
    }
    /* A sender that has gone is not called after, and calls alone are not answered. */
    if (told->unprompted >= MOST_UNPROMPTED || receiver->calls_alone > 0) {
        return SPATE_NEVER;
    }
    uint64_t deadline = receiver->request_ns;
    if (!receiver->joined && !receiver->is_lead) {
        return deadline;
    }
    deadline = spate_min(deadline, receiver->prompted_ns);
    deadline =
        spate_min(deadline, told->at_ns + share(receiver->timing.keepalive, 0.5 + told->turn));
    deadline = spate_min(deadline, room_deadline(receiver));
    deadline = spate_min(deadline, spate_receiver_narrow_deadline(receiver));
    if (receiver->is_lead) {
        deadline = spate_min(deadline, ack_deadline(receiver));
    }
    if (receiver->phase != SPATE_RECEIVER_RECEIVING) {
        return deadline;
    }
    deadline = spate_min(deadline, holdings_deadline(receiver));
    deadline = spate_min(deadline, spate_receiver_wants_deadline(receiver));
    deadline = spate_min(deadline, spate_receiver_demand_deadline(receiver));
    const struct spate_assembly *assembly = &receiver->assembly;
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        if (lacks(receiver, &assembly->slots[i])) {
            deadline = spate_min(deadline, nack_deadline(receiver, &assembly->slots[i]));
        }
    }
    return deadline;
}

/* One codeword may take several rounds, with no frame heard between them. */
uint64_t spate_receiver_report_deadline(const struct spate_receiver *receiver)
{
    bool may_ask = receiver->told.unprompted < MOST_UNPROMPTED_ROUNDS && receiver->calls_alone == 0;
    return spate_min(own_deadline(receiver),
                     may_ask ? spate_receiver_link_deadline(receiver) : SPATE_NEVER);
}

void spate_receiver_begin_request(struct spate_receiver *receiver, uint64_t now_ns)
{
    /* The sender is waiting on the lead, so that one does not take turns. */
    uint64_t spread_ns = receiver->is_lead ? 0 : receiver->timing.spread;
    receiver->request_ns = now_ns + share(spread_ns, spate_random_unit(&receiver->random));
    receiver->requests = 0;
}

static void note_request(struct spate_receiver *receiver, uint64_t now_ns)
{
    const struct spate_timing *timing = &receiver->timing;
    uint64_t retry_ns = SHORTEST_RETRY_NS << spate_min(receiver->requests++, MOST_DOUBLINGS);
    retry_ns = spate_min(retry_ns, LONGEST_RETRY_NS) + timing->rtt / 2;
    if (spate_receiver_is_thrifty(receiver)) {
        retry_ns += LONGEST_RETRY_NS; /* a sender that counts its bytes is slow to answer */
    }
    if (timing->spread > 0) {
        retry_ns += timing->rtt + share(timing->spread / 4, 0.5 + receiver->told.turn);
    }
    receiver->request_ns = now_ns + retry_ns;
}

void spate_receiver_note_report(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_assembly *assembly = &receiver->assembly;
    for (uint32_t i = 0; i < assembly->slots_reached; i++) {
        struct spate_slot *slot = &assembly->slots[i];
        if (lacks(receiver, slot) && now_ns >= nack_deadline(receiver, slot)) {
            slot->heard_ns = now_ns;
            slot->nacks++;
        }
    }
    receiver->told = (struct spate_told){
        .at_ns = now_ns,
        .reports = receiver->told.reports + 1,
        .counter = receiver->arrivals.highest,
        .drops = receiver->drops,
        .stored = receiver->assembly.stored,
        .held_end = spate_receiver_held_end(receiver),
        .narrow = spate_receiver_narrow(receiver, now_ns),
        .room = spate_receiver_room(receiver),
        .pressed = spate_receiver_is_pressed(receiver),
        .unprompted = receiver->told.unprompted + 1,
        .turn = (float)spate_random_unit(&receiver->random),
    };
    receiver->prompted_ns = SPATE_NEVER;
    receiver->called = false;
    if (now_ns >= receiver->request_ns) {
        note_request(receiver, now_ns);
    }
}
