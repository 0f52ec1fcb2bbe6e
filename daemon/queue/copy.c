#include "daemon/queue/copy.h"

#include <stdlib.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "daemon/porter/porter.h"
#include "daemon/queue/spool.h"
#include "daemon/service/channel.h"
#include "daemon/service/log.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/sink.h"
#include "daemon/storage/source.h"
#include "daemon/text/humanize.h"

enum { ANY_DATAGRAM_BYTES = 1472, BYTES_OF_A_NAME = 4096 };

static const uint64_t USUAL_ROOM = UINT64_C(10) << 30;

struct spated_copy {
    struct spated_spooled *spooled;
    struct spated_record record;
    spated_copy_done *done;
    void *context;

    struct spate_workers *workers;
    struct spate_work work;
    enum { SURVEY, PREPARE, BLOCK, COMMIT, CLOSE } step;
    struct spate_failure failure;

    struct spate_porter *porter;
    struct spate_source *source;
    struct spate_offer offer;
    struct spate_destination destination;
    struct spate_sink *sink;
    struct spate_holdings holdings;
    uint64_t unsent_bytes;
    uint64_t copied_bytes;
    uint32_t block;
    bool has_all;
    uint8_t bytes[SPATE_MAX_BLOCK_BYTES];
};

static int prepare(struct spated_copy *copy, struct spate_failure *err)
{
    copy->destination.folder_fd = spated_spool_begin(copy->spooled, err);
    if (copy->destination.folder_fd < 0) {
        return err->code;
    }
    copy->sink = spate_sink_new(&copy->destination, &copy->offer);
    if (!copy->sink ||
        !spate_bitset_init(&copy->holdings.blocks, spate_offer_block_limit(&copy->offer))) {
        return spate_fail_memory(err);
    }
    return spate_sink_prepare(copy->sink, &copy->holdings, err);
}

static int copy_block(struct spated_copy *copy, struct spate_manifest_space *space,
                      struct spate_failure *err)
{
    const Spate__Wire__Manifest *manifest = NULL;
    uint32_t index = copy->block++;
    uint32_t block_bytes = 0;
    uint64_t data_bytes = 0;
    bool is_last = false;
    if (spate_source_read(copy->source, index, space, copy->bytes, &block_bytes, &data_bytes,
                          &is_last, err) < 0 ||
        spate_block_read_manifest(copy->bytes, block_bytes, index, &copy->offer, space, &manifest,
                                  err) < 0) {
        return err->code;
    }
    copy->copied_bytes += data_bytes;
    copy->has_all = copy->offer.stream ? is_last : copy->block == copy->offer.blocks;
    return spate_sink_write(copy->sink, manifest, copy->bytes, block_bytes, err);
}

static void close_sink(struct spated_copy *copy)
{
    if (copy->sink) {
        (void)spate_sink_close(copy->sink, false);
        spate_sink_free(copy->sink);
        copy->sink = NULL;
    }
}

static int commit(struct spated_copy *copy, struct spate_failure *err)
{
    if (spate_sink_commit(copy->sink, err) < 0) {
        return err->code;
    }
    close_sink(copy);
    return spated_spool_commit(copy->spooled, &copy->record, err);
}

static int take_step(struct spate_work *work, const struct spate_workspace *space,
                     struct spate_failure *err)
{
    struct spated_copy *copy = work->owner;
    switch (copy->step) {
    case SURVEY:
        copy->unsent_bytes = spated_spool_unsent_bytes(copy->spooled->spated);
        return spate_source_survey(copy->source, &copy->offer, err);
    case PREPARE:
        return prepare(copy, err);
    case BLOCK:
        return copy_block(copy, space->manifest, err);
    case COMMIT:
        return commit(copy, err);
    default:
        close_sink(copy);
        return 0;
    }
}

/* A stream takes its room as it comes, and anything else before the first byte. */
static int take_room(struct spated_copy *copy, struct spate_failure *err)
{
    struct spated *spated = copy->spooled->spated;
    const struct spate_offer *offer = &copy->offer;
    struct spated_record *record = &copy->record;
    record->files = offer->files;
    record->total_bytes = offer->stream ? copy->copied_bytes : offer->total_bytes;
    record->bytes = record->total_bytes - offer->hole_bytes + BYTES_OF_A_NAME * offer->files;

    uint64_t others = spated->spooled_bytes - copy->spooled->bytes;
    uint64_t room = spate_excess(spate_setting_count(&spated->config->daemon.max_queue, USUAL_ROOM),
                                 others + copy->unsent_bytes);
    if (record->bytes > copy->spooled->bytes && record->bytes > room) {
        spate_fail(err, SPATE_FAULT_NO_SPACE,
                   "spated's queue has room for only %s more; wait, send without --queue, or have "
                   "`max-queue` raised",
                   humanize(QUANTITY_SIZE, (double)room).text);
        if (copy->unsent_bytes > 0) {
            spate_failure_append(err, ", or %s/" SPATED_UNSENT_FOLDER " emptied",
                                 spated->state_path);
        }
        return err->code;
    }
    copy->spooled->bytes = record->bytes;
    spated->spooled_bytes = others + record->bytes;

    Spate__Control__Entry *shown = &copy->spooled->parcel.entry->shown;
    shown->files = record->files;
    shown->total_bytes = record->total_bytes;
    shown->done_bytes = copy->copied_bytes;
    return 0;
}

static void destroy(struct spated_copy *copy)
{
    spate_workers_free(copy->workers);
    spate_source_close(copy->source);
    spate_porter_close(copy->porter);
    spate_close(&copy->destination.folder_fd);
    spate_bitset_free(&copy->holdings.blocks);
    spate_request_free(copy->record.request);
    free(copy);
}

static void finish(struct spated_copy *copy)
{
    struct spated_parcel *parcel = &copy->spooled->parcel;
    struct spated_entry *entry = parcel->entry;
    const char *omissions = spate_source_omissions(copy->source);
    copy->spooled->spated->busy--;
    copy->done(copy->context, entry->shown.id, &copy->failure, omissions);
    if (copy->failure.code == 0) {
        spated_entry_log(entry, LOG_INFO, "queued '%s' (%s)", entry->name,
                         humanize(QUANTITY_SIZE, (double)copy->record.total_bytes).text);
        spated_queue_mark_ready(parcel);
    } else {
        spated_queue_remove(parcel, SPATED_CANCELLED, &copy->failure);
    }
    destroy(copy);
}

static void step_done(struct spate_work *work, const struct spate_failure *failure)
{
    struct spated_copy *copy = work->owner;
    if (failure && copy->failure.code == 0) {
        copy->failure = *failure;
    }
    if (copy->step >= COMMIT && !copy->sink) {
        finish(copy);
        return;
    }
    if (copy->failure.code != 0 || take_room(copy, &copy->failure) < 0) {
        copy->step = CLOSE;
    } else if (copy->step != BLOCK || copy->has_all) {
        copy->step++;
    }
    spate_workers_submit(copy->workers, work);
}

void spated_copy_cancel(struct spated_copy *copy, const struct spate_failure *why)
{
    if (copy->failure.code == 0) {
        spate_fail_cancelled(&copy->failure);
        copy->failure = why ? *why : copy->failure;
    }
    spate_source_interrupt(copy->source);
}

static void cancel(void *copy, const struct spate_failure *why)
{
    spated_copy_cancel(copy, why);
}

/* The record outlasts the request. What was a stream is a file by the time that it is sent. */
static Spate__Control__Request *request_to_keep(const Spate__Control__Request *request,
                                                struct spated_channel *channel)
{
    Spate__Control__Send send = *request->send;
    Spate__Control__Request kept = SPATE__CONTROL__REQUEST__INIT;
    send.stream = false;
    kept.kind_case = SPATE__CONTROL__REQUEST__KIND_SEND;
    kept.send = &send;
    kept.channel = channel->name;
    return spate_request_copy(&kept);
}

static int open_source(struct spated_copy *copy, const Spate__Control__Request *request,
                       struct spate_frame_reader *reader, struct spate_failure *err)
{
    const Spate__Control__Send *send = request->send;
    if (request->has_porter &&
        spate_porter_open(reader->fds[--reader->fd_count], &copy->porter, err) < 0) {
        return err->code;
    }
    if (request->has_history) {
        close(reader->fds[--reader->fd_count]);
    }
    reader->fd_count = 0;
    return spate_source_open(reader->fds, send->names, send->n_names, send->stream, copy->porter,
                             &copy->source, err);
}

int spated_copy_start(struct spated_party party, const Spate__Control__Request *request,
                      struct spate_frame_reader *reader, spated_copy_done *done, void *context,
                      struct spated_copy **copy, struct spate_failure *err)
{
    struct spated_copy *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    made->destination =
        (struct spate_destination){.folder_fd = -1, .output_fd = -1, .keeps_modes = true};
    made->record.user = party.user;
    made->record.request = request_to_keep(request, party.channel);
    if ((!made->record.request && spate_fail_memory(err) < 0) ||
        open_source(made, request, reader, err) < 0 ||
        spate_workers_new(party.spated->loop, &made->workers, err) < 0 ||
        spated_spool_add(party, 0, request->send, &made->spooled, err) < 0) {
        destroy(made);
        return err->code;
    }
    struct spated_entry *entry = made->spooled->parcel.entry;
    entry->shown.state = SPATED_STATE(COPYING);
    entry->cancel = cancel;
    entry->owner = made;
    made->done = done;
    made->context = context;
    made->work = (struct spate_work){.run = take_step, .done = step_done, .owner = made};
    spate_offer_fit(&made->offer, ANY_DATAGRAM_BYTES);
    party.spated->busy++;
    spate_workers_submit(made->workers, &made->work);
    *copy = made;
    return 0;
}
