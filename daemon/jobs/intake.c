#include "daemon/jobs/intake.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/jobs/intake_events.h"
#include "daemon/jobs/store.h"
#include "proto/link/transmitter.h"

/* The silence after which a sender is taken to have been restarted, if another announces the same
 * content, or other content that cannot be received beside this. One that has not started to send
 * pauses for longer. */
static const uint64_t SAME_CONTENT_SILENCE_NS = 200 * SPATE_MS;
static const uint64_t UNSTARTED_SILENCE_NS = 1200 * SPATE_MS;
static const uint64_t OTHER_CONTENT_SILENCE_NS = 3 * SPATE_SECOND;
enum { USUAL_SLICE_BYTES = 1472 };

struct spate_intake {
    struct spate_job *job;
    struct spate_account account;
    struct spate_intake_teller teller;
    struct spate_seal sender_seals[SPATE_CIPHERS];
    struct spate_seal own_seal;
    struct spate_transmitter *transmitter; /* NULL on a plain link */
    struct spate_receiver *receiver;
    struct spate_store store;
    uint64_t created_ns;
    bool again;
    bool has_yielded;
    bool writes_as_it_goes; /* to a pipe, from which nothing can be taken back */
    uint32_t drops;         /* the socket's count, when last read */

    struct spate_work works[SPATE_RECEIVE_TASKS];
    struct spate_work vetting;
    struct spate_work closing;
    unsigned outstanding;
    enum { UNVETTED, VETTING, RUNNING, CLOSING, CLOSED, CONCLUDED } stage;
    struct spate_failure result;
    bool keeps;
    enum spate_intake_verdict verdict;
};

static uint32_t buffered_datagrams(const struct spate_job *job, const struct spate_offer *offer)
{
    size_t slice_bytes = (job->link == SPATE_LINK_SOFT ? 8 : 1) * (size_t)USUAL_SLICE_BYTES;
    return spate_udp_buffered_datagrams(
        job->udp, job->combiner ? slice_bytes : spate_offer_datagram_bytes(offer));
}

struct spate_intake *spate_intake_new(struct spate_job *job,
                                      const struct spate_intake_settings *settings)
{
    struct spate_intake *intake = calloc(1, sizeof *intake);
    if (!intake) {
        return NULL;
    }
    if (!spate_store_init(&intake->store, settings->destination, &settings->offer,
                          settings->history, settings->trust)) {
        spate_intake_free(intake);
        return NULL;
    }
    const struct spate_sink *sink = intake->store.sink;
    intake->job = job;
    intake->created_ns = job->now_ns;
    intake->again = settings->again;
    intake->writes_as_it_goes =
        settings->destination->output_fd >= 0 && spate_sink_is_ordered(sink);
    intake->drops = spate_udp_drops(job->udp);
    intake->teller =
        (struct spate_intake_teller){.job = job, .account = &intake->account, .sink = sink};
    intake->account.transfer = settings->offer.transfer;
    intake->account.offer = settings->offer;
    intake->account.peer = settings->sender;
    intake->account.is_signed = settings->trust->count > 0;
    memcpy(intake->account.signer, settings->offer.signer, sizeof intake->account.signer);

    struct spate_receiver_settings receiver = {
        .offer = settings->offer,
        .combiner = job->combiner,
        .buffer = buffered_datagrams(job, &settings->offer),
        .patience_ns = settings->patience_ns,
        .ceiling_bps = settings->ceiling_bps,
        .drawing = spate_store_drawing(&intake->store),
        .quality_db = settings->quality_db,
        .identity = settings->identity,
        .has_aes = spate_cipher_available(SPATE_AES_256_GCM),
        .is_ordered = spate_sink_is_ordered(sink),
    };
    randombytes_buf(&receiver.id, sizeof receiver.id);
    struct spate_voice own = {
        .transfer = settings->offer.transfer, .is_receiver = true, .receiver = receiver.id};
    spate_seal_init(&intake->own_seal, settings->key, &own);
    spate_seal_init_sender(intake->sender_seals, settings->key, &settings->offer.transfer);

    intake->receiver = spate_receiver_new(&receiver, job->now_ns);
    intake->transmitter = job->combiner ? spate_transmitter_new(1) : NULL;
    if (!intake->receiver || (job->combiner && !intake->transmitter)) {
        spate_intake_free(intake);
        return NULL;
    }
    return intake;
}

void spate_intake_free(struct spate_intake *intake)
{
    spate_store_free(&intake->store);
    spate_receiver_free(intake->receiver);
    free(intake->transmitter);
    sodium_memzero(intake, sizeof *intake);
    free(intake);
}

const struct spate_id *spate_intake_transfer(const struct spate_intake *intake)
{
    return &intake->account.transfer;
}

const union spate_address *spate_intake_sender(const struct spate_intake *intake)
{
    return &intake->account.peer;
}

const struct spate_seal *spate_intake_seal(const struct spate_intake *intake,
                                           enum spate_cipher cipher)
{
    return &intake->sender_seals[cipher];
}

void spate_intake_hear(struct spate_intake *intake, const struct spate_header *header,
                       const Spate__Wire__Frame *frame, const struct spate_datagram *datagram)
{
    struct spate_account *account = &intake->account;
    const struct spate_job *job = intake->job;
    bool is_newest = false;
    if (job->combiner) {
        is_newest = spate_receiver_hear_combined(intake->receiver, header->counter, frame,
                                                 &job->reception, job->now_ns);
        account->wire_bytes +=
            job->reception.bytes +
            job->reception.datagrams * spate_address_wire_bytes(datagram->from, 0);
    } else {
        is_newest = spate_receiver_hear(intake->receiver, header->counter, frame, job->now_ns);
        account->wire_bytes += spate_address_wire_bytes(datagram->from, datagram->length);
    }
    /* Only the newest packet moves the address, so a replay cannot divert the reports. */
    if (is_newest) {
        account->peer = *datagram->from;
    }
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        intake->teller.cipher = header->voice.cipher;
    }
}

static int run_task(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    struct spate_intake *intake = work->owner;
    if (work == &intake->vetting) {
        return spate_store_admit(&intake->store, intake->again, err);
    }
    if (work == &intake->closing) {
        spate_store_close(&intake->store, intake->keeps, &intake->result);
        return 0;
    }
    return spate_store_run(&intake->store, work->task, space, err);
}

static void task_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct spate_intake *intake = work->owner;
    intake->outstanding--;
    if (work == &intake->vetting) {
        intake->stage = RUNNING;
        intake->teller.is_admitted = !failure;
        if (failure) {
            spate_receiver_abort(intake->receiver, failure, spate_clock_ns());
        }
    } else if (work == &intake->closing) {
        intake->stage = CLOSED;
    } else {
        if (((const struct spate_receive_task *)work->task)->kind == SPATE_RECEIVE_DRAW) {
            spate_intake_tell_preview(&intake->teller, &intake->store.preview, failure);
        }
        spate_receiver_task_done(intake->receiver, work->task, failure, spate_clock_ns());
    }
    spate_job_wake(intake->job);
}

static void submit(struct spate_intake *intake, struct spate_work *work,
                   struct spate_receive_task *task)
{
    work->run = run_task;
    work->done = task_done;
    work->owner = intake;
    work->task = task;
    intake->outstanding++;
    spate_job_submit(intake->job, work);
}

static void report(struct spate_intake *intake)
{
    struct spate_job *job = intake->job;
    uint32_t drops = spate_udp_drops(job->udp);
    if (drops != intake->drops) {
        intake->teller.socket_drops += drops - intake->drops;
        intake->drops = drops;
        spate_receiver_note_drops(intake->receiver);
    }
    struct spate_unsealed unsealed;
    bool has_room = false; /* for all of this report so far */
    while (spate_receiver_poll(intake->receiver, job->now_ns, &unsealed)) {
        /* With no room in the socket, a report is lost like any other. */
        uint8_t *place = spate_udp_reserve(job->udp);
        has_room = place && (has_room || unsealed.frame);
        if (has_room) {
            size_t length =
                spate_transmit(intake->transmitter, &intake->own_seal, &unsealed, place);
            spate_job_queue(job, length, &intake->account.peer);
        }
    }
}

/* A recording may end in any of these ways, and must not pass for a transfer that has failed. */
static bool is_senders_doing(const struct spate_failure *failure)
{
    return failure->code == SPATE_FAULT_PEER || failure->code == SPATE_FAULT_TIMEOUT;
}

static void judge(struct spate_intake *intake, const struct spate_receiver_status *status)
{
    const struct spate_guard *guard = &intake->store.guard;
    bool is_answered = spate_receiver_is_answered(intake->receiver);
    intake->account.is_signed &= is_answered; /* a recording has the signature too */
    intake->result = status->failure;
    intake->keeps = status->failure.code != 0 && status->may_resume;
    if (guard->refusal.code != 0) {
        intake->verdict = SPATE_INTAKE_OLD;
        intake->result = guard->refusal;
    } else if (!is_answered && status->failure.code == SPATE_FAULT_CANCELLED) {
        intake->verdict = SPATE_INTAKE_MADE_WAY;
    } else if (!is_answered && is_senders_doing(&status->failure)) {
        intake->verdict = SPATE_INTAKE_UNANSWERED;
        spate_fail(&intake->result, status->is_unheard ? SPATE_FAULT_PEER : status->failure.code,
                   "the sender never answered, so it may be a replayed recording; if not, check "
                   "that this receiver's answers reach the sender, or send with --one-way");
    } else if (status->failure.code == 0) {
        intake->verdict = SPATE_INTAKE_COUNTS;
    }
}

static void wind_up(struct spate_intake *intake)
{
    if (intake->stage <= RUNNING && intake->outstanding > 0) {
        spate_store_interrupt(&intake->store);
    } else if (intake->stage == RUNNING) {
        struct spate_receiver_status status;
        spate_receiver_status(intake->receiver, &status);
        judge(intake, &status);
        intake->stage = CLOSING;
        submit(intake, &intake->closing, NULL);
    } else if (intake->stage == CLOSED) {
        intake->stage = CONCLUDED;
        if (intake->verdict == SPATE_INTAKE_COUNTS) {
            spate_intake_tell_end(&intake->teller, intake->receiver, &intake->result,
                                  &intake->store.guard.trouble);
        } else {
            spate_intake_tell_withdrawn(&intake->teller);
        }
    }
}

/* Making a place clears away what other versions have left, which a recording must not do. */
static bool may_work(const struct spate_intake *intake)
{
    return intake->stage == RUNNING &&
           (!intake->store.guard.looks_old || spate_receiver_is_answered(intake->receiver));
}

uint64_t spate_intake_step(struct spate_intake *intake)
{
    if (intake->stage == UNVETTED) {
        intake->stage = VETTING;
        submit(intake, &intake->vetting, NULL);
    }
    report(intake);
    for (struct spate_receive_task *task;
         may_work(intake) && (task = spate_receiver_task(intake->receiver));) {
        submit(intake, &intake->works[task->slot], task);
    }
    uint64_t deadline_ns = spate_receiver_deadline(intake->receiver);
    if (spate_receiver_phase(intake->receiver) < SPATE_RECEIVER_LINGERING) {
        return spate_min(deadline_ns, spate_intake_tell(&intake->teller, intake->receiver));
    }
    wind_up(intake);
    return deadline_ns;
}

void spate_intake_set_ceiling(struct spate_intake *intake, uint64_t ceiling_bps)
{
    spate_receiver_set_ceiling(intake->receiver, ceiling_bps);
}

void spate_intake_cancel(struct spate_intake *intake)
{
    struct spate_failure why;
    spate_fail_cancelled(&why);
    spate_receiver_abort(intake->receiver, &why, intake->job->now_ns);
    if (intake->stage <= RUNNING) {
        spate_store_interrupt(&intake->store);
    }
}

static bool has_same_content(const struct spate_offer *own, const struct spate_offer *offer)
{
    return !own->stream && !offer->stream &&
           memcmp(own->content, offer->content, sizeof own->content) == 0;
}

bool spate_intake_make_way(struct spate_intake *intake, const struct spate_offer *offer,
                           enum spate_intake_room room)
{
    const struct spate_offer *own = &intake->account.offer;
    bool is_same = has_same_content(own, offer);
    bool is_namesake = own->name_bytes == offer->name_bytes &&
                       memcmp(own->name, offer->name, own->name_bytes) == 0;
    struct spate_receiver_status status;
    spate_receiver_status(intake->receiver, &status);
    uint64_t enough_ns = status.started_ns > 0 ? SAME_CONTENT_SILENCE_NS : UNSTARTED_SILENCE_NS;
    enough_ns = is_same ? enough_ns : OTHER_CONTENT_SILENCE_NS;
    bool is_silent = intake->job->now_ns - status.heard_ns >= enough_ns;
    bool is_unanswered = !spate_receiver_is_answered(intake->receiver);
    bool is_in_vain = is_unanswered && (status.is_unheard ||
                                        intake->job->now_ns - intake->created_ns > SPATE_PATIENCE);
    bool is_in_the_way = is_same || is_namesake || room == SPATE_ROOM_FOR_ONE ||
                         (room == SPATE_ROOM_FULL && is_unanswered);
    if (is_in_the_way && (is_silent || is_in_vain) && status.phase <= SPATE_RECEIVER_RECEIVING) {
        if (!intake->writes_as_it_goes || status.started_ns == 0) {
            intake->verdict = SPATE_INTAKE_MADE_WAY;
        }
        spate_receiver_abandon(intake->receiver, intake->job->now_ns);
    }
    return intake->stage != CONCLUDED && (is_same || intake->verdict == SPATE_INTAKE_MADE_WAY);
}

void spate_intake_yield(struct spate_intake *intake, const struct spate_offer *offer,
                        enum spate_intake_room room)
{
    if ((room != SPATE_ROOM_TO_SPARE || has_same_content(&intake->account.offer, offer)) &&
        !spate_receiver_is_answered(intake->receiver) &&
        spate_receiver_phase(intake->receiver) <= SPATE_RECEIVER_RECEIVING) {
        intake->has_yielded = true;
        intake->verdict = SPATE_INTAKE_MADE_WAY;
        spate_receiver_abandon(intake->receiver, intake->job->now_ns);
    }
}

bool spate_intake_has_yielded(const struct spate_intake *intake)
{
    return intake->has_yielded;
}

bool spate_intake_has_lost_folder(const struct spate_intake *intake)
{
    return intake->store.has_lost_folder;
}

enum spate_intake_verdict spate_intake_verdict(const struct spate_intake *intake)
{
    return intake->verdict;
}

const struct spate_failure *spate_intake_result(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED ? &intake->result : NULL;
}

bool spate_intake_is_partial(const struct spate_intake *intake)
{
    return spate_intake_leaves_preview(&intake->teller, &intake->result);
}

bool spate_intake_is_over(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED &&
           spate_receiver_phase(intake->receiver) == SPATE_RECEIVER_DONE;
}
