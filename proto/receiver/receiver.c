/* A receiver from the offer to its last word. */
#include <stdlib.h>

#include "proto/receiver/state.h"
#include "proto/wire/failure.h"

/* How long the last word is repeated to a silent sender. After a failure the user is waiting. */
static const uint64_t LINGER_NS = 5 * SPATE_SECOND;
static const uint64_t FAILURE_LINGER_NS = SPATE_SECOND;
static const uint64_t NARROW_PATH_NS = 8 * SPATE_SECOND;
static const uint64_t SHORTEST_INTERVAL_NS = SPATE_MS;
enum {
    WARM_SLOTS = 4, /* whose memory is touched before the first symbol */
    MOST_CORRUPT_BLOCKS = 3,
    NARROW_PATH_SIGNS = 8,
};

struct spate_receiver *spate_receiver_new(const struct spate_receiver_settings *settings,
                                          uint64_t now_ns)
{
    struct spate_receiver *receiver = calloc(1, sizeof *receiver);
    if (!receiver) {
        return NULL;
    }
    receiver->settings = *settings;
    if (settings->patience_ns == 0) {
        receiver->settings.patience_ns = SPATE_PATIENCE;
    }
    receiver->created_ns = now_ns;
    receiver->heard_ns = now_ns;
    receiver->symbol_ns = now_ns;
    receiver->prompted_ns = SPATE_NEVER;
    receiver->random.state = spate_id_short(&settings->id);

    struct spate_assembly *assembly = &receiver->assembly;
    if (!spate_assembly_init(assembly, &receiver->settings.offer)) {
        spate_receiver_free(receiver);
        return NULL;
    }
    receiver->phase_task = (struct spate_receive_task){
        .kind = SPATE_RECEIVE_PREPARE,
        .slot = SPATE_ASSEMBLY_SLOTS,
        .bytes = assembly->memory,
        .block_bytes = (uint32_t)spate_min(
            WARM_SLOTS * assembly->slot_bytes,
            spate_min(settings->offer.total_bytes, assembly->slot_count * assembly->slot_bytes)),
    };
    receiver->phase_task_due = true;
    return receiver;
}

void spate_receiver_free(struct spate_receiver *receiver)
{
    if (receiver) {
        spate_assembly_free(&receiver->assembly);
        free(receiver);
    }
}

static void end(struct spate_receiver *receiver, const struct spate_failure *failure,
                uint64_t now_ns)
{
    if (failure) {
        receiver->failure = *failure;
    }
    receiver->phase = receiver->closed ? SPATE_RECEIVER_DONE : SPATE_RECEIVER_LINGERING;
    receiver->ended_ns = now_ns;
    receiver->prompted_ns = SPATE_NEVER;
    spate_receiver_begin_request(receiver, now_ns);
}

void spate_receiver_abort(struct spate_receiver *receiver, const struct spate_failure *why,
                          uint64_t now_ns)
{
    if (receiver->phase < SPATE_RECEIVER_COMMITTING) {
        end(receiver, why, now_ns);
    }
}

/* The sender wants nothing more of this receiver. */
static void part(struct spate_receiver *receiver, const struct spate_failure *if_unfinished,
                 uint64_t now_ns)
{
    receiver->closed = true;
    spate_receiver_abort(receiver, if_unfinished, now_ns);
    if (receiver->phase == SPATE_RECEIVER_LINGERING) {
        receiver->phase = SPATE_RECEIVER_DONE;
    }
}

static void hear_close(struct spate_receiver *receiver, const Spate__Wire__Failure *failure,
                       uint64_t now_ns)
{
    struct spate_failure why;
    if (failure) {
        spate_failure_from_wire(failure, "the sender gave up: ", &why);
    } else {
        spate_fail(&why, SPATE_FAULT_PEER,
                   "the sender went on without this receiver; check that its answers reach the "
                   "sender, and send again");
    }
    part(receiver, &why, now_ns);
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

static void hear_announce(struct spate_receiver *receiver, uint64_t counter,
                          const Spate__Wire__Announce *announce, uint64_t now_ns)
{
    uint64_t id = spate_id_short(&receiver->settings.id);
    if (names(announce->released, announce->n_released, id)) {
        hear_close(receiver, NULL, now_ns);
    }
    bool is_named = names(announce->joined, announce->n_joined, id);
    if (is_named && receiver->joined) {
        receiver->called = now_ns - receiver->told.at_ns > receiver->timing.rtt;
    } else if (is_named) {
        receiver->joined = true;
        if (receiver->phase < SPATE_RECEIVER_LINGERING) {
            receiver->request_ns = SPATE_NEVER;
        }
    }
    if (counter < receiver->announce_counter || !announce->timing) {
        return;
    }
    receiver->narrow_signs += announce->flowing ? 1 : 0;
    receiver->announce_counter = counter;
    hear_timing(receiver, announce->timing);
    uint32_t passed = spate_min32(announce->passed, receiver->settings.offer.blocks);
    receiver->passed = (uint32_t)spate_max(receiver->passed, passed);
    receiver->is_lead = announce->lead == id;

    bool has_gaps = receiver->phase == SPATE_RECEIVER_RECEIVING &&
                    receiver->assembly.first_untaken < receiver->passed;
    if (receiver->is_lead) {
        receiver->prompted_ns = now_ns;
    } else if (has_gaps && announce->idle && receiver->prompted_ns == SPATE_NEVER) {
        uint64_t earliest_ns = spate_max(now_ns, receiver->told.at_ns + receiver->timing.rtt);
        receiver->prompted_ns = earliest_ns + spate_receiver_draw_turn(receiver);
    }
}

static void hear_symbol(struct spate_receiver *receiver, const Spate__Wire__Symbol *symbol,
                        uint64_t now_ns)
{
    receiver->symbol_ns = now_ns;
    receiver->narrow_signs = 0;
    if (receiver->phase != SPATE_RECEIVER_RECEIVING) {
        return;
    }
    if (receiver->started_ns == 0) {
        receiver->started_ns = now_ns;
    }
    if (symbol->block > receiver->passed && symbol->block < receiver->settings.offer.blocks) {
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
    receiver->repair_packets += !slot || symbol->id >= slot->task.code.k;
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
    receiver->told.unprompted = 0;
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        hear_symbol(receiver, frame->symbol, now_ns);
    } else if (frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE) {
        hear_announce(receiver, counter, frame->announce, now_ns);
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
static bool hears_only_announcements(const struct spate_receiver *receiver, uint64_t now_ns)
{
    return now_ns - receiver->symbol_ns >= NARROW_PATH_NS &&
           receiver->narrow_signs >= NARROW_PATH_SIGNS;
}

/* Gives up on a sender that is gone or of no use. Returns when to look again. */
static uint64_t keep_watch(struct spate_receiver *receiver, uint64_t now_ns)
{
    const struct spate_timing *timing = &receiver->timing;
    uint64_t patience_ns = receiver->settings.patience_ns;
    struct spate_failure why;
    if (receiver->phase >= SPATE_RECEIVER_COMMITTING) {
        if (receiver->phase != SPATE_RECEIVER_LINGERING) {
            return SPATE_NEVER;
        }
        uint64_t until_ns = receiver->ended_ns + FAILURE_LINGER_NS + timing->spread;
        if (receiver->failure.code == 0) {
            until_ns = spate_max(receiver->heard_ns, receiver->ended_ns + timing->spread) +
                       LINGER_NS + 4 * timing->rtt;
        }
        /* Whatever the timing says, a silent sender is waited for no longer than ever. */
        until_ns =
            spate_min(until_ns, spate_max(receiver->heard_ns, receiver->ended_ns) + SPATE_PATIENCE);
        if (now_ns >= until_ns) {
            receiver->phase = SPATE_RECEIVER_DONE;
        }
        return until_ns;
    }
    if (now_ns - receiver->heard_ns >= patience_ns) {
        spate_fail(&why, SPATE_FAULT_TIMEOUT,
                   "the sender fell silent for %.3g s; check it and the link, and send again",
                   spate_seconds(patience_ns));
        part(receiver, &why, now_ns);
    } else if (hears_only_announcements(receiver, now_ns)) {
        spate_fail(&why, SPATE_FAULT_NETWORK,
                   "only the small packets get through; send again with a lower --mtu");
        end(receiver, &why, now_ns);
        return now_ns;
    }
    return receiver->heard_ns + patience_ns;
}

bool spate_receiver_poll(struct spate_receiver *receiver, uint64_t now_ns,
                         struct spate_unsealed *out)
{
    uint64_t watch_ns = keep_watch(receiver, now_ns);
    if (receiver->phase == SPATE_RECEIVER_DONE) {
        receiver->deadline_ns = SPATE_NEVER;
        return false;
    }
    uint64_t report_ns = spate_receiver_report_deadline(receiver);
    receiver->deadline_ns = spate_min(watch_ns, report_ns);
    if (now_ns < report_ns) {
        return false;
    }
    spate_receiver_make_report(receiver, now_ns);
    *out = (struct spate_unsealed){&receiver->outgoing.frame, receiver->told.reports,
                                   SPATE_CHACHA20_POLY1305};
    return true;
}

uint64_t spate_receiver_deadline(const struct spate_receiver *receiver)
{
    return receiver->deadline_ns;
}

struct spate_receive_task *spate_receiver_task(struct spate_receiver *receiver)
{
    if (receiver->phase >= SPATE_RECEIVER_LINGERING) {
        return NULL;
    }
    if (receiver->phase_task_due) {
        receiver->phase_task_due = false;
        return &receiver->phase_task;
    }
    return spate_assembly_task(&receiver->assembly);
}

static void stored(struct spate_receiver *receiver, const struct spate_receive_task *task,
                   uint64_t now_ns)
{
    spate_assembly_task_done(&receiver->assembly, task);
    if (task->outcome == SPATE_BLOCK_CORRUPT && ++receiver->corrupt_blocks == MOST_CORRUPT_BLOCKS) {
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_PROTOCOL,
                   "blocks keep failing their hash; test the memory at both ends, and run the same "
                   "version of Spate on them");
        end(receiver, &why, now_ns);
    } else if (receiver->assembly.stored == receiver->settings.offer.blocks) {
        receiver->phase = SPATE_RECEIVER_COMMITTING;
        receiver->phase_task.kind = SPATE_RECEIVE_COMMIT;
        receiver->phase_task_due = true;
    }
}

void spate_receiver_task_done(struct spate_receiver *receiver,
                              const struct spate_receive_task *task,
                              const struct spate_failure *failure, uint64_t now_ns)
{
    if (receiver->phase >= SPATE_RECEIVER_LINGERING) {
        return;
    }
    if (failure || task->kind == SPATE_RECEIVE_COMMIT) {
        end(receiver, failure, now_ns);
    } else if (task->kind == SPATE_RECEIVE_STORE) {
        stored(receiver, task, now_ns);
    } else {
        receiver->phase = SPATE_RECEIVER_RECEIVING;
        spate_receiver_begin_request(receiver, now_ns);
    }
}

enum spate_receiver_phase spate_receiver_phase(const struct spate_receiver *receiver)
{
    return receiver->phase;
}

void spate_receiver_status(const struct spate_receiver *receiver,
                           struct spate_receiver_status *status)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    *status = (struct spate_receiver_status){
        .phase = receiver->phase,
        .failure = receiver->failure,
        .started_ns = receiver->started_ns,
        .ended_ns = receiver->ended_ns,
        .received_bytes =
            spate_min(receiver->assembly.useful_symbols * offer->symbol_bytes, offer->total_bytes),
        .packets = receiver->packets,
        .repair_packets = receiver->repair_packets,
        .lost_packets = receiver->arrivals.lost,
    };
}
