/* Runs a sender on the loop: its frames go to the socket, and its tasks to the workers. */
#include <stdlib.h>
#include <string.h>

#include "daemon/engine/clock.h"
#include "daemon/jobs/events.h"
#include "daemon/jobs/send_setup.h"
#include "daemon/storage/source.h"

_Static_assert(sizeof(union spate_address) <= sizeof(struct spate_origin), "an address fits");

/* One segmentation offload. Sending each as it is sealed lets the receiver start on it. */
enum { BURST_DATAGRAMS = 44 };

static const uint64_t REFUSAL_PATIENCE_NS = SPATE_SECOND;

struct send_job {
    struct spate_job job;
    struct spate_account account;
    struct spate_seal seals[SPATE_CIPHERS];
    struct spate_source *source;
    struct spate_sender *sender;

    struct spate_work works[SPATE_CACHE_SLOTS];
    struct spate_work watch; /* for changes to files that have already been read */
    bool watching;
    unsigned outstanding;

    bool told_started;
    bool told_refusal;
    uint64_t unrefused_ns; /* when a datagram last left */
};

static void destroy(struct send_job *send)
{
    spate_sender_free(send->sender);
    spate_source_close(send->source);
    spate_job_release(&send->job);
    sodium_memzero(send->seals, sizeof send->seals);
    free(send);
}

static void hear(void *context, const struct spate_datagram *datagram)
{
    struct send_job *send = context;
    struct spate_header header;
    if (spate_header_read(datagram->bytes, datagram->length, &header) != SPATE_HEADER_OK ||
        !header.voice.is_receiver ||
        !spate_id_equal(&header.voice.transfer, &send->account.transfer)) {
        return;
    }
    struct spate_seal seal;
    const Spate__Wire__Frame *frame = NULL;
    spate_seal_init(&seal, send->job.key, &header.voice);
    enum spate_open_result result =
        spate_seal_open(&seal, datagram->bytes, datagram->length, &send->job.frame_space, &frame);
    sodium_memzero(&seal, sizeof seal);
    if (result == SPATE_OPENED && frame->kind_case == SPATE__WIRE__FRAME__KIND_REPORT) {
        struct spate_origin origin = {0};
        memcpy(origin.bytes, datagram->from, spate_address_size(datagram->from));
        spate_sender_hear(send->sender, &header, frame->report, &origin, send->job.now_ns);
    }
}

static int run_task(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    const struct send_job *send = work->owner;
    struct spate_send_task *task = work->task;
    if (!task) {
        return spate_source_check(send->source, err);
    }
    if (task->kind == SPATE_SEND_LOAD) {
        uint64_t data_bytes = 0;
        bool is_last = false;
        return spate_source_read(send->source, task->block, space->manifest, task->bytes,
                                 &task->block_bytes, &data_bytes, &is_last, err);
    }
    int result = spate_code_encode(space->coder, &task->code, task->bytes, task->first_id,
                                   task->count, task->repair);
    return result < 0 ? spate_fail_memory(err) : 0;
}

static void task_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct send_job *send = work->owner;
    send->outstanding--;
    send->watching &= work != &send->watch;
    if (failure) {
        spate_sender_abort(send->sender, failure, spate_clock_ns());
    } else if (work->task) {
        spate_sender_task_done(send->sender, work->task, spate_clock_ns());
    }
    spate_job_wake(&send->job);
}

static void submit(struct send_job *send, struct spate_work *work, struct spate_send_task *task)
{
    work->run = run_task;
    work->done = task_done;
    work->owner = send;
    work->task = task;
    send->outstanding++;
    spate_job_submit(&send->job, work);
}

/* Sends one burst. Returns when to send again. */
static uint64_t transmit(struct send_job *send)
{
    struct spate_job *job = &send->job;
    uint64_t deadline_ns = 0;
    for (int i = 0; i < BURST_DATAGRAMS; i++) {
        struct spate_unsealed unsealed;
        uint8_t *place = spate_udp_reserve(job->udp);
        if (!place) {
            break;
        }
        if (!spate_sender_poll(send->sender, job->now_ns, &unsealed)) {
            deadline_ns = spate_sender_deadline(send->sender);
            break;
        }
        send->account.wire_bytes += spate_job_queue(job, place, &send->seals[unsealed.cipher],
                                                    &unsealed, &send->account.peer);
    }
    struct spate_failure why;
    int result = spate_job_flush(job, &why);
    if (result < 0) {
        spate_sender_abort(send->sender, &why, job->now_ns);
        return 0;
    }
    return result == SPATE_UDP_BLOCKED && deadline_ns == 0 ? SPATE_NEVER : deadline_ns;
}

static void notice_refusals(struct send_job *send)
{
    int refusal = spate_udp_last_refusal(send->job.udp);
    if (refusal == 0 || send->unrefused_ns == 0) {
        send->unrefused_ns = send->job.now_ns;
    } else if (!send->told_refusal && send->job.now_ns - send->unrefused_ns > REFUSAL_PATIENCE_NS) {
        send->told_refusal = true;
        spate_tell_notice(
            &send->job, "not_sent",
            "this host is not sending the packets (%s); check its routes and firewall",
            strerror(refusal));
    }
}

/* Returns when to call again. */
static uint64_t tell_progress(struct send_job *send)
{
    struct spate_job *job = &send->job;
    if (send->told_started && job->now_ns < spate_progress_deadline(&send->account)) {
        return spate_progress_deadline(&send->account);
    }
    struct spate_sender_status status;
    spate_sender_status(send->sender, &status);
    if (!send->told_started) {
        send->told_started = true;
        spate_tell_started(job, &send->account, status.receivers);
        return spate_progress_deadline(&send->account);
    }
    Spate__Control__Progress progress = SPATE__CONTROL__PROGRESS__INIT;
    progress.done_bytes = status.sent_bytes;
    progress.elapsed_us = (job->now_ns - status.started_ns) / SPATE_US;
    progress.loss = status.loss;
    progress.receivers = status.receivers;
    progress.confirmed = status.confirmed;
    spate_tell_progress(job, &send->account, &progress);
    if (!send->watching) {
        send->watching = true;
        submit(send, &send->watch, NULL);
    }
    return spate_progress_deadline(&send->account);
}

/* Returns the worst loss among them. */
static double tell_receivers(struct send_job *send, const struct spate_sender_status *status)
{
    const struct spate_failure none = {0};
    double worst_loss = 0;
    for (uint32_t i = 0; i < status->receivers; i++) {
        const struct spate_peer *peer = spate_sender_peer(send->sender, i);
        const struct spate_failure *failure = peer->failure ? peer->failure : &status->failure;
        union spate_address address;
        memcpy(&address, peer->origin.bytes, sizeof address);
        double loss = spate_tally_loss(&peer->total);
        worst_loss = loss > worst_loss ? loss : worst_loss;
        spate_tell_receiver(&send->job, &send->account, &address, loss,
                            peer->state == SPATE_PEER_CONFIRMED ? &none : failure);
    }
    return worst_loss;
}

static void finish(struct send_job *send)
{
    struct spate_sender_status status;
    spate_sender_status(send->sender, &status);
    Spate__Control__Summary summary = SPATE__CONTROL__SUMMARY__INIT;
    if (status.failure.code == 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_DELIVERED;
    } else if (status.confirmed > 0) {
        summary.outcome = SPATE__CONTROL__OUTCOME__OUTCOME_PARTIAL;
    }
    summary.elapsed_us = status.started_ns ? (status.ended_ns - status.started_ns) / SPATE_US : 0;
    summary.packets = status.packets;
    summary.repair_packets = status.repair_packets;
    summary.loss = tell_receivers(send, &status);
    summary.receivers = status.receivers;
    summary.confirmed = status.confirmed;
    summary.cipher = (char *)spate_cipher_name(status.cipher);
    spate_tell_summary(&send->job, &send->account, &summary, &status.failure);

    struct spate_job_listener listener = send->job.listener;
    destroy(send);
    spate_tell_finished(listener, summary.outcome, &status.failure);
}

static void step(struct spate_job *job)
{
    struct send_job *send = (struct send_job *)job;
    uint64_t deadline_ns = transmit(send);
    notice_refusals(send);
    for (struct spate_send_task *task; (task = spate_sender_task(send->sender));) {
        submit(send, &send->works[task->slot], task);
    }

    enum spate_sender_phase phase = spate_sender_phase(send->sender);
    if (phase == SPATE_SENDER_SENDING) {
        deadline_ns = spate_min(deadline_ns, tell_progress(send));
    }
    /* A socket that stays full must not keep a cancelled job alive. */
    bool stuck = job->cancelled && phase == SPATE_SENDER_CLOSING && deadline_ns == SPATE_NEVER;
    if ((phase == SPATE_SENDER_DONE || stuck) && send->outstanding == 0) {
        finish(send);
        return;
    }
    spate_timer_set(job->timer, deadline_ns);
}

static void begin(struct spate_job *job)
{
    struct send_job *send = (struct send_job *)job;
    spate_tell_ready(job, &send->account.peer, NULL);
}

static void cancel(struct spate_job *job)
{
    struct spate_failure why;
    spate_fail(&why, SPATE_FAULT_CANCELLED, "cancelled before the transfer was complete");
    spate_sender_abort(((struct send_job *)job)->sender, &why, job->now_ns);
}

static int start(struct send_job *send, const Spate__Control__Send *request, const int *fds,
                 struct spate_sender_settings *settings, struct spate_failure *err)
{
    if (spate_source_open(fds, request->names, request->n_names, request->stream, &send->source,
                          err) < 0 ||
        spate_source_survey(send->source, &settings->offer, err) < 0) {
        return err->code;
    }
    send->account.offer = settings->offer;
    randombytes_buf(&send->account.transfer, sizeof send->account.transfer);
    spate_seal_init_sender(send->seals, send->job.key, &send->account.transfer);
    send->sender = spate_sender_new(settings, spate_clock_ns());
    return send->sender ? spate_job_start(&send->job, err) : spate_fail_memory(err);
}

int spate_job_send(struct spate_engine *engine, const Spate__Control__Send *request, const int *fds,
                   struct spate_job_listener listener, struct spate_job **job,
                   struct spate_failure *err)
{
    static const struct spate_job_kind kind = {begin, hear, step, cancel};
    struct send_job *send = calloc(1, sizeof *send);
    if (!send) {
        spate_close_all(fds, request->n_names);
        return spate_fail_memory(err);
    }
    struct spate_sender_settings settings;
    if (spate_job_init(&send->job, &kind, engine, listener, &request->key, err) < 0 ||
        spate_send_setup(request, &send->account.peer, &send->job.udp, &settings, err) < 0) {
        spate_close_all(fds, request->n_names);
    } else if (start(send, request, fds, &settings, err) == 0) {
        *job = &send->job;
        return 0;
    }
    destroy(send);
    return err->code;
}
