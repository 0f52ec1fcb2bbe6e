/* What a receiver does with a frame. */
#include <string.h>

#include "proto/receiver/state.h"
#include "proto/transfer/signature.h"
#include "proto/wire/failure.h"

static const uint64_t SHORTEST_INTERVAL_NS = SPATE_MS;
static const uint64_t NARROW_PATH_NS = SPATE_SECOND;
static const uint64_t ROLL_CALL_MEMORY_NS = 2 * SPATE_SECOND;
enum {
    NARROW_PATH_SIGNS = 3,
    CALLS_TO_BELIEVE = 3,
    STREAM_BROKEN_AFTER = 8, /* one-way blocks beyond the one that is missing */
};

/* A one-way stream does not wait, and nothing of it is kept from earlier. */
static bool gathers_unprepared(const struct spate_receiver *receiver)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    return receiver->phase == SPATE_RECEIVER_PREPARING && offer->one_way && offer->stream;
}

static void hear_close(struct spate_receiver *receiver, const Spate__Wire__Failure *failure,
                       uint64_t now_ns)
{
    struct spate_failure why;
    if (failure) {
        spate_failure_from_wire(failure, "the sender gave up: ", &why);
        receiver->may_resume &=
            failure->code != (uint32_t)-SPATE_FAULT_CHANGED || !receiver->is_answered;
    } else if (receiver->settings.offer.previews == SPATE_PREVIEWS_ONLY) {
        spate_receiver_explain_budget(receiver, &why);
    } else if (receiver->settings.offer.one_way) {
        spate_fail(&why, SPATE_FAULT_PEER,
                   "the transmission ended before enough had arrived; send it again, with a higher "
                   "--loss or with --repeat");
        spate_receiver_blame_noise(receiver, &why);
    } else {
        spate_fail(&why, SPATE_FAULT_PEER,
                   "the sender went on without this receiver; check that its answers reach the "
                   "sender, and send again");
    }
    if (!failure && gathers_unprepared(receiver)) {
        receiver->failure = why; /* unless what has been gathered proves to be all */
    } else {
        spate_receiver_give_up(receiver, &why, true, now_ns);
    }
}

static void hear_release(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_PEER,
               "the sender is done with this receiver, which has confirmed once already or was "
               "silent for too long; if it lacks the files, send again");
    if (receiver->settings.offer.previews == SPATE_PREVIEWS_ONLY) {
        spate_receiver_explain_budget(receiver, &why);
    }
    spate_receiver_give_up(receiver, &why, true, now_ns);
}

static bool names(const uint64_t *ids, size_t count, uint64_t id)
{
    for (size_t i = 0; i < count; i++) {
        if (ids[i] == id) {
            return true;
        }
    }
    return false;
}

static void hear_timing(struct spate_receiver *receiver, const Spate__Wire__Timing *timing)
{
    receiver->timing = (struct spate_timing){
        .rtt = timing->rtt_us * SPATE_US,
        .quiet = spate_max(timing->quiet_us * SPATE_US, SHORTEST_INTERVAL_NS),
        .nack_window = timing->nack_window_us * SPATE_US,
        .spread = timing->spread_us * SPATE_US,
        .keepalive = spate_max(timing->keepalive_ms * SPATE_MS, SHORTEST_INTERVAL_NS),
    };
}

/* A recording cannot name this receiver, but anyone with the group key can. */
static bool take_answer(struct spate_receiver *receiver, const Spate__Wire__Announce *announce)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    receiver->is_answered =
        receiver->is_answered || !offer->is_signed || spate_replies_are_signed(offer, announce);
    return receiver->is_answered;
}

static void hear_replies(struct spate_receiver *receiver, const Spate__Wire__Announce *announce,
                         uint64_t now_ns)
{
    uint64_t id = spate_id_short(&receiver->settings.id);
    bool is_joined = names(announce->joined, announce->n_joined, id);
    bool is_released = names(announce->released, announce->n_released, id);
    if (!(is_joined || is_released) || !take_answer(receiver, announce)) {
        return;
    }
    if (is_released) {
        hear_release(receiver, now_ns);
        return;
    }
    if (receiver->joined) {
        receiver->called = now_ns - receiver->told.at_ns > receiver->timing.rtt;
        receiver->roll_calls = now_ns - receiver->roll_call_ns < ROLL_CALL_MEMORY_NS
                                   ? receiver->roll_calls + receiver->called
                                   : 1;
        receiver->roll_call_ns = now_ns;
    } else if (receiver->phase < SPATE_RECEIVER_LINGERING) {
        receiver->request_ns = SPATE_NEVER;
    }
    receiver->joined = true;
    spate_receiver_check_preview(receiver, now_ns);
    spate_receiver_check_whole(receiver);
}

static void hear_position(struct spate_receiver *receiver, const Spate__Wire__Announce *announce,
                          uint64_t now_ns)
{
    hear_timing(receiver, announce->timing);
    receiver->link.level = announce->level;
    receiver->link.is_told |= announce->level > 0 || announce->lead != 0;
    uint32_t passed =
        spate_min32(announce->passed, spate_offer_block_limit(&receiver->settings.offer));
    receiver->passed = (uint32_t)spate_max(receiver->passed, passed);
    receiver->is_lead = announce->lead == spate_id_short(&receiver->settings.id);

    bool is_receiving = receiver->phase == SPATE_RECEIVER_RECEIVING;
    bool has_gaps = is_receiving && receiver->assembly.first_untaken < receiver->passed;
    if (receiver->is_lead) {
        receiver->prompted_ns = now_ns;
    } else if (has_gaps && announce->idle && receiver->prompted_ns == SPATE_NEVER) {
        uint64_t earliest_ns = spate_max(now_ns, receiver->told.at_ns + receiver->timing.rtt);
        receiver->prompted_ns = earliest_ns + spate_receiver_draw_turn(receiver);
    }
    if (is_receiving && announce->forgotten > receiver->assembly.stored) {
        struct spate_failure why;
        spate_fail(
            &why, SPATE_FAULT_PEER,
            "the stream began without this receiver; start it first, and send with --expect");
        spate_receiver_give_up(receiver, &why, false, now_ns);
    }
}

static void hear_offer(struct spate_receiver *receiver, const Spate__Wire__Offer *wire)
{
    struct spate_offer *offer = &receiver->settings.offer;
    if (wire->frame_bytes < offer->frame_bytes && !offer->one_way &&
        spate_offer_shrink(offer, wire->frame_bytes)) {
        receiver->narrow_signs = 0;
        receiver->longest_frame = 0;
    }
}

static void hear_digest(struct spate_receiver *receiver, const Spate__Wire__Announce *announce)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    if (!receiver->has_digest && (offer->is_signed ? spate_digest_is_signed(offer, announce)
                                                   : announce->digest.len == SPATE_HASH_BYTES)) {
        memcpy(receiver->digest.bytes, announce->digest.data, announce->digest.len);
        receiver->has_digest = true;
        spate_receiver_check_whole(receiver);
    }
}

static void hear_announce(struct spate_receiver *receiver, uint64_t counter,
                          const Spate__Wire__Frame *frame, uint64_t now_ns)
{
    const Spate__Wire__Announce *announce = frame->announce;
    receiver->narrow_signs += announce->flowing ? 1 : 0;
    receiver->longest_frame =
        (uint32_t)spate_max(receiver->longest_frame, spate__wire__frame__get_packed_size(frame));
    if (announce->offer) {
        hear_offer(receiver, announce->offer);
    }
    if (announce->edition) {
        spate_receiver_hear_edition(receiver, announce->edition, now_ns);
    }
    hear_digest(receiver, announce);
    hear_replies(receiver, announce, now_ns);
    if (counter > receiver->announce_counter && announce->timing) {
        receiver->announce_counter = counter;
        hear_position(receiver, announce, now_ns);
        spate_receiver_hear_span(receiver, counter, announce->span, now_ns);
    }
}

static void note_data(struct spate_receiver *receiver, uint64_t now_ns)
{
    receiver->symbol_ns = now_ns;
    receiver->narrow_signs = 0;
    receiver->longest_frame = 0;
}

static void hear_pieces(struct spate_receiver *receiver, const Spate__Wire__Pieces *pieces,
                        uint64_t now_ns)
{
    if (!pieces) {
        return;
    }
    note_data(receiver, now_ns);
    receiver->started_ns = receiver->started_ns > 0 ? receiver->started_ns : now_ns;
    spate_receiver_hear_pieces(receiver, pieces, now_ns);
    if (spate_receiver_is_thrifty(receiver) && receiver->phase == SPATE_RECEIVER_RECEIVING &&
        (receiver->is_lead || receiver->timing.nack_window == 0)) {
        receiver->prompted_ns = now_ns; /* the next frame waits for that */
    }
}

static void hear_symbol(struct spate_receiver *receiver, const Spate__Wire__Symbol *symbol,
                        uint64_t now_ns)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    note_data(receiver, now_ns);
    if ((receiver->phase != SPATE_RECEIVER_RECEIVING && !gathers_unprepared(receiver)) ||
        offer->previews == SPATE_PREVIEWS_ONLY) {
        return;
    }
    if (receiver->started_ns == 0) {
        receiver->started_ns = now_ns;
    }
    if (symbol->block > receiver->passed && symbol->block < spate_offer_block_limit(offer)) {
        receiver->passed = symbol->block;
    }
    /* Someone else asked for whole blocks first. */
    if (!receiver->is_lead) {
        receiver->prompted_ns = SPATE_NEVER;
    }
    struct spate_slot *slot = spate_assembly_add(&receiver->assembly, symbol);
    if (slot) {
        spate_receiver_note_symbol(receiver, slot, now_ns);
    }
    receiver->repair_packets += !slot || (symbol->id >= slot->task.code.k && !offer->one_way);

    if (offer->one_way && offer->stream &&
        receiver->passed - receiver->assembly.stored > STREAM_BROKEN_AFTER &&
        receiver->passed > receiver->assembly.stored &&
        !spate_assembly_has_work(&receiver->assembly)) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_PEER,
                   "part of the stream was lost for good; start the receiver first, and send again "
                   "with a higher --loss or a lower --rate");
        spate_receiver_blame_noise(receiver, &why);
        spate_receiver_give_up(receiver, &why, true, now_ns);
    }
}

/* A call is answered only when several have come and nothing else has. Until then the group's own
 * packets may merely have been lost. */
static void hear_call(struct spate_receiver *receiver)
{
    if (++receiver->calls_alone >= CALLS_TO_BELIEVE) {
        receiver->is_direct = true;
        receiver->called = receiver->phase != SPATE_RECEIVER_PREPARING;
        receiver->told.unprompted = 0;
    }
}

bool spate_receiver_hear(struct spate_receiver *receiver, uint64_t counter,
                         const Spate__Wire__Frame *frame, uint64_t now_ns)
{
    if (receiver->phase == SPATE_RECEIVER_DONE ||
        !spate_arrivals_add(&receiver->arrivals, counter, now_ns)) {
        return false;
    }
    receiver->packets++;
    receiver->heard_ns = now_ns;
    bool is_announce = frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE;
    if (is_announce && frame->announce->direct) {
        hear_call(receiver);
        return counter == receiver->arrivals.highest;
    }
    receiver->calls_alone = 0;
    receiver->told.unprompted = 0;
    if (is_announce) {
        hear_announce(receiver, counter, frame, now_ns);
        hear_pieces(receiver, frame->announce->pieces, now_ns);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        hear_symbol(receiver, frame->symbol, now_ns);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_PIECES) {
        hear_pieces(receiver, frame->pieces, now_ns);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SUPPLY) {
        if (spate_supply_is_long(frame->supply)) {
            note_data(receiver, now_ns);
        }
        spate_receiver_hear_supply(receiver, counter, frame->supply, now_ns);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_CLOSE) {
        hear_close(receiver, frame->close->failure, now_ns);
    }
    return counter == receiver->arrivals.highest;
}

void spate_receiver_note_drops(struct spate_receiver *receiver)
{
    receiver->drops++;
}

/* An outage loses packets once. A path that is too narrow loses them between announcements. */
uint32_t spate_receiver_narrow(const struct spate_receiver *receiver, uint64_t now_ns)
{
    bool is_narrow = receiver->narrow_signs >= NARROW_PATH_SIGNS &&
                     now_ns - receiver->symbol_ns >= NARROW_PATH_NS;
    return is_narrow ? receiver->longest_frame : 0;
}

uint64_t spate_receiver_narrow_deadline(const struct spate_receiver *receiver)
{
    if (receiver->narrow_signs < NARROW_PATH_SIGNS) {
        return SPATE_NEVER;
    }
    return receiver->told.narrow == 0 ? receiver->symbol_ns + NARROW_PATH_NS
                                      : receiver->told.at_ns + NARROW_PATH_NS / 4;
}
