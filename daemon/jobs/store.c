#include "daemon/jobs/store.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/storage/complaint.h"
#include "daemon/storage/device.h"
#include "daemon/storage/preview_file.h"
#include "proto/preview/render.h"
#include "proto/transfer/signature.h"
#include "proto/wire/endian.h"

/* Anyone can announce any content, so each signer has stages of its own, which hold nothing that it
 * has not signed. So has each device that is written by way of one. */
static void set_content_apart(struct spate_offer *offer, dev_t device)
{
    struct {
        uint8_t content[SPATE_CONTENT_BYTES];
        uint8_t signer[SPATE_SIGNER_BYTES];
        uint8_t device[8];
    } parts = {0};
    memcpy(parts.content, offer->content, sizeof parts.content);
    if (offer->is_signed) {
        memcpy(parts.signer, offer->signer, sizeof parts.signer);
    }
    spate_store_le(parts.device, sizeof parts.device, device);
    crypto_generichash(offer->content, sizeof offer->content, (const uint8_t *)&parts, sizeof parts,
                       NULL, 0);
}

static int allow_naming(void *context, struct spate_failure *err)
{
    struct spate_store *store = context;
    ProtobufCBinaryData *names = NULL;
    size_t count = 0;
    spate_sink_names(store->sink, &names, &count);
    return spate_guard_allow_naming(&store->guard, names, count, err);
}

/* Of the only file, as it will land. */
static ProtobufCBinaryData only_name(struct spate_store *store)
{
    char *given = store->destination.output_name;
    return given[0] != '\0' ? (ProtobufCBinaryData){strlen(given), (uint8_t *)given}
                            : (ProtobufCBinaryData){store->offer.name_bytes, store->offer.name};
}

bool spate_store_init(struct spate_store *store, const struct spate_destination *destination,
                      const struct spate_offer *offer, struct spate_history history,
                      const struct spate_trust *trust)
{
    store->destination = *destination;
    store->offer = *offer;
    spate_guard_init(&store->guard, history, &store->destination, &store->offer, trust);

    /* Such blocks may be of another version of the source, and only the digest will tell. */
    struct stat output = {0};
    store->stages_for_device = spate_blocks_outlast_transfer(offer) &&
                               destination->output_fd >= 0 && !destination->output_in_order &&
                               fstat(destination->output_fd, &output) == 0 &&
                               S_ISBLK(output.st_mode);
    store->destination.output_in_order |= store->stages_for_device;

    struct spate_offer staged = *offer;
    set_content_apart(&staged, store->stages_for_device ? output.st_rdev : 0);
    store->sink = spate_sink_new(&store->destination, &staged);
    if (store->sink) {
        spate_sink_set_guard(store->sink, allow_naming, store);
    }
    return store->sink != NULL;
}

void spate_store_free(struct spate_store *store)
{
    spate_guard_close(&store->guard);
    spate_sink_free(store->sink);
}

/* An output is for the original, if there is one. */
enum spate_drawing spate_store_drawing(const struct spate_store *store)
{
    if (store->destination.output_fd < 0) {
        return SPATE_DRAW_EACH;
    }
    return store->offer.previews == SPATE_PREVIEWS_ONLY ? SPATE_DRAW_LAST : SPATE_DRAW_NONE;
}

void spate_store_interrupt(struct spate_store *store)
{
    store->interrupted = true;
    spate_guard_interrupt(&store->guard);
    spate_sink_interrupt(store->sink);
}

/* Some file systems count no links to any folder, and any folder may have such a name. */
static bool is_removed(const struct spate_destination *destination)
{
    static const char mark[] = " (deleted)";
    struct stat folder;
    if (destination->output_fd >= 0 || fstat(destination->folder_fd, &folder) < 0 ||
        folder.st_nlink > 0) {
        return false;
    }
    char path[PATH_MAX];
    spate_path_of(destination->folder_fd, path);
    return strcmp(path + spate_excess(strlen(path), strlen(mark)), mark) == 0;
}

static int fail_as_removed(struct spate_failure *err)
{
    return spate_fail(err, SPATE_FAULT_FILE,
                      "the destination folder has been removed; start the receiver again");
}

int spate_store_admit(struct spate_store *store, bool again, struct spate_failure *err)
{
    return is_removed(&store->destination) ? fail_as_removed(err)
                                           : spate_guard_admit(&store->guard, again, err);
}

static int prepare_for_preview(const struct spate_store *store, struct spate_failure *err)
{
    struct stat output;
    int fd = store->destination.output_fd;
    if (fd >= 0 && fstat(fd, &output) == 0 && S_ISBLK(output.st_mode)) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "a preview is no image for a disk; receive it with --dir, or as a file");
    }
    return 0;
}

static int draw(struct spate_store *store, const struct spate_receive_task *task,
                struct spate_failure *err)
{
    const ProtobufCBinaryData original = only_name(store);
    struct spate_rendering rendering = {0};
    int result = spate_preview_render(task->stream, &task->view, &store->offer, &store->interrupted,
                                      &rendering, err);
    if (result == 0) {
        result = spate_guard_allow_preview(&store->guard, original, err);
    }
    struct spate_shown_preview shown = {.dimensions = rendering.dimensions, .db = task->view.db};
    if (store->destination.output_fd < 0) {
        spate_preview_name((const char *)original.data, original.len, rendering.format, shown.name);
    }
    if (result == 0) {
        result = spate_preview_write(&store->destination, shown.name, rendering.file,
                                     rendering.length, store->offer.previews == SPATE_PREVIEWS_ONLY,
                                     &store->interrupted, err);
    }
    if (result == 0) {
        store->preview = shown;
    }
    free(rendering.file);
    return result;
}

static int prepare(struct spate_store *store, struct spate_receive_task *task,
                   struct spate_failure *err)
{
    uint64_t needed = store->offer.total_bytes;
    uint64_t room = 0;
    if (store->stages_for_device && spate_device_size(store->destination.output_fd, &room) == 0 &&
        needed > room) {
        return spate_fail(
            err, SPATE_FAULT_NO_SPACE,
            "the transfer has %s, which is %s more than the device holds; use a larger one",
            spate_phrase_size(needed).text, spate_phrase_size(needed - room).text);
    }
    memset(task->bytes, 0, task->block_bytes);
    if (spate_sink_prepare(store->sink, task->holdings, err) < 0) {
        return err->code;
    }
    task->has_basis =
        spate_old_copies_find(&store->old, &store->destination, &store->offer, &store->interrupted);
    return 0;
}

static int write_block(struct spate_store *store, const struct spate_receive_task *task,
                       struct spate_failure *err)
{
    if (!store->stages_for_device && spate_guard_allow_writing(&store->guard, err) < 0) {
        return err->code;
    }
    return (task->rebuild ? spate_sink_amend : spate_sink_write)(
        store->sink, task->manifest, task->bytes, task->block_bytes, err);
}

static int recover_block(struct spate_store *store, struct spate_receive_task *task,
                         const struct spate_workspace *space, struct spate_failure *err)
{
    uint32_t symbol_bytes = task->code.symbol_bytes;
    size_t at = task->positions - task->kept;
    if ((task->kept > 0 &&
         spate_sink_recall(store->sink, task->block, task->kept, symbol_bytes, task->ids + at,
                           task->bytes + at * symbol_bytes, err) < 0) ||
        spate_receive_task_recover(task, &store->offer, space->coder, space->manifest, err) < 0) {
        return err->code;
    }
    if (task->outcome == SPATE_BLOCK_WHOLE) {
        task->has_basis = spate_old_copies_notice(&store->old, task->manifest);
        return write_block(store, task, err);
    }
    if (task->outcome == SPATE_BLOCK_CORRUPT && task->kept > 0) {
        return spate_sink_spill(store->sink, task->block, 0, 0, symbol_bytes, task->ids,
                                task->bytes, err);
    }
    return 0;
}

static int commit(struct spate_store *store, struct spate_failure *err)
{
    int result = spate_guard_allow_writing(&store->guard, err);
    if (result == 0) {
        result = spate_sink_commit(store->sink, err);
    }
    if (result == 0) {
        ProtobufCBinaryData *names = NULL;
        size_t count = 0;
        spate_sink_names(store->sink, &names, &count);
        spate_guard_note_delivery(&store->guard, names, count);
    }
    spate_guard_close(&store->guard);
    return result;
}

static int run(struct spate_store *store, struct spate_receive_task *task,
               const struct spate_workspace *space, struct spate_failure *err)
{
    switch (task->kind) {
    case SPATE_RECEIVE_PREPARE:
        return store->offer.previews == SPATE_PREVIEWS_ONLY ? prepare_for_preview(store, err)
                                                            : prepare(store, task, err);
    case SPATE_RECEIVE_DRAW:
        return draw(store, task, err);
    case SPATE_RECEIVE_STORE:
        return recover_block(store, task, space, err);
    case SPATE_RECEIVE_SPILL:
        return spate_sink_spill(store->sink, task->block, task->kept, task->positions,
                                task->code.symbol_bytes, task->ids, task->bytes, err);
    case SPATE_RECEIVE_REBUILD:
        spate_rebuild_work(task->job, &store->old.basis, space->coder);
        return 0;
    case SPATE_RECEIVE_RESET:
        return spate_sink_reset(store->sink, err);
    default:
        return commit(store, err);
    }
}

int spate_store_run(struct spate_store *store, struct spate_receive_task *task,
                    const struct spate_workspace *space, struct spate_failure *err)
{
    int result = run(store, task, space, err);
    return result < 0 && is_removed(&store->destination) ? fail_as_removed(err) : result;
}

/* A preview that is all there is counts as delivered, so that no recording brings back an older. */
static void settle_preview(struct spate_store *store, struct spate_failure *result)
{
    const ProtobufCBinaryData name = only_name(store);
    if (result->code == 0) {
        spate_preview_remove(&store->destination, (const char *)name.data, name.len);
        store->preview.name[0] = '\0';
    } else if (result->code == SPATE_FAULT_PREVIEW &&
               store->offer.previews == SPATE_PREVIEWS_ONLY) {
        spate_guard_note_delivery(&store->guard, &name, 1);
    } else if (result->code != SPATE_FAULT_PREVIEW && store->preview.name[0] != '\0') {
        spate_failure_append(result, "; a preview is in '%s'", store->preview.name);
    }
}

void spate_store_close(struct spate_store *store, bool keep, struct spate_failure *result)
{
    spate_old_copies_close(&store->old);
    if (store->offer.previews != SPATE_PREVIEWS_NONE) {
        settle_preview(store, result);
    }
    store->has_lost_folder = result->code == SPATE_FAULT_FILE && is_removed(&store->destination);
    char missing[160] = "";
    if (result->code != 0 && store->offer.files > 1) {
        spate_sink_describe_missing(store->sink, missing, sizeof missing);
    }
    if (missing[0] != '\0') {
        spate_failure_append(result, "; incomplete: %s", missing);
    }
    if (spate_sink_close(store->sink, keep)) {
        spate_failure_append(result, "; what has arrived is kept, and will be resumed");
    }
    spate_guard_close(&store->guard);
}
