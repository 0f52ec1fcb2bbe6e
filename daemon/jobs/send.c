/* Runs a sender on the loop: its frames go to the socket, and its tasks to the workers. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "daemon/engine/clock.h"
#include "daemon/history/serial.h"
#include "daemon/jobs/dispatch.h"
#include "daemon/jobs/editor.h"
#include "daemon/jobs/hearing.h"
#include "daemon/jobs/send_events.h"
#include "daemon/jobs/send_setup.h"
#include "daemon/storage/source.h"

static const uint64_t WATCH_INTERVAL_NS = 200 * SPATE_MS;

struct send_job {
    struct spate_job job;
    uint8_t key[SPATE_GROUP_KEY_BYTES];
    struct spate_signing_key signing_key;
    struct spate_history history;
    int history_error;
    atomic_bool interrupted;
    struct spate_account account;
    struct spate_send_teller teller;
    struct spate_sender_settings settings;
    struct spate_source *source;
    struct spate_editor editor;
    struct spate_sender *sender;  /* NULL until the source has been surveyed */
    struct spate_failure failure; /* of the survey */
    struct spate_dispatch dispatch;

    struct spate_work works[SPATE_SEND_TASKS];
    struct spate_work survey;
    struct spate_work refinement; /* of the preview, while its first edition is sent */
    bool must_refine;
    struct spate_work replanning; /* of the preview, once the link has been measured */
    struct spate_work watch;      /* for changes to files that have already been read */
    uint64_t watch_ns;            /* when it is next due */
    unsigned outstanding;
};

static void destroy(struct send_job *send)
{
    spate_sender_free(send->sender);
    spate_editor_free(&send->editor);
    spate_source_close(send->source);
    spate_job_release(&send->job);
    free(send->dispatch.transmitter);
    sodium_memzero(send, sizeof *send);
    free(send);
}

static void hear(void *context, const struct spate_datagram *datagram)
{
    struct send_job *send = context;
    struct spate_header header;
    if (!send->sender ||
        spate_header_read(datagram->bytes, datagram->length, &header) != SPATE_HEADER_OK ||
        !header.voice.is_receiver ||
        !spate_id_equal(&header.voice.transfer, &send->account.transfer)) {
        return;
    }
    struct spate_seal seal;
    const Spate__Wire__Frame *frame = NULL;
    spate_seal_init(&seal, send->key, &header.voice);
    enum spate_open_result result =
        spate_seal_open(&seal, datagram->bytes, datagram->length, &send->job.frame_space, &frame);
    sodium_memzero(&seal, sizeof seal);
    if (result == SPATE_OPENED && frame->kind_case == SPATE__WIRE__FRAME__KIND_REPORT) {
        struct spate_origin origin = spate_origin_of(datagram->from);
        spate_job_vouch(&send->job);
        if (send->job.combiner) {
            spate_sender_note_reception(send->sender, &send->job.reception);
        }
        spate_sender_hear(send->sender, &header, frame->report, &origin, send->job.now_ns);
    }
}

static int survey(struct send_job *send, struct spate_failure *err)
{
    struct spate_offer *offer = &send->settings.offer;
    uint32_t reserved = offer->is_signed ? SPATE_BLOCK_SIGNING_BYTES : 0;
    offer->block_bytes -= reserved;
    int result = spate_source_survey(send->source, offer, err);
    offer->block_bytes += reserved;
    if (result == 0) {
        struct timespec now = {0};
        (void)clock_gettime(CLOCK_REALTIME, &now);
        uint64_t clock_us =
            ((uint64_t)now.tv_sec * SPATE_SECOND + (uint64_t)now.tv_nsec) / SPATE_US;
        send->history_error = spate_serial_draw(send->history, clock_us, &send->interrupted, offer);
        result = spate_editor_begin(&send->editor, send->source, offer, err);
    }
    return result;
}

static int load(const struct send_job *send, struct spate_send_task *task,
                const struct spate_workspace *space, struct spate_failure *err)
{
    const struct spate_offer *offer = &send->settings.offer;
    int result = spate_source_read(send->source, task->block, space->manifest, task->bytes,
                                   &task->block_bytes, &task->data_bytes, &task->is_last, err);
    if (result == 0 && offer->is_signed) {
        task->block_bytes =
            spate_sign_block(&send->signing_key, offer, task->bytes, task->block_bytes);
    }
    return result;
}

static int run_work(struct spate_work *work, const struct spate_workspace *space,
                    struct spate_failure *err)
{
    struct send_job *send = work->owner;
    struct spate_send_task *task = work->task;
    if (work == &send->survey) {
        return survey(send, err);
    }
    if (work == &send->refinement) {
        return spate_editor_refine(&send->editor, err);
    }
    if (work == &send->replanning) {
        return spate_editor_replan(&send->editor, err);
    }
    if (work == &send->watch) {
        return spate_source_check(send->source, err);
    }
    if (task->kind == SPATE_SEND_LOAD) {
        return load(send, task, space, err);
    }
    if (task->kind == SPATE_SEND_SUPPLY) {
        const struct spate_span_source source = spate_source_for_spans(send->source);
        return spate_supplier_work(task->supplier, &source, space->coder, space->manifest, err);
    }
    int result = spate_code_encode(space->coder, &task->code, task->bytes, task->first_id,
                                   task->count, task->repair);
    return result < 0 ? spate_fail_memory(err) : 0;
}

static void add_edition(struct send_job *send, const struct spate_edition *edition)
{
    if (edition->budget_bytes > 0) {
        send->account.offer.total_bytes = edition->budget_bytes;
    }
    spate_sender_add_edition(send->sender, edition, spate_clock_ns());
    if (!send->editor.is_drafting) {
        spate_tell_edition(&send->job, &send->account, edition);
        send->must_refine = !edition->is_last;
    }
}

static void surveyed(struct send_job *send, const struct spate_failure *failure)
{
    if (send->failure.code != 0) {
        return;
    }
    if (failure) {
        send->failure = *failure;
        return;
    }
    const char *omissions = spate_source_omissions(send->source);
    if (omissions) {
        spate_tell_notice(&send->job, "left_out", "%s", omissions);
    }
    if (send->history_error != 0 &&
        (send->settings.offer.one_way || send->settings.offer.is_signed)) {
        spate_tell_notice(&send->job, "no_history",
                          "cannot number this transfer (%s), so receivers cannot tell whether it "
                          "is the latest; set XDG_STATE_HOME to a folder that can be written",
                          strerror(send->history_error));
    }
    if (send->editor.trouble.code != 0) {
        spate_tell_notice(&send->job, "no_preview", "%s", send->editor.trouble.message);
    }
    send->account.offer = send->settings.offer;
    send->teller.began_ns = spate_clock_ns();
    send->sender = spate_sender_new(&send->settings, send->teller.began_ns);
    if (!send->sender) {
        spate_fail_memory(&send->failure);
    } else if (send->editor.editions[0]) {
        add_edition(send, send->editor.editions[0]);
    }
}

static void work_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct send_job *send = work->owner;
    uint64_t now_ns = spate_clock_ns();
    send->outstanding--;
    if (work == &send->survey) {
        surveyed(send, failure);
    } else if (failure) {
        spate_sender_abort(send->sender, failure, now_ns);
    } else if (work == &send->refinement) {
        add_edition(send, send->editor.editions[1]);
    } else if (work == &send->replanning) {
        add_edition(send, send->editor.editions[0]);
    } else if (work == &send->watch) {
        send->watch_ns = now_ns + WATCH_INTERVAL_NS;
    } else {
        spate_sender_task_done(send->sender, work->task, now_ns);
    }
    spate_job_wake(&send->job);
}

static void submit(struct send_job *send, struct spate_work *work, struct spate_send_task *task)
{
    work->run = run_work;
    work->done = work_done;
    work->owner = send;
    work->task = task;
    send->outstanding++;
    spate_job_submit(&send->job, work);
}

static void finish(struct send_job *send)
{
    struct spate_failure failure = send->failure;
    Spate__Control__Outcome outcome = SPATE__CONTROL__OUTCOME__OUTCOME_FAILED;
    if (send->sender) {
        outcome = spate_send_tell_end(&send->teller, send->sender, &failure);
    }
    struct spate_job_listener listener = send->job.listener;
    destroy(send);
    spate_tell_finished(listener, outcome, &failure);
}

static void step(struct spate_job *job)
{
    struct send_job *send = (struct send_job *)job;
    if (!send->sender) {
        if (send->outstanding == 0) {
            finish(send);
        }
        return;
    }
    uint64_t deadline_ns = spate_dispatch(&send->dispatch, job, send->sender, &send->account);
    for (struct spate_send_task *task; (task = spate_sender_task(send->sender));) {
        submit(send, &send->works[task->slot], task);
    }
    struct spate_preview_source *original = &send->editor.source;
    if (spate_sender_wants_plan(send->sender, &original->link, &original->spent_bytes)) {
        submit(send, &send->replanning, NULL);
    }
    if (send->must_refine) {
        send->must_refine = false;
        submit(send, &send->refinement, NULL);
    }

    enum spate_sender_phase phase = spate_sender_phase(send->sender);
    if (phase == SPATE_SENDER_SENDING && job->now_ns >= send->watch_ns) {
        send->watch_ns = SPATE_NEVER;
        submit(send, &send->watch, NULL);
    } else if (phase >= SPATE_SENDER_CLOSING) {
        send->interrupted = true;
        spate_source_interrupt(send->source);
    }
    /* A socket that stays full must not keep a cancelled job alive. */
    bool is_stuck = job->cancelled && deadline_ns == SPATE_NEVER;
    deadline_ns = spate_min(deadline_ns, spate_send_tell(&send->teller, send->sender));
    if ((phase == SPATE_SENDER_DONE || is_stuck) && send->outstanding == 0) {
        finish(send);
        return;
    }
    spate_timer_set(job->timer, deadline_ns);
}

static void begin(struct spate_job *job)
{
    struct send_job *send = (struct send_job *)job;
    spate_tell_ready(job, &send->account.peer, NULL);
    submit(send, &send->survey, NULL);
}

static void cancel(struct spate_job *job)
{
    struct send_job *send = (struct send_job *)job;
    struct spate_failure why;
    spate_fail_cancelled(&why);
    send->interrupted = true;
    spate_source_interrupt(send->source);
    if (send->sender) {
        spate_sender_abort(send->sender, &why, job->now_ns);
    } else if (send->failure.code == 0) {
        send->failure = why;
    }
}

static int adjust(struct spate_job *job, const Spate__Control__Adjust *change,
                  struct spate_failure *err)
{
    (void)err;
    struct send_job *send = (struct send_job *)job;
    if (change->kind_case == SPATE__CONTROL__ADJUST__KIND_CEILING_BPS) {
        send->settings.ceiling_bps = change->ceiling_bps;
        if (send->sender) {
            spate_sender_set_ceiling(send->sender, change->ceiling_bps);
        }
    }
    return 0;
}

static int take_keys(struct send_job *send, const Spate__Control__Send *request,
                     struct spate_failure *err)
{
    struct spate_account *account = &send->account;
    const ProtobufCBinaryData *seed = &request->signing_key;
    if (spate_job_check_key(&request->key, err) < 0) {
        return err->code;
    }
    if (seed->len != 0 && seed->len != SPATE_SEED_BYTES) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "a signing key has %u bytes, not %zu; make one with `spate keygen "
                          "--signing`",
                          SPATE_SEED_BYTES, seed->len);
    }
    randombytes_buf(&account->transfer, sizeof account->transfer);
    send->settings.offer.transfer = account->transfer;
    memcpy(send->key, request->key.data, sizeof send->key);
    spate_seal_init_sender(send->dispatch.seals, send->key, &account->transfer);
    if (seed->len != 0) {
        spate_signing_key_init(&send->signing_key, seed->data, send->key, &send->settings.offer);
        send->settings.signing_key = &send->signing_key;
        account->is_signed = true;
        memcpy(account->signer, send->settings.offer.signer, sizeof account->signer);
    }
    return 0;
}

static int make_link(struct send_job *send, struct spate_failure *err)
{
    const struct spate_sender_settings *settings = &send->settings;
    if (settings->link.kind == SPATE_LINK_PLAIN) {
        return 0;
    }
    bool one_way = settings->offer.one_way;
    send->dispatch.transmitter = spate_transmitter_new(one_way ? 1 : SPATE_KEPT_CODEWORDS);
    if (!send->dispatch.transmitter) {
        return spate_fail_memory(err);
    }
    return one_way ? 0 : spate_job_set_link(&send->job, settings->link.kind, false, err);
}

int spate_job_send(struct spate_engine *engine, const Spate__Control__Send *request,
                   const struct spate_job_means *means, struct spate_job **job,
                   struct spate_failure *err)
{
    static const struct spate_job_kind kind = {begin, hear, step, cancel, adjust};
    const int *fds = means->fds;
    struct send_job *send = calloc(1, sizeof *send);
    if (!send) {
        spate_close_all(fds, request->n_names);
        return spate_fail_memory(err);
    }
    struct spate_account *account = &send->account;
    spate_job_init(&send->job, &kind, engine, means->listener);
    if (spate_send_setup(request, &account->peer, &send->job.udp, &send->settings, err) < 0 ||
        take_keys(send, request, err) < 0 || make_link(send, err) < 0) {
        spate_close_all(fds, request->n_names);
    } else if (spate_source_open(fds, request->names, request->n_names, request->stream,
                                 means->porter, &send->source, err) == 0 &&
               spate_job_start(&send->job, err) == 0) {
        spate_editor_init(&send->editor, request, &send->settings, &send->interrupted);
        send->settings.ceiling_bps = means->ceiling_bps;
        send->teller = (struct spate_send_teller){
            .job = &send->job, .account = account, .tells_members = means->wants_members};
        send->history = (struct spate_history){means->history_fd, means->history_path};
        *job = &send->job;
        return 0;
    }
    destroy(send);
    return err->code;
}
