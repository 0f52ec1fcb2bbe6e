/* A listening receiver: sorts datagrams by transfer, and takes on those that are announced. */
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"
#include "daemon/jobs/hearing.h"
#include "daemon/jobs/intake.h"
#include "daemon/jobs/receive_setup.h"
#include "daemon/jobs/refusals.h"
#include "daemon/jobs/terms.h"
#include "proto/receiver/screen.h"

enum {
    MOST_INTAKES = 2 * SPATE_MOST_INCOMING, /* with those that are only saying their last word */
    REMEMBERED = 256, /* past transfers, whose senders may still be serving others */
};

/* How long a cancelled job goes on telling its senders. */
static const uint64_t FAREWELL_NS = 300 * SPATE_MS;

static const uint64_t HINT_AFTER_NS = 8 * SPATE_SECOND;

struct past {
    struct spate_id transfer;
    bool may_return; /* its sender fell silent, and what was kept is resumed if it comes back */
};

struct receive_job {
    struct spate_job job;
    struct spate_destination destination;
    struct spate_terms terms;
    struct spate_history history;
    union spate_address group;
    uint64_t origin;
    uint64_t identity;
    bool once;
    bool again;
    bool follows_dscp; /* reports are marked as the sender asks */
    bool drains;
    bool has_lost_folder;
    uint64_t timeout_ns;
    double quality_db;
    uint64_t ceiling_bps; /* for transfers still to come */

    struct spate_intake *intakes[MOST_INTAKES];
    unsigned intake_count;
    struct past past[REMEMBERED];
    uint64_t taken; /* transfers ever taken on */
    uint64_t ended;
    struct spate_failure failure; /* of the latest transfer that failed */
    bool has_lost_one;            /* and was not even left with a preview */
    struct spate_screen screen;
    struct spate_refusals refusals;
    uint64_t heard_ns; /* the latest packet of ours, or the start */
    uint64_t hint_ns;  /* when to say that nothing has been heard at all */
    uint64_t cancelled_ns;
};

static void destroy(struct receive_job *receive)
{
    spate_destination_close(&receive->destination);
    spate_job_release(&receive->job);
    sodium_memzero(&receive->terms, sizeof receive->terms);
    free(receive);
}

static struct spate_intake *find_intake(const struct receive_job *receive,
                                        const struct spate_id *transfer)
{
    for (unsigned i = 0; i < receive->intake_count; i++) {
        if (spate_id_equal(spate_intake_transfer(receive->intakes[i]), transfer)) {
            return receive->intakes[i];
        }
    }
    return NULL;
}

static struct past *find_past(struct receive_job *receive, const struct spate_id *transfer)
{
    for (uint64_t i = 0; i < spate_min(receive->taken, REMEMBERED); i++) {
        if (spate_id_equal(&receive->past[i].transfer, transfer)) {
            return &receive->past[i];
        }
    }
    return NULL;
}

static enum spate_intake_room find_room(const struct receive_job *receive)
{
    unsigned most = receive->terms.most_running;
    unsigned running = 0;
    for (unsigned i = 0; i < receive->intake_count; i++) {
        const struct spate_intake *intake = receive->intakes[i];
        running += !spate_intake_result(intake) && !spate_intake_has_yielded(intake);
    }
    if (receive->once) {
        return SPATE_ROOM_FOR_ONE;
    }
    return running < most && receive->intake_count < 2 * most ? SPATE_ROOM_TO_SPARE
                                                              : SPATE_ROOM_FULL;
}

/* If not, the sender goes on announcing, and may be taken on later. */
static bool make_room(struct receive_job *receive, const struct spate_offer *offer)
{
    /* Only the first time, or a recording could keep every sender from answering. */
    if (offer->one_way && !find_past(receive, &offer->transfer)) {
        for (unsigned i = 0; i < receive->intake_count; i++) {
            spate_intake_yield(receive->intakes[i], offer, find_room(receive));
        }
    }
    enum spate_intake_room room = find_room(receive);
    bool is_clear = room != SPATE_ROOM_FULL && receive->intake_count < MOST_INTAKES &&
                    !(receive->once && receive->ended > 0);
    for (unsigned i = 0; i < receive->intake_count; i++) {
        struct spate_intake *intake = receive->intakes[i];
        if (!spate_intake_has_yielded(intake)) {
            is_clear &= !spate_intake_make_way(intake, offer, room) && !receive->once;
        }
    }
    return is_clear;
}

static void turn_down(struct receive_job *receive, const struct spate_id *transfer,
                      const struct spate_intake_settings *settings, struct spate_failure *why)
{
    bool is_untrusted = why->code == SPATE_FAULT_UNTRUSTED;
    struct spate_refusal *refusal = spate_refusals_note(&receive->refusals, &receive->job,
                                                        is_untrusted ? "untrusted" : "turned_down",
                                                        transfer, &settings->sender, why);
    if (is_untrusted && !settings->offer.one_way) {
        spate_refusal_report(refusal, &receive->job, settings->key, settings->offer.frame_bytes,
                             &settings->sender, why);
    }
}

/* Returns NULL for a transfer that has to wait, or is turned down. */
static struct spate_intake *take_on(struct receive_job *receive, const struct spate_id *transfer,
                                    const uint8_t *key, const Spate__Wire__Announce *announce,
                                    const union spate_address *from)
{
    if (receive->origin != 0 && announce->offer && announce->offer->origin == receive->origin) {
        spate_refusals_add(&receive->refusals, transfer);
        return NULL;
    }
    struct spate_intake_settings settings = {
        .destination = &receive->destination,
        .key = key,
        .trust = &receive->terms.trust,
        .history = receive->history,
        .sender = *from,
        .identity = receive->identity,
        .patience_ns = receive->timeout_ns,
        .ceiling_bps = receive->ceiling_bps,
        .quality_db = receive->quality_db,
        /* Once only, so for as long as the job has forgotten nothing that it took. */
        .again = receive->again && receive->taken <= REMEMBERED,
    };
    struct spate_failure why;
    int result = spate_screen_hear(&receive->screen, settings.trust, key, transfer, announce,
                                   &settings.offer, &why);
    if (result == 0 || (result > 0 && !make_room(receive, &settings.offer))) {
        return NULL;
    }
    struct spate_intake *intake = result > 0 ? spate_intake_new(&receive->job, &settings) : NULL;
    if (!intake) {
        if (result > 0) {
            spate_fail_memory(&why);
        }
        turn_down(receive, transfer, &settings, &why);
        return NULL;
    }
    if (receive->follows_dscp) {
        spate_udp_set_dscp(receive->job.udp, settings.offer.dscp);
    }
    struct past *past = find_past(receive, transfer);
    past = past ? past : &receive->past[receive->taken++ % REMEMBERED];
    *past = (struct past){.transfer = *transfer};
    receive->intakes[receive->intake_count++] = intake;
    return intake;
}

/* Only an announcement begins a transfer, and those are never sealed with AES. */
static void hear_unknown(struct receive_job *receive, const struct spate_header *header,
                         const struct spate_datagram *datagram)
{
    struct spate_job *job = &receive->job;
    const struct past *past = find_past(receive, &header->voice.transfer);
    if (header->voice.cipher != SPATE_CHACHA20_POLY1305 || job->cancelled || receive->drains ||
        receive->has_lost_folder || (past && !past->may_return)) {
        return;
    }
    const Spate__Wire__Frame *frame = NULL;
    const uint8_t *key = NULL;
    enum spate_open_result result = spate_terms_open(&receive->terms, &header->voice, datagram,
                                                     &job->frame_space, &frame, &key);
    if (result == SPATE_OPEN_FORGED) {
        spate_strangers_note(&job->strangers, job, SPATE_OTHER_KEY, datagram->from);
        return;
    }
    spate_job_vouch(job);
    const struct spate_id *transfer = &header->voice.transfer;
    struct spate_intake *intake =
        result == SPATE_OPENED && frame->kind_case == SPATE__WIRE__FRAME__KIND_ANNOUNCE
            ? take_on(receive, transfer, key, frame->announce, datagram->from)
            : NULL;
    if (intake) {
        spate_intake_hear(intake, header, frame, datagram);
    }
    if (intake || !spate_refusals_find(&receive->refusals, transfer)) {
        receive->heard_ns = job->now_ns;
    }
    receive->hint_ns = SPATE_NEVER;
}

static void hear(void *context, const struct spate_datagram *datagram)
{
    struct receive_job *receive = context;
    struct spate_job *job = &receive->job;
    struct spate_header header;
    enum spate_header_result result = spate_header_read(datagram->bytes, datagram->length, &header);
    if (result != SPATE_HEADER_OK && spate_strangers_search(&job->strangers, job, datagram)) {
        return;
    }
    if (result == SPATE_HEADER_OTHER_VERSION) {
        spate_strangers_note(&job->strangers, job, SPATE_OTHER_VERSION, datagram->from);
    }
    if (result != SPATE_HEADER_OK || header.voice.is_receiver) {
        return;
    }
    struct spate_intake *intake = find_intake(receive, &header.voice.transfer);
    const Spate__Wire__Frame *frame = NULL;
    if (!intake) {
        hear_unknown(receive, &header, datagram);
    } else if (spate_seal_open(spate_intake_seal(intake, header.voice.cipher), datagram->bytes,
                               datagram->length, &job->frame_space, &frame) == SPATE_OPENED) {
        spate_job_vouch(job);
        receive->heard_ns = job->now_ns;
        spate_intake_hear(intake, &header, frame, datagram);
    }
}

static void conclude(struct receive_job *receive, const struct spate_intake *intake)
{
    const struct spate_failure *result = spate_intake_result(intake);
    struct past *past = find_past(receive, spate_intake_transfer(intake));
    if (past) {
        past->may_return = result->code == SPATE_FAULT_TIMEOUT;
    }
    if (spate_intake_has_lost_folder(intake)) {
        receive->has_lost_folder = true;
        receive->failure = *result;
    }
    enum spate_intake_verdict verdict = spate_intake_verdict(intake);
    if (verdict == SPATE_INTAKE_COUNTS) {
        if (result->code != 0 &&
            (result->code != SPATE_FAULT_PREVIEW || receive->failure.code == 0)) {
            receive->failure = *result; /* a preview that was asked for hides no earlier failure */
        }
        receive->has_lost_one |= result->code != 0 && !spate_intake_is_partial(intake);
        receive->ended++;
    } else if (verdict != SPATE_INTAKE_MADE_WAY) {
        spate_refusals_note(&receive->refusals, &receive->job,
                            verdict == SPATE_INTAKE_OLD ? "replay" : "unanswered",
                            spate_intake_transfer(intake), spate_intake_sender(intake), result);
    }
}

/* Returns when to call again. */
static uint64_t step_intakes(struct receive_job *receive)
{
    struct spate_job *job = &receive->job;
    uint64_t farewell_ns = job->cancelled ? receive->cancelled_ns + FAREWELL_NS : SPATE_NEVER;
    uint64_t deadline_ns = job->now_ns < farewell_ns ? farewell_ns : SPATE_NEVER;
    for (unsigned i = 0; i < receive->intake_count;) {
        struct spate_intake *intake = receive->intakes[i];
        uint64_t due_ns = spate_intake_step(intake);
        const struct spate_failure *result = spate_intake_result(intake);
        if (!spate_intake_is_over(intake) && !(result && job->now_ns >= farewell_ns)) {
            deadline_ns = spate_min(deadline_ns, due_ns);
            i++;
            continue;
        }
        conclude(receive, intake);
        receive->intakes[i] = receive->intakes[--receive->intake_count];
        spate_intake_free(intake);
    }
    /* A report that cannot be sent is as good as lost, and the sender's silence will tell. */
    struct spate_failure ignored;
    (void)spate_job_flush(job, &ignored);
    return deadline_ns;
}

/* With no transfer under way: whether the job is over, and if so why (code 0 for success). */
static bool is_over(const struct receive_job *receive, struct spate_failure *why)
{
    *why = receive->failure;
    if (receive->has_lost_folder || (receive->once && receive->ended > 0)) {
        return true;
    }
    if (receive->drains && !receive->job.cancelled) {
        *why = (struct spate_failure){0};
        return true;
    }
    if (receive->job.cancelled) {
        if (why->code != SPATE_FAULT_CANCELLED) {
            spate_fail(why, SPATE_FAULT_CANCELLED, "cancelled while waiting for a sender");
        }
        return true;
    }
    if (receive->timeout_ns == 0 || receive->job.now_ns - receive->heard_ns < receive->timeout_ns) {
        return false;
    }
    if (receive->ended == 0 && receive->refusals.latest_ns >= receive->heard_ns) {
        spate_fail(why, receive->refusals.latest.code, "nothing received in %g s, %s",
                   spate_seconds(receive->timeout_ns), receive->refusals.latest.message);
    } else if (receive->ended == 0) {
        spate_strangers_explain(&receive->job.strangers, receive->heard_ns, receive->timeout_ns,
                                why);
    }
    return true;
}

static Spate__Control__Outcome outcome_of(const struct receive_job *receive,
                                          const struct spate_failure *why)
{
    if (why->code == 0) {
        return SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    }
    return why->code == receive->failure.code && !receive->has_lost_one
               ? SPATE__CONTROL__OUTCOME__OUTCOME_PARTIAL
               : SPATE__CONTROL__OUTCOME__OUTCOME_FAILED;
}

static void step(struct spate_job *job)
{
    struct receive_job *receive = (struct receive_job *)job;
    uint64_t deadline_ns = step_intakes(receive);
    struct spate_failure why;
    if (receive->intake_count == 0 && is_over(receive, &why)) {
        struct spate_job_listener listener = job->listener;
        Spate__Control__Outcome outcome = outcome_of(receive, &why);
        destroy(receive);
        spate_tell_finished(listener, outcome, &why);
        return;
    }
    if (receive->intake_count == 0 && receive->timeout_ns > 0) {
        deadline_ns = receive->heard_ns + receive->timeout_ns;
    }
    if (job->now_ns >= receive->hint_ns) {
        receive->hint_ns = SPATE_NEVER;
        spate_strangers_hint(&job->strangers, job);
    }
    spate_timer_set(job->timer, spate_min(deadline_ns, receive->hint_ns));
}

static void begin(struct spate_job *job)
{
    const struct receive_job *receive = (struct receive_job *)job;
    union spate_address local;
    spate_udp_local_address(job->udp, &local);
    spate_tell_ready(job, &local,
                     receive->group.any.sa_family != AF_UNSPEC ? &receive->group : NULL);
}

static void cancel(struct spate_job *job)
{
    struct receive_job *receive = (struct receive_job *)job;
    receive->cancelled_ns = job->now_ns;
    for (unsigned i = 0; i < receive->intake_count; i++) {
        spate_intake_cancel(receive->intakes[i]);
    }
}

static void adjust_intake(const struct receive_job *receive, const Spate__Control__Adjust *change)
{
    struct spate_id transfer = {0};
    if (change->transfer.len == sizeof transfer.bytes) {
        memcpy(transfer.bytes, change->transfer.data, sizeof transfer.bytes);
    }
    struct spate_intake *intake = find_intake(receive, &transfer);
    if (intake && change->kind_case == SPATE__CONTROL__ADJUST__KIND_CEILING_BPS) {
        spate_intake_set_ceiling(intake, change->ceiling_bps);
    } else if (intake && change->kind_case == SPATE__CONTROL__ADJUST__KIND_CANCEL) {
        spate_intake_cancel(intake);
    }
}

/* Transfers under way keep the terms that they began with. */
static int take_terms(struct receive_job *receive, const Spate__Control__Receive *terms,
                      struct spate_failure *err)
{
    if (spate_terms_read(&receive->terms, terms, err) < 0) {
        return err->code;
    }
    receive->destination.max_bytes = terms->max_bytes;
    return 0;
}

static int adjust(struct spate_job *job, const Spate__Control__Adjust *change,
                  struct spate_failure *err)
{
    struct receive_job *receive = (struct receive_job *)job;
    if (change->transfer.len > 0) {
        adjust_intake(receive, change);
    } else if (change->kind_case == SPATE__CONTROL__ADJUST__KIND_CEILING_BPS) {
        receive->ceiling_bps = change->ceiling_bps;
    } else if (change->kind_case == SPATE__CONTROL__ADJUST__KIND_DRAIN) {
        receive->drains = change->drain;
    } else if (change->kind_case == SPATE__CONTROL__ADJUST__KIND_TERMS) {
        return take_terms(receive, change->terms, err);
    }
    return 0;
}

static struct spate_destination destination_of(const Spate__Control__Receive *request,
                                               const struct spate_job_means *means)
{
    const int *next = means->fds;
    struct spate_destination destination = {.porter = means->porter, .folder_fd = *next++};
    destination.output_fd = request->has_output ? *next++ : -1;
    while (destination.basis_count < spate_min(request->bases, SPATE_MOST_COPIES)) {
        destination.basis_fds[destination.basis_count++] = *next++;
    }
    return destination;
}

int spate_job_receive(struct spate_engine *engine, const Spate__Control__Receive *request,
                      const struct spate_job_means *means, struct spate_job **job,
                      struct spate_failure *err)
{
    static const struct spate_job_kind kind = {begin, hear, step, cancel, adjust};
    const struct spate_destination destination = destination_of(request, means);
    struct receive_job *receive = calloc(1, sizeof *receive);
    if (!receive) {
        spate_destination_close(&destination);
        return spate_fail_memory(err);
    }
    receive->destination = destination;
    receive->once = request->once || request->has_output;
    receive->again = request->again;
    receive->timeout_ns = request->timeout_ms * SPATE_MS;
    receive->ceiling_bps = means->ceiling_bps;
    receive->follows_dscp = request->dscp == 0;
    receive->heard_ns = spate_clock_ns();
    receive->hint_ns = receive->heard_ns + HINT_AFTER_NS;
    receive->quality_db = request->quality_db;
    receive->origin = request->origin;
    receive->history = (struct spate_history){means->history_fd, means->history_path};
    spate_job_init(&receive->job, &kind, engine, means->listener);
    if (spate_terms_read(&receive->terms, request, err) < 0 ||
        spate_receive_setup(request, &receive->job.udp, &receive->group, &receive->destination,
                            err) < 0 ||
        spate_job_set_link(&receive->job, (enum spate_link_kind)request->link, true, err) < 0 ||
        spate_job_start(&receive->job, err) < 0) {
        destroy(receive);
        return err->code;
    }
    receive->identity = spate_destination_identity(&receive->destination);
    *job = &receive->job;
    return 0;
}
