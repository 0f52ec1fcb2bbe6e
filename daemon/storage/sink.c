#include "daemon/storage/sink.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/storage/complaint.h"
#include "daemon/storage/device.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/sink_state.h"

static enum spate_route choose_route(const struct spate_destination *destination,
                                     const struct spate_offer *offer)
{
    struct stat output;
    if (destination->output_fd < 0) {
        return SPATE_TO_FOLDER;
    }
    if (!destination->output_in_order && fstat(destination->output_fd, &output) == 0 &&
        S_ISBLK(output.st_mode)) {
        return SPATE_TO_DEVICE;
    }
    return offer->one_way && !offer->stream ? SPATE_TO_OUTLET_BY_STAGE : SPATE_TO_OUTLET;
}

struct spate_sink *spate_sink_new(const struct spate_destination *destination,
                                  const struct spate_offer *offer)
{
    struct spate_sink *sink = malloc(sizeof *sink);
    if (!sink) {
        return NULL;
    }
    *sink = (struct spate_sink){
        .destination = destination,
        .offer = *offer,
        .route = choose_route(destination, offer),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .state = SPATE_NO_DIR,
        .journal = {.fd = -1, .lock = PTHREAD_MUTEX_INITIALIZER},
        .spill = {.fd = -1, .offer = &sink->offer},
        .files = SPATE_NO_DIR,
    };
    spate_stage_init(&sink->stage);
    sink->stage.allows_twins = sink->route == SPATE_TO_OUTLET_BY_STAGE;
    if (!spate_ledger_init(&sink->ledger, &sink->offer, spate_sink_is_ordered(sink))) {
        spate_sink_free(sink);
        return NULL;
    }
    return sink;
}

static void let_go(struct spate_sink *sink)
{
    spate_dir_close(&sink->files);
    spate_close(&sink->spill.fd);
    spate_close(&sink->journal.fd);
    spate_stage_release(&sink->stage);
    spate_dir_close(&sink->state);
}

void spate_sink_free(struct spate_sink *sink)
{
    if (sink) {
        let_go(sink);
        spate_ledger_free(&sink->ledger);
        spate_top_names_clear(&sink->landed);
        free(sink);
    }
}

bool spate_sink_is_ordered(const struct spate_sink *sink)
{
    return sink->offer.stream || sink->route == SPATE_TO_OUTLET;
}

void spate_sink_interrupt(struct spate_sink *sink)
{
    sink->interrupted = true;
}

void spate_sink_set_guard(struct spate_sink *sink, spate_sink_guard *guard, void *context)
{
    sink->guard = guard;
    sink->guard_context = context;
}

static int check_extent(struct spate_sink *sink, const Spate__Wire__Extent *extent,
                        struct spate_failure *err)
{
    const struct spate_destination *destination = sink->destination;
    if ((destination->output_fd >= 0 || destination->output_name[0] != '\0') &&
        extent->kind != SPATE__WIRE__KIND__KIND_FILE) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "a folder or a link was sent, but --output takes a file; receive with "
                          "--dir");
    }
    if (sink->offer.stream && spate_sink_check_growth(sink, extent, err) < 0) {
        return err->code;
    }
    /* The commit checks every name. Checking the top ones now may save the whole transfer. */
    ProtobufCBinaryData path = spate_staged_path(sink, extent);
    if (sink->route != SPATE_TO_FOLDER || extent->offset > 0 || memchr(path.data, '/', path.len)) {
        return 0;
    }
    struct spate_cursor named;
    spate_cursor_init(&named, spate_destination_dir(destination), false);
    return spate_merge_check(sink, &named, extent, err);
}

static int admit(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                 struct spate_failure *err)
{
    for (size_t i = 0; i < manifest->n_extents; i++) {
        if (check_extent(sink, manifest->extents[i], err) < 0) {
            return err->code;
        }
    }
    pthread_mutex_lock(&sink->lock);
    bool fits = spate_ledger_enter(&sink->ledger, manifest);
    pthread_mutex_unlock(&sink->lock);
    return fits ? 0 : spate_fail_as_inconsistent(err);
}

static int write_extent(struct spate_sink *sink, struct spate_cursor *staged,
                        const Spate__Wire__Extent *extent, const uint8_t *carried, bool compares,
                        struct spate_failure *err)
{
    int error = 0;
    if (sink->route == SPATE_TO_DEVICE) {
        error = spate_device_write(sink->destination->output_fd, extent, carried, compares,
                                   &sink->interrupted);
    } else if (sink->route == SPATE_TO_OUTLET) {
        error = spate_outlet_write(&sink->outlet, extent, carried);
    } else if (extent->kind == SPATE__WIRE__KIND__KIND_FILE) {
        return spate_staged_write(sink, staged, extent, carried, err);
    }
    return error != 0 ? spate_fail_to_output(error, err) : 0;
}

static int write_extents(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                         const uint8_t *carried, bool compares, struct spate_failure *err)
{
    struct spate_cursor staged;
    spate_cursor_init(&staged, sink->files, true);
    int result = 0;
    for (size_t i = 0; result == 0 && i < manifest->n_extents; i++) {
        result = write_extent(sink, &staged, manifest->extents[i], carried, compares, err);
        carried += spate_extent_carried_bytes(manifest->extents[i]);
    }
    spate_cursor_rewind(&staged);
    return result;
}

static int record(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                  const uint8_t *block, uint32_t block_bytes, struct spate_failure *err)
{
    /* A stream is never resumed, and the commit needs only its first extent. */
    if (sink->journal.fd < 0 || (sink->offer.stream && manifest->extents[0]->offset > 0)) {
        return 0;
    }
    int error = spate_journal_append(&sink->journal, manifest->block, block, block_bytes);
    if (error == 0 && sink->spill.fd >= 0) {
        error = spate_spill_drop(&sink->spill, manifest->block);
    }
    /* A device needs its journal only to resume. */
    return error != 0 && sink->route != SPATE_TO_DEVICE
               ? spate_fail_to_store("to the destination", error, err)
               : 0;
}

static int write_block(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                       const uint8_t *block, uint32_t block_bytes, bool compares,
                       struct spate_failure *err)
{
    if (admit(sink, manifest, err) == 0 &&
        write_extents(sink, manifest, block, compares, err) == 0) {
        return record(sink, manifest, block, block_bytes, err);
    }
    if (err->code == SPATE_FAULT_PROTOCOL || err->code == SPATE_FAULT_INVALID) {
        sink->spent = true;
    }
    return spate_porter_explain(sink->destination->porter, err->code, err);
}

int spate_sink_write(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *block, uint32_t block_bytes, struct spate_failure *err)
{
    return write_block(sink, manifest, block, block_bytes, false, err);
}

int spate_sink_amend(struct spate_sink *sink, const Spate__Wire__Manifest *manifest,
                     const uint8_t *block, uint32_t block_bytes, struct spate_failure *err)
{
    return write_block(sink, manifest, block, block_bytes, true, err);
}

int spate_sink_spill(struct spate_sink *sink, uint32_t block, uint32_t first, uint32_t count,
                     uint32_t symbol_bytes, const uint32_t *ids, const uint8_t *symbols,
                     struct spate_failure *err)
{
    int error = spate_spill_put(&sink->spill, block, first, count, symbol_bytes, ids, symbols);
    return error != 0 ? spate_fail_to_store("the symbols that have arrived", error, err) : 0;
}

int spate_sink_recall(struct spate_sink *sink, uint32_t block, uint32_t count,
                      uint32_t symbol_bytes, uint32_t *ids, uint8_t *symbols,
                      struct spate_failure *err)
{
    int error = spate_spill_get(&sink->spill, block, count, symbol_bytes, ids, symbols);
    if (error != 0) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot read back the symbols that have arrived: %s; check the disk",
                          strerror(error));
    }
    return 0;
}

int spate_sink_reset(struct spate_sink *sink, struct spate_failure *err)
{
    if (sink->route == SPATE_TO_OUTLET && sink->ledger.bytes > 0) {
        return spate_fail(err, SPATE_FAULT_CHANGED,
                          "the source changed after part of it had been output; send it again");
    }
    spate_ledger_clear(&sink->ledger);
    int error = spate_dir_is_open(sink->stage.dir) ? spate_sink_start_afresh(sink) : 0;
    int result = error != 0 ? spate_fail_to_store("to the destination", error, err) : 0;
    return spate_porter_explain(sink->destination->porter, result, err);
}

static bool is_worth_keeping(const struct spate_sink *sink)
{
    return !sink->spent && !spate_stage_is_single_use(sink->stage.name) &&
           (sink->unread || sink->journal.records > 0 ||
            (sink->spill.fd >= 0 && spate_spill_symbols(&sink->spill) > 0));
}

bool spate_sink_close(struct spate_sink *sink, bool keep)
{
    bool kept = spate_dir_is_open(sink->stage.dir) && keep && is_worth_keeping(sink);
    if (kept && sink->spill.fd >= 0) {
        /* Symbols have no hash of their own, so one that a power cut loses spoils its block. */
        (void)spate_sync(sink->spill.fd);
    }
    if (!kept && spate_dir_is_open(sink->stage.dir)) {
        /* The journal first: it must never list what is gone. */
        (void)spate_dir_unlink(sink->stage.dir, SPATE_JOURNAL_NAME);
        spate_stage_remove(sink->stage.area, sink->stage.name, sink->stage.dir);
    }
    let_go(sink);
    return kept;
}
