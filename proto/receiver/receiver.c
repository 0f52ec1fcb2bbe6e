/* A receiver from the offer to its last word. */
#include <stdlib.h>
#include <string.h>

#include "proto/receiver/state.h"
#include "proto/transfer/signature.h"

/* How long the last word is repeated to a silent sender. After a failure the user is waiting. */
static const uint64_t LINGER_NS = 5 * SPATE_SECOND;
static const uint64_t FAILURE_LINGER_NS = SPATE_SECOND;
/* One that takes longer to prepare joins meanwhile, with no room, so that the sender waits. */
static const uint64_t JOIN_UNPREPARED_NS = SPATE_SECOND;
/* One-way symbols are on the disk within this long, and so survive a crash. */
static const uint64_t SPILL_AFTER_NS = SPATE_SECOND;
static const uint64_t UNHEARD_AFTER_NS = 3 * SPATE_SECOND;
enum {
    WARM_SLOTS = 4, /* whose memory is touched before the first symbol */
    MOST_CORRUPT_BLOCKS = 3,
    UNHEARD_ROLL_CALLS = 6,
};

static void set_phase(struct spate_receiver *receiver, enum spate_receiver_phase phase,
                      enum spate_receive_task_kind kind)
{
    receiver->phase = phase;
    receiver->phase_task.kind = kind;
    receiver->phase_task_due = true;
}

struct spate_receiver *spate_receiver_new(const struct spate_receiver_settings *settings,
                                          uint64_t now_ns)
{
    struct spate_receiver *receiver = calloc(1, sizeof *receiver);
    if (!receiver) {
        return NULL;
    }
    const struct spate_offer *offer = &receiver->settings.offer;
    receiver->settings = *settings;
    if (settings->patience_ns == 0) {
        receiver->settings.patience_ns = SPATE_PATIENCE;
    }
    receiver->created_ns = now_ns;
    receiver->heard_ns = now_ns;
    receiver->symbol_ns = now_ns;
    receiver->prompted_ns = SPATE_NEVER;
    receiver->request_ns = now_ns + JOIN_UNPREPARED_NS;
    receiver->closed = offer->one_way;
    receiver->is_answered = offer->one_way;
    receiver->may_resume = true;
    receiver->previewing.viewing.is_signed = offer->is_signed;
    receiver->random.state = spate_id_short(&settings->id);

    struct spate_assembly *assembly = &receiver->assembly;
    if (!spate_assembly_init(assembly, offer, settings->is_ordered)) {
        spate_receiver_free(receiver);
        return NULL;
    }
    /* One-way, nobody waits while it is done. */
    uint64_t warm_bytes =
        offer->one_way ? 0 : spate_min32(WARM_SLOTS, assembly->slot_count) * assembly->slot_bytes;
    receiver->phase_task = (struct spate_receive_task){
        .slot = SPATE_ASSEMBLY_SLOTS,
        .holdings = &assembly->holdings,
        .bytes = assembly->memory,
        .block_bytes = (uint32_t)spate_min(warm_bytes, offer->total_bytes),
    };
    set_phase(receiver, SPATE_RECEIVER_PREPARING, SPATE_RECEIVE_PREPARE);
    return receiver;
}

void spate_receiver_free(struct spate_receiver *receiver)
{
    if (receiver) {
        spate_viewing_free(&receiver->previewing.viewing);
        spate_rebuild_free(receiver->updating.rebuild);
        spate_assembly_free(&receiver->assembly);
        free(receiver);
    }
}

static void end(struct spate_receiver *receiver, const struct spate_failure *failure,
                uint64_t now_ns)
{
    receiver->failure = failure ? *failure : (struct spate_failure){0};
    receiver->phase = receiver->closed ? SPATE_RECEIVER_DONE : SPATE_RECEIVER_LINGERING;
    receiver->ended_ns = now_ns;
    receiver->prompted_ns = SPATE_NEVER;
    spate_receiver_begin_request(receiver, now_ns);
}

void spate_receiver_give_up(struct spate_receiver *receiver, const struct spate_failure *why,
                            bool is_parting, uint64_t now_ns)
{
    receiver->closed |= is_parting;
    bool draws_first =
        spate_receiver_owes_preview(receiver) && receiver->previewing.trouble.code == 0;
    if (receiver->phase == SPATE_RECEIVER_RECEIVING &&
        (receiver->settings.offer.one_way || draws_first)) {
        receiver->phase = SPATE_RECEIVER_SAVING;
        receiver->failure = *why;
    } else if (receiver->phase == SPATE_RECEIVER_PREPARING && draws_first) {
        /* It saves once it is prepared. */
        receiver->failure = receiver->failure.code != 0 ? receiver->failure : *why;
    } else if (receiver->phase <= SPATE_RECEIVER_RECEIVING) {
        end(receiver, why, now_ns);
    } else if (receiver->phase == SPATE_RECEIVER_LINGERING && is_parting) {
        receiver->phase = SPATE_RECEIVER_DONE;
    }
}

void spate_receiver_abort(struct spate_receiver *receiver, const struct spate_failure *why,
                          uint64_t now_ns)
{
    spate_receiver_stop_previews(receiver, why);
    spate_receiver_give_up(receiver, why, false, now_ns);
}

void spate_receiver_abandon(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_TIMEOUT,
               "the sender fell silent, and another has taken its place");
    spate_receiver_give_up(receiver, &why, true, now_ns);
}

void spate_receiver_check_whole(struct spate_receiver *receiver)
{
    struct spate_assembly *assembly = &receiver->assembly;
    bool is_at_work =
        receiver->phase == SPATE_RECEIVER_RECEIVING || receiver->phase == SPATE_RECEIVER_SAVING;
    bool needs_digest = receiver->has_old_blocks || receiver->updating.has_rebuilt ||
                        spate_blocks_outlast_transfer(&receiver->settings.offer);
    if (!is_at_work || !receiver->is_answered || !spate_assembly_is_whole(assembly) ||
        (needs_digest && !receiver->has_digest)) {
        return;
    }
    receiver->own_digest = spate_assembly_digest(assembly);
    if (!needs_digest ||
        memcmp(&receiver->digest, &receiver->own_digest, sizeof receiver->digest) == 0) {
        set_phase(receiver, SPATE_RECEIVER_COMMITTING, SPATE_RECEIVE_COMMIT);
        return;
    }
    receiver->was_reset = true;
    receiver->has_old_blocks = false;
    receiver->resumed_bytes = 0;
    receiver->updating.has_misled |= receiver->updating.has_rebuilt;
    receiver->updating.has_rebuilt = false;
    receiver->updating.reused_bytes = 0;
    spate_assembly_forget(assembly);
    if (receiver->phase == SPATE_RECEIVER_SAVING) {
        receiver->may_resume = false;
    } else {
        set_phase(receiver, SPATE_RECEIVER_PREPARING, SPATE_RECEIVE_RESET);
    }
}

static uint64_t linger(struct spate_receiver *receiver, uint64_t now_ns)
{
    const struct spate_timing *timing = &receiver->timing;
    uint64_t until_ns = receiver->ended_ns + FAILURE_LINGER_NS + timing->spread;
    if (receiver->failure.code == 0) {
        until_ns = spate_max(receiver->heard_ns, receiver->ended_ns + timing->spread) + LINGER_NS +
                   4 * timing->rtt;
    }
    /* Whatever the timing says, a silent sender is waited for no longer than ever. */
    until_ns =
        spate_min(until_ns, spate_max(receiver->heard_ns, receiver->ended_ns) + SPATE_PATIENCE);
    if (now_ns >= until_ns) {
        receiver->phase = SPATE_RECEIVER_DONE;
    }
    return until_ns;
}

static bool has_saved_all(const struct spate_assembly *assembly)
{
    return assembly->holdings.symbols ? assembly->occupied == 0
                                      : !spate_assembly_has_work(assembly);
}

/* Gives up on a sender that is gone. Returns when to look again. */
static uint64_t keep_watch(struct spate_receiver *receiver, uint64_t now_ns)
{
    uint64_t patience_ns = receiver->settings.patience_ns;
    uint64_t quiet_ns = receiver->previewing.quiet_ns;
    bool ends_quietly = quiet_ns > 0 && quiet_ns < patience_ns;
    patience_ns = ends_quietly ? quiet_ns : patience_ns;
    if (receiver->phase <= SPATE_RECEIVER_RECEIVING) {
        if (now_ns - receiver->heard_ns < patience_ns) {
            return receiver->heard_ns + patience_ns;
        }
        struct spate_failure why;
        spate_fail(&why, SPATE_FAULT_TIMEOUT,
                   "the sender fell silent for %.3g s; check it and the link, and send again",
                   spate_seconds(patience_ns));
        if (ends_quietly) {
            spate_receiver_explain_budget(receiver, &why);
        }
        spate_receiver_give_up(receiver, &why, true, now_ns);
    }
    if (receiver->phase == SPATE_RECEIVER_SAVING && has_saved_all(&receiver->assembly) &&
        !spate_receiver_owes_preview(receiver)) {
        end(receiver, &receiver->failure, now_ns);
    }
    return receiver->phase == SPATE_RECEIVER_LINGERING ? linger(receiver, now_ns) : SPATE_NEVER;
}

/* By then, all that has been heard is old enough to be spilled. */
static uint64_t spill_deadline(const struct spate_receiver *receiver, uint64_t now_ns)
{
    uint64_t due_ns = receiver->heard_ns + SPILL_AFTER_NS + 1;
    return receiver->assembly.holdings.symbols && now_ns < due_ns ? due_ns : SPATE_NEVER;
}

bool spate_receiver_poll(struct spate_receiver *receiver, uint64_t now_ns,
                         struct spate_unsealed *out)
{
    if (!spate_sending_is_over(&receiver->link.sending)) {
        *out = (struct spate_unsealed){.counter = receiver->told.reports,
                                       .slice = spate_sending_cut(&receiver->link.sending)};
        return true;
    }
    receiver->polled_ns = now_ns;
    uint64_t decode_ns = spate_receiver_decode_preview(receiver, now_ns);
    uint64_t watch_ns = spate_min(keep_watch(receiver, now_ns), spill_deadline(receiver, now_ns));
    if (receiver->phase == SPATE_RECEIVER_DONE) {
        receiver->deadline_ns = SPATE_NEVER;
        return false;
    }
    uint64_t report_ns = receiver->closed ? SPATE_NEVER : spate_receiver_report_deadline(receiver);
    receiver->deadline_ns = spate_min(spate_min(decode_ns, watch_ns), report_ns);
    if (now_ns < report_ns) {
        return false;
    }
    bool was_called = receiver->called;
    spate_receiver_make_report(receiver, now_ns);
    *out = (struct spate_unsealed){.frame = &receiver->outgoing.frame,
                                   .counter = receiver->told.reports};
    if (receiver->settings.combiner) {
        spate_receiver_begin_slices(receiver, was_called);
        out->slice = spate_sending_cut(&receiver->link.sending);
    }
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
    if (receiver->phase == SPATE_RECEIVER_PREPARING ||
        receiver->phase == SPATE_RECEIVER_COMMITTING || !receiver->is_answered) {
        return NULL;
    }
    struct spate_receive_task *task = spate_receiver_preview_task(receiver);
    task = task ? task : spate_receiver_update_task(receiver);
    task = task ? task : spate_assembly_task(&receiver->assembly);
    uint64_t before_ns = receiver->phase == SPATE_RECEIVER_SAVING
                             ? SPATE_NEVER
                             : spate_excess(receiver->polled_ns, SPILL_AFTER_NS);
    return task ? task : spate_assembly_spill(&receiver->assembly, before_ns);
}

static void prepared(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_assembly *assembly = &receiver->assembly;
    if (!assembly->offer->stream) {
        spate_assembly_resume(assembly);
        receiver->resumed_bytes = spate_assembly_done_bytes(assembly);
        receiver->has_old_blocks = assembly->stored > 0 || assembly->kept_symbols > 0;
    }
    receiver->phase = receiver->failure.code ? SPATE_RECEIVER_SAVING : SPATE_RECEIVER_RECEIVING;
    receiver->prepared_ns = now_ns;
    receiver->drain = (struct spate_drain){.since_ns = now_ns, .stored_then = assembly->stored};
    if (receiver->joined) {
        receiver->called = true;
    } else {
        spate_receiver_begin_request(receiver, now_ns);
    }
    spate_receiver_check_whole(receiver);
}

static void fail_as_corrupt(struct spate_receiver *receiver, uint64_t now_ns)
{
    struct spate_failure why;
    if (receiver->settings.offer.is_signed) {
        spate_fail(&why, SPATE_FAULT_UNTRUSTED,
                   "blocks keep failing their signature; someone with the group key is forging "
                   "them, so change that key, or else memory is faulty");
    } else {
        spate_fail(&why, SPATE_FAULT_PROTOCOL,
                   "blocks keep failing their hash; test the memory at both ends, and run the same "
                   "version of Spate on them");
        receiver->may_resume = false;
    }
    end(receiver, &why, now_ns);
}

static void worked_on_block(struct spate_receiver *receiver, const struct spate_receive_task *task,
                            uint64_t now_ns)
{
    /* Symbols from the disk may be of a source that has changed, which is nobody's fault. */
    bool is_corrupt = task->kind == SPATE_RECEIVE_STORE && task->outcome == SPATE_BLOCK_CORRUPT &&
                      !(task->kept > 0 && receiver->resumed_bytes > 0);
    spate_assembly_task_done(&receiver->assembly, task);
    if (task->rebuild) {
        spate_receiver_update_task_done(receiver, task, now_ns);
    }
    if (is_corrupt && ++receiver->corrupt_blocks == MOST_CORRUPT_BLOCKS) {
        fail_as_corrupt(receiver, now_ns);
    }
    spate_receiver_check_whole(receiver);
}

void spate_receiver_task_done(struct spate_receiver *receiver,
                              const struct spate_receive_task *task,
                              const struct spate_failure *failure, uint64_t now_ns)
{
    if (receiver->phase >= SPATE_RECEIVER_LINGERING) {
        return;
    }
    if (task->has_basis) {
        spate_receiver_find_basis(receiver);
    }
    if (task->kind == SPATE_RECEIVE_DRAW) {
        spate_receiver_preview_done(receiver, failure, now_ns);
    } else if (task->kind == SPATE_RECEIVE_REBUILD) {
        spate_receiver_update_task_done(receiver, task, now_ns);
    } else if (failure) {
        /* A disk that it has filled is better off without it, and what breaks the rules will do so
         * again. */
        bool has_filled =
            failure->code == SPATE_FAULT_NO_SPACE && task->kind != SPATE_RECEIVE_PREPARE;
        receiver->may_resume &= !has_filled && failure->code != SPATE_FAULT_PROTOCOL;
        bool was_cancelled =
            failure->code == SPATE_FAULT_CANCELLED && receiver->phase == SPATE_RECEIVER_SAVING;
        end(receiver, was_cancelled ? &receiver->failure : failure, now_ns);
    } else if (task->kind == SPATE_RECEIVE_COMMIT) {
        end(receiver, NULL, now_ns);
    } else if (task == &receiver->phase_task) {
        prepared(receiver, now_ns);
    } else {
        worked_on_block(receiver, task, now_ns);
    }
}

bool spate_receiver_is_answered(const struct spate_receiver *receiver)
{
    return receiver->is_answered;
}

enum spate_receiver_phase spate_receiver_phase(const struct spate_receiver *receiver)
{
    return receiver->phase;
}

static bool is_unheard(const struct spate_receiver *receiver)
{
    if (receiver->closed || receiver->told.reports == 0) {
        return false;
    }
    uint64_t long_ns = UNHEARD_AFTER_NS + 2 * receiver->timing.spread + 4 * receiver->timing.rtt;
    return receiver->joined ? receiver->roll_calls >= UNHEARD_ROLL_CALLS
                            : (receiver->calls_alone == 0 || receiver->is_direct) &&
                                  receiver->heard_ns - receiver->created_ns > long_ns;
}

void spate_receiver_status(const struct spate_receiver *receiver,
                           struct spate_receiver_status *status)
{
    const struct spate_offer *offer = &receiver->settings.offer;
    /* Until it has been prepared, the holdings are a task's. */
    bool has_holdings = receiver->prepared_ns > 0;
    uint64_t stored_bytes = has_holdings ? receiver->assembly.holdings.bytes : 0;
    uint64_t done_bytes = has_holdings ? spate_assembly_done_bytes(&receiver->assembly) : 0;
    uint64_t total_bytes = offer->stream ? stored_bytes : offer->total_bytes;
    const struct spate_viewing *viewing = &receiver->previewing.viewing;
    const struct spate_gathering *edition = &viewing->editions[viewing->latest];
    if (offer->previews == SPATE_PREVIEWS_ONLY && edition->gather) {
        total_bytes = spate_shape_bytes(&edition->shape);
        done_bytes = edition->scanned_bytes;
    }
    *status = (struct spate_receiver_status){
        .phase = receiver->phase,
        .failure = receiver->failure,
        .started_ns = receiver->started_ns,
        .ended_ns = receiver->ended_ns,
        .heard_ns = receiver->heard_ns,
        .total_bytes = total_bytes,
        .received_bytes = spate_min(done_bytes, total_bytes),
        .stored_bytes = stored_bytes,
        .resumed_bytes = spate_min(receiver->resumed_bytes, total_bytes),
        .reused_bytes = spate_min(receiver->updating.reused_bytes, total_bytes),
        .packets = receiver->packets,
        .repair_packets = receiver->repair_packets,
        .lost_packets = spate_receiver_lost_frames(receiver),
        .ber = spate_receiver_ber(receiver),
        .is_unheard = is_unheard(receiver),
        .is_direct = receiver->is_direct,
        .is_narrow = spate_receiver_narrow(receiver, spate_max(receiver->heard_ns - SPATE_SECOND,
                                                               receiver->symbol_ns)) > 0,
        .was_reset = receiver->was_reset,
        /* One that is content with a preview keeps only what an earlier transfer has left. */
        .may_resume = receiver->may_resume &&
                      (receiver->failure.code != SPATE_FAULT_PREVIEW || receiver->has_old_blocks),
    };
}
