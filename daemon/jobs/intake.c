#include "daemon/jobs/intake.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/jobs/intake_events.h"

/* The silence after which a sender is taken to have been restarted, if another announces the same
 * content, or other content that cannot be received beside this. One that has not started to send
 * pauses for longer. */
static const uint64_t SAME_CONTENT_SILENCE_NS = 200 * SPATE_MS;
static const uint64_t UNSTARTED_SILENCE_NS = 1200 * SPATE_MS;
static const uint64_t OTHER_CONTENT_SILENCE_NS = 3 * SPATE_SECOND;

struct spate_intake {
    struct spate_job *job;
    struct spate_account account;
    struct spate_intake_teller teller;
    struct spate_seal sender_seals[SPATE_CIPHERS];
    struct spate_seal own_seal;
    struct spate_receiver *receiver;
    struct spate_destination destination; /* as it was at the start, since workers read it */
    struct spate_sink *sink;
    bool writes_as_it_goes; /* to a pipe, from which nothing can be taken back */
    uint32_t drops;         /* the socket's count, when last read */

    struct spate_work works[SPATE_RECEIVE_TASKS];
    struct spate_work closing;
    unsigned outstanding;
    enum { UNANNOUNCED, RUNNING, CLOSING, CLOSED, CONCLUDED } stage;
    struct spate_failure result;
    bool keeps;
    bool made_way;
};

struct spate_intake *spate_intake_new(struct spate_job *job,
                                      const struct spate_intake_settings *settings)
{
    struct spate_intake *intake = calloc(1, sizeof *intake);
    if (!intake) {
        return NULL;
    }
    intake->destination = *settings->destination;
    struct spate_sink *sink = spate_sink_new(&intake->destination, &settings->offer);
    if (!sink) {
        free(intake);
        return NULL;
    }
    intake->job = job;
    intake->sink = sink;
    intake->writes_as_it_goes =
        settings->destination->output_fd >= 0 && spate_sink_is_ordered(sink);
    intake->drops = spate_udp_drops(job->udp);
    intake->teller =
        (struct spate_intake_teller){.job = job, .account = &intake->account, .sink = sink};
    intake->account.transfer = settings->transfer;
    intake->account.offer = settings->offer;
    intake->account.peer = settings->sender;

    struct spate_receiver_settings receiver = {
        .offer = settings->offer,
        .buffer =
            spate_udp_buffered_datagrams(job->udp, spate_offer_datagram_bytes(&settings->offer)),
        .patience_ns = settings->patience_ns,
        .ceiling_bps = settings->ceiling_bps,
        .identity = spate_destination_identity(settings->destination),
        .has_aes = spate_cipher_available(SPATE_AES_256_GCM),
        .is_ordered = spate_sink_is_ordered(sink),
    };
    randombytes_buf(&receiver.id, sizeof receiver.id);
    struct spate_voice own = {
        .transfer = settings->transfer, .is_receiver = true, .receiver = receiver.id};
    spate_seal_init(&intake->own_seal, settings->key, &own);
    spate_seal_init_sender(intake->sender_seals, settings->key, &settings->transfer);

    intake->receiver = spate_receiver_new(&receiver, job->now_ns);
    if (!intake->receiver) {
        spate_intake_free(intake);
        return NULL;
    }
    return intake;
}

void spate_intake_free(struct spate_intake *intake)
{
    spate_sink_free(intake->sink);
    spate_receiver_free(intake->receiver);
    sodium_memzero(intake, sizeof *intake);
    free(intake);
}

const struct spate_id *spate_intake_transfer(const struct spate_intake *intake)
{
    return &intake->account.transfer;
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
    /* Only the newest packet moves the address, so a replay cannot divert the reports. */
    if (spate_receiver_hear(intake->receiver, header->counter, frame, intake->job->now_ns)) {
        account->peer = *datagram->from;
    }
    account->wire_bytes += spate_address_wire_bytes(datagram->from, datagram->length);
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        intake->teller.cipher = header->voice.cipher;
    }
}

static int store(const struct spate_intake *intake, struct spate_receive_task *task,
                 const struct spate_workspace *space, struct spate_failure *err)
{
    uint32_t symbol_bytes = task->code.symbol_bytes;
    size_t at = task->positions - task->kept;
    if ((task->kept > 0 &&
         spate_sink_recall(intake->sink, task->block, task->kept, symbol_bytes, task->ids + at,
                           task->bytes + at * symbol_bytes, err) < 0) ||
        spate_receive_task_recover(task, &intake->account.offer, space->coder, space->manifest,
                                   err) < 0) {
        return err->code;
    }
    if (task->outcome == SPATE_BLOCK_WHOLE) {
        return spate_sink_write(intake->sink, task->manifest, task->bytes, task->block_bytes, err);
    }
    if (task->outcome == SPATE_BLOCK_CORRUPT && task->kept > 0) {
        return spate_sink_spill(intake->sink, task->block, 0, 0, symbol_bytes, task->ids,
                                task->bytes, err);
    }
    return 0;
}

static void append(struct spate_failure *failure, const char *lead_in, const char *words)
{
    size_t used = strlen(failure->message);
    (void)snprintf(failure->message + used, sizeof failure->message - used, "%s%s", lead_in, words);
}

static void close_sink(struct spate_intake *intake)
{
    char missing[160] = "";
    if (intake->result.code != 0 && intake->account.offer.files > 1) {
        spate_sink_describe_missing(intake->sink, missing, sizeof missing);
    }
    if (missing[0] != '\0') {
        append(&intake->result, "; incomplete: ", missing);
    }
    if (spate_sink_close(intake->sink, intake->keeps)) {
        append(&intake->result, "; ", "what has arrived is kept, and will be resumed");
    }
}

static int run_task(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    struct spate_intake *intake = work->owner;
    struct spate_receive_task *task = work->task;
    if (work == &intake->closing) {
        close_sink(intake);
        return 0;
    }
    switch (task->kind) {
    case SPATE_RECEIVE_PREPARE:
        memset(task->bytes, 0, task->block_bytes);
        return spate_sink_prepare(intake->sink, task->holdings, err);
    case SPATE_RECEIVE_STORE:
        return store(intake, task, space, err);
    case SPATE_RECEIVE_SPILL:
        return spate_sink_spill(intake->sink, task->block, task->kept, task->positions,
                                task->code.symbol_bytes, task->ids, task->bytes, err);
    case SPATE_RECEIVE_RESET:
        return spate_sink_reset(intake->sink, err);
    default:
        return spate_sink_commit(intake->sink, err);
    }
}

static void task_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct spate_intake *intake = work->owner;
    intake->outstanding--;
    if (work == &intake->closing) {
        intake->stage = CLOSED;
    } else {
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
    while (spate_receiver_poll(intake->receiver, job->now_ns, &unsealed)) {
        /* With no room in the socket, a report is lost like any other. */
        uint8_t *place = spate_udp_reserve(job->udp);
        if (place) {
            size_t length =
                spate_seal_frame(&intake->own_seal, unsealed.counter, unsealed.frame, place);
            spate_job_queue(job, length, &intake->account.peer);
        }
    }
}

static void wind_up(struct spate_intake *intake)
{
    if (intake->stage == RUNNING && intake->outstanding > 0) {
        spate_sink_interrupt(intake->sink);
    } else if (intake->stage == RUNNING) {
        struct spate_receiver_status status;
        spate_receiver_status(intake->receiver, &status);
        intake->result = status.failure;
        intake->keeps = status.failure.code != 0 && status.may_resume;
        intake->stage = CLOSING;
        submit(intake, &intake->closing, NULL);
    } else if (intake->stage == CLOSED) {
        intake->stage = CONCLUDED;
        intake->made_way &= intake->result.code != 0;
        if (!intake->made_way) {
            spate_intake_tell_end(&intake->teller, intake->receiver, &intake->result);
        }
    }
}

uint64_t spate_intake_step(struct spate_intake *intake)
{
    if (intake->stage == UNANNOUNCED) {
        intake->stage = RUNNING;
        spate_tell_started(intake->job, &intake->account, 0);
    }
    report(intake);
    for (struct spate_receive_task *task; (task = spate_receiver_task(intake->receiver));) {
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
        spate_sink_interrupt(intake->sink);
    }
}

bool spate_intake_make_way(struct spate_intake *intake, const struct spate_offer *offer,
                           bool for_any)
{
    const struct spate_offer *own = &intake->account.offer;
    bool is_same = !own->stream && !offer->stream &&
                   memcmp(own->content, offer->content, sizeof own->content) == 0;
    bool is_namesake = own->name_bytes == offer->name_bytes &&
                       memcmp(own->name, offer->name, own->name_bytes) == 0;
    struct spate_receiver_status status;
    spate_receiver_status(intake->receiver, &status);
    uint64_t enough_ns = status.started_ns > 0 ? SAME_CONTENT_SILENCE_NS : UNSTARTED_SILENCE_NS;
    enough_ns = is_same ? enough_ns : OTHER_CONTENT_SILENCE_NS;
    if ((is_same || is_namesake || for_any) && status.phase <= SPATE_RECEIVER_RECEIVING &&
        intake->job->now_ns - status.heard_ns >= enough_ns) {
        intake->made_way = !intake->writes_as_it_goes || status.started_ns == 0;
        spate_receiver_abandon(intake->receiver, intake->job->now_ns);
    }
    return intake->stage != CONCLUDED && (is_same || intake->made_way);
}

bool spate_intake_made_way(const struct spate_intake *intake)
{
    return intake->made_way;
}

const struct spate_failure *spate_intake_result(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED ? &intake->result : NULL;
}

bool spate_intake_is_over(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED &&
           spate_receiver_phase(intake->receiver) == SPATE_RECEIVER_DONE;
}
