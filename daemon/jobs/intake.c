#include "daemon/jobs/intake.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"
#include "proto/rate/loss.h"
#include "proto/receiver/receiver.h"

static const double RECENT_PACKETS = 2048;

struct spate_intake {
    struct spate_job *job;
    struct spate_account account;
    struct spate_seal sender_seals[SPATE_CIPHERS];
    struct spate_seal own_seal;
    enum spate_cipher cipher; /* of the latest symbol */
    struct spate_receiver *receiver;
    struct spate_sink *sink;
    uint32_t drops; /* the socket's count, when last read */

    struct spate_work works[SPATE_RECEIVE_TASKS];
    struct spate_work clearing;
    unsigned outstanding;
    enum { UNANNOUNCED, RUNNING, CLEARING, CLEARED, CONCLUDED } stage;

    struct spate_receiver_status status; /* as last told */
    struct spate_tally recent;
};

struct spate_intake *spate_intake_new(struct spate_job *job,
                                      const struct spate_intake_settings *settings)
{
    struct spate_intake *intake = calloc(1, sizeof *intake);
    if (!intake) {
        return NULL;
    }
    intake->job = job;
    intake->drops = spate_udp_drops(job->udp);
    intake->account.transfer = settings->transfer;
    intake->account.offer = settings->offer;
    intake->account.peer = settings->sender;

    struct spate_receiver_settings receiver = {
        .offer = settings->offer,
        .buffer =
            spate_udp_buffered_datagrams(job->udp, spate_offer_datagram_bytes(&settings->offer)),
        .patience_ns = settings->patience_ns,
        .has_aes = spate_cipher_available(SPATE_AES_256_GCM),
    };
    randombytes_buf(&receiver.id, sizeof receiver.id);
    struct spate_voice own = {
        .transfer = settings->transfer, .is_receiver = true, .receiver = receiver.id};
    spate_seal_init(&intake->own_seal, job->key, &own);
    spate_seal_init_sender(intake->sender_seals, job->key, &settings->transfer);

    intake->receiver = spate_receiver_new(&receiver, job->now_ns);
    intake->sink = spate_sink_new(settings->destination, &intake->account.offer);
    if (!intake->receiver || !intake->sink) {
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
    account->wire_bytes +=
        datagram->length + spate_address_header_bytes(datagram->from) + SPATE_ETHERNET_BYTES;
    if (frame->kind_case == SPATE__WIRE__FRAME__KIND_SYMBOL) {
        intake->cipher = header->voice.cipher;
    }
}

static int store(const struct spate_intake *intake, struct spate_receive_task *task,
                 const struct spate_workspace *space, struct spate_failure *err)
{
    if (spate_receive_task_recover(task, space->coder, err) < 0) {
        return err->code;
    }
    if (task->outcome != SPATE_BLOCK_WHOLE) {
        return 0;
    }
    const Spate__Wire__Manifest *manifest = NULL;
    if (spate_block_read_manifest(task->bytes, task->block_bytes, task->block,
                                  &intake->account.offer, space->manifest, &manifest, err) < 0) {
        return err->code;
    }
    return spate_sink_write(intake->sink, manifest, task->bytes, task->block_bytes, err);
}

/* The receiver asks for every block, so what an earlier transfer left is dropped. */
static int prepare(const struct spate_intake *intake, struct spate_failure *err)
{
    struct spate_holdings holdings = {0};
    if (!spate_bitset_init(&holdings.blocks, intake->account.offer.blocks)) {
        return spate_fail_memory(err);
    }
    int result = spate_sink_prepare(intake->sink, &holdings, err);
    spate_bitset_free(&holdings.blocks);
    return result < 0 ? result : spate_sink_reset(intake->sink, err);
}

static int run_task(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    const struct spate_intake *intake = work->owner;
    struct spate_receive_task *task = work->task;
    if (!task) {
        (void)spate_sink_close(intake->sink, false);
        return 0;
    }
    if (task->kind == SPATE_RECEIVE_PREPARE) {
        memset(task->bytes, 0, task->block_bytes);
        return prepare(intake, err);
    }
    return task->kind == SPATE_RECEIVE_STORE ? store(intake, task, space, err)
                                             : spate_sink_commit(intake->sink, err);
}

static void task_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct spate_intake *intake = work->owner;
    intake->outstanding--;
    if (work->task) {
        spate_receiver_task_done(intake->receiver, work->task, failure, spate_clock_ns());
    } else {
        intake->stage = CLEARED;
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

/* Returns when to call again. */
static uint64_t tell_progress(struct spate_intake *intake)
{
    struct spate_job *job = intake->job;
    if (job->now_ns < spate_progress_deadline(&intake->account)) {
        return spate_progress_deadline(&intake->account);
    }
    struct spate_receiver_status *status = &intake->status;
    struct spate_tally before = {.packets = (double)(status->packets + status->lost_packets),
                                 .lost = (double)status->lost_packets};
    spate_receiver_status(intake->receiver, status);
    if (status->started_ns == 0) {
        return SPATE_NEVER;
    }
    intake->recent.packets += (double)(status->packets + status->lost_packets) - before.packets;
    intake->recent.lost += (double)status->lost_packets - before.lost;
    spate_tally_fade(&intake->recent, RECENT_PACKETS);

    Spate__Control__Progress progress = SPATE__CONTROL__PROGRESS__INIT;
    progress.done_bytes = status->received_bytes;
    progress.elapsed_us = (job->now_ns - status->started_ns) / SPATE_US;
    progress.loss = spate_tally_loss(&intake->recent);
    spate_tell_progress(job, &intake->account, &progress);
    return spate_progress_deadline(&intake->account);
}

static void tell_summary(struct spate_intake *intake)
{
    struct spate_receiver_status *status = &intake->status;
    spate_receiver_status(intake->receiver, status);
    Spate__Control__Summary summary = SPATE__CONTROL__SUMMARY__INIT;
    if (status->failure.code == 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    }
    summary.elapsed_us =
        status->started_ns ? (status->ended_ns - status->started_ns) / SPATE_US : 0;
    summary.packets = status->packets;
    summary.repair_packets = status->repair_packets;
    summary.loss =
        (double)status->lost_packets / (double)spate_max(1, status->packets + status->lost_packets);
    summary.cipher = (char *)spate_cipher_name(intake->cipher);
    spate_tell_summary(intake->job, &intake->account, &summary, &status->failure);
}

static void report(struct spate_intake *intake)
{
    struct spate_job *job = intake->job;
    uint32_t drops = spate_udp_drops(job->udp);
    if (drops != intake->drops) {
        intake->drops = drops;
        spate_receiver_note_drops(intake->receiver);
    }
    struct spate_unsealed unsealed;
    while (spate_receiver_poll(intake->receiver, job->now_ns, &unsealed)) {
        /* With no room in the socket, a report is lost like any other. */
        uint8_t *place = spate_udp_reserve(job->udp);
        if (place) {
            spate_job_queue(job, place, &intake->own_seal, &unsealed, &intake->account.peer);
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
        return spate_min(deadline_ns, tell_progress(intake));
    }
    if (intake->stage == RUNNING && intake->outstanding == 0) {
        intake->stage = CLEARING;
        submit(intake, &intake->clearing, NULL);
    } else if (intake->stage == CLEARED) {
        intake->stage = CONCLUDED;
        tell_summary(intake);
    }
    return deadline_ns;
}

void spate_intake_cancel(struct spate_intake *intake)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "cancelled before the transfer was complete");
    spate_receiver_abort(intake->receiver, &why, intake->job->now_ns);
}

const struct spate_failure *spate_intake_result(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED ? &intake->status.failure : NULL;
}

bool spate_intake_is_over(const struct spate_intake *intake)
{
    return intake->stage == CONCLUDED &&
           spate_receiver_phase(intake->receiver) == SPATE_RECEIVER_DONE;
}
