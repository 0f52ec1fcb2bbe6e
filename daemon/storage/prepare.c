/* Decides whether a transfer is taken, and finds it a stage. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "daemon/porter/passed.h"
#include "daemon/storage/complaint.h"
#include "daemon/storage/device.h"
#include "daemon/storage/sink_state.h"
#include "daemon/storage/stale.h"
#include "proto/wire/endian.h"

/* Beside the data that they become, symbols need room for their spares, and for the blocks that
 * are on the disk in both forms while they are written. */
enum { SPARES_DIVISOR = 8, BLOCKS_HELD_TWICE = 6 };

static int check_size(const struct spate_sink *sink, uint64_t bytes, struct spate_failure *err)
{
    const char *subject = sink->offer.stream ? "the stream has reached" : "the transfer has";
    uint64_t limit = sink->destination->max_bytes;
    if (limit > 0 && bytes > limit) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "%s %s, over the limit of %s; raise --max-size to take it", subject,
                          spate_phrase_size(bytes).text, spate_phrase_size(limit).text);
    }
    if (sink->route == SPATE_TO_DEVICE && bytes > sink->device_bytes) {
        return spate_fail(err, SPATE_FAULT_NO_SPACE,
                          "%s %s, which is %s more than the device holds; use a larger one",
                          subject, spate_phrase_size(bytes).text,
                          spate_phrase_size(bytes - sink->device_bytes).text);
    }
    return 0;
}

static int check_space(const struct spate_sink *sink, uint64_t needed, struct spate_failure *err)
{
    uint64_t available = spate_stale_make_room(&sink->stage, needed);
    if (needed <= available) {
        return 0;
    }
    return spate_fail(err, SPATE_FAULT_NO_SPACE,
                      "not enough space: the transfer needs %s%s and the disk has %s; free some "
                      "space, or %s",
                      spate_phrase_size(needed).text, sink->ledger.bytes > 0 ? " more" : "",
                      spate_phrase_size(available).text,
                      sink->route == SPATE_TO_FOLDER ? "receive into another folder"
                                                     : "set XDG_STATE_HOME to a larger disk");
}

int spate_sink_check_growth(struct spate_sink *sink, const Spate__Wire__Extent *extent,
                            struct spate_failure *err)
{
    if (check_size(sink, sink->ledger.bytes + extent->length, err) < 0) {
        return err->code;
    }
    return sink->route == SPATE_TO_FOLDER
               ? check_space(sink, spate_extent_carried_bytes(extent), err)
               : 0;
}

static uint64_t space_needed(const struct spate_sink *sink)
{
    const struct spate_offer *offer = &sink->offer;
    uint64_t data =
        spate_min(spate_excess(offer->total_bytes - offer->hole_bytes, sink->ledger.carried),
                  spate_excess(offer->total_bytes, sink->ledger.bytes));
    if (sink->spill.fd < 0) {
        return sink->route == SPATE_TO_DEVICE ? 0 : data;
    }
    uint64_t twice = spate_min(data, (uint64_t)BLOCKS_HELD_TWICE * offer->block_bytes);
    return spate_excess(data + data / SPARES_DIVISOR + twice,
                        spate_spill_symbols(&sink->spill) * offer->symbol_bytes);
}

/* What the transfer would replace. Only names in a folder have no '/'. */
static void find_subject(const struct spate_sink *sink, char *subject, size_t size)
{
    const struct spate_offer *offer = &sink->offer;
    struct stat device = {0};
    const uint8_t *slash = memchr(offer->name, '/', offer->name_bytes);
    int top_bytes = slash ? (int)(slash - offer->name) : (int)offer->name_bytes;
    if (sink->route == SPATE_TO_DEVICE) {
        (void)fstat(sink->destination->output_fd, &device);
        (void)snprintf(subject, size, "device/%u:%u", major(device.st_rdev), minor(device.st_rdev));
    } else if (sink->destination->output_name[0] != '\0') {
        (void)snprintf(subject, size, "%s", sink->destination->output_name);
    } else {
        (void)snprintf(subject, size, "%s%.*s", sink->route == SPATE_TO_FOLDER ? "" : "output/",
                       top_bytes, (const char *)offer->name);
    }
}

/* The second choice is for when another version of Spate has left a stage under the first. */
static void name_stage(struct spate_sink *sink, bool second_choice)
{
    const struct spate_offer *offer = &sink->offer;
    const uint64_t shape[] = {offer->files,
                              offer->total_bytes,
                              offer->blocks,
                              offer->block_bytes,
                              sink->destination->output_name[0] != '\0',
                              second_choice ? SPATE_JOURNAL_VERSION : 0};
    uint8_t content[SPATE_CONTENT_BYTES + sizeof shape];
    memcpy(content, offer->content, SPATE_CONTENT_BYTES);
    for (size_t i = 0; i < sizeof shape / sizeof shape[0]; i++) {
        spate_store_le(content + SPATE_CONTENT_BYTES + i * sizeof shape[0], sizeof shape[0],
                       shape[i]);
    }
    char subject[2 * SPATE_MAX_NAME_BYTES];
    find_subject(sink, subject, sizeof subject);
    spate_stage_name(&sink->stage, subject, strlen(subject), offer->stream ? NULL : content,
                     sizeof content);
}

static int make_state_folder(struct spate_sink *sink)
{
    char path[sizeof sink->destination->state_path + sizeof "/."];
    int length = snprintf(path, sizeof path, "%s/.", sink->destination->state_path);
    struct spate_cursor cursor;
    spate_cursor_init(&cursor, spate_destination_dir(sink->destination), true);
    int error = spate_cursor_seek(&cursor, (ProtobufCBinaryData){(size_t)length, (uint8_t *)path});
    if (error == 0) {
        error = spate_dir_enter(cursor.dir, "", &sink->state);
    }
    spate_cursor_rewind(&cursor);
    return error;
}

static int take_stage(struct spate_sink *sink, struct spate_holdings *holdings)
{
    int error = sink->destination->state_path[0] != '\0' ? make_state_folder(sink) : 0;
    struct spate_dir folder =
        spate_dir_is_open(sink->state) ? sink->state : spate_destination_dir(sink->destination);
    if (error == 0) {
        name_stage(sink, false);
        error = spate_stage_acquire(&sink->stage, folder, &sink->interrupted);
    }
    if (error == 0 && spate_journal_kind(sink->stage.dir) == SPATE_JOURNAL_FOREIGN) {
        spate_stage_release(&sink->stage);
        name_stage(sink, true);
        error = spate_stage_acquire(&sink->stage, folder, &sink->interrupted);
    }
    if (error != 0) {
        return error;
    }
    spate_stale_sweep(&sink->stage);
    return spate_sink_resume(sink, holdings);
}

static int fail_to_stage(const struct spate_sink *sink, int error, struct spate_failure *err)
{
    if (error == EWOULDBLOCK) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "another receiver is writing the same files to the same place; stop it, "
                          "or receive into another folder");
    }
    if (sink->route != SPATE_TO_FOLDER && error != ECANCELED) {
        return spate_fail(err, SPATE_FAULT_FILE,
                          "cannot keep a one-way transfer in the state folder: %s; set "
                          "XDG_STATE_HOME to a folder that can be written",
                          strerror(error));
    }
    return spate_fail_to_store("to the destination", error, err);
}

static int open_output(struct spate_sink *sink, struct spate_failure *err)
{
    int fd = sink->destination->output_fd;
    if (fd < 0) {
        return 0;
    }
    if (sink->destination->porter && spate_passed_borrows_rights(fd)) {
        return spate_fail(err, SPATE_FAULT_DENIED,
                          "spated does not write to the kernel's own files or to a datagram "
                          "socket; use a pipe, or leave out --daemon");
    }
    int error = 0;
    if (!spate_passed_allows(fd, O_WRONLY)) {
        error = EBADF;
    } else if (sink->route == SPATE_TO_DEVICE) {
        spate_device_forget_pages(fd);
        error = spate_device_size(fd, &sink->device_bytes);
    } else {
        spate_outlet_init(&sink->outlet, fd, &sink->interrupted);
    }
    return error != 0 ? spate_fail_to_output(error, err) : 0;
}

static int prepare(struct spate_sink *sink, struct spate_holdings *holdings,
                   struct spate_failure *err)
{
    const struct spate_destination *destination = sink->destination;
    const struct spate_offer *offer = &sink->offer;
    if ((destination->output_fd >= 0 || destination->output_name[0] != '\0') && offer->files > 1) {
        return spate_fail(err, SPATE_FAULT_INVALID,
                          "%" PRIu64 " files were sent, but --output takes one; receive with --dir",
                          offer->files);
    }
    if (open_output(sink, err) < 0 || check_size(sink, offer->total_bytes, err) < 0) {
        return err->code;
    }
    if (sink->route != SPATE_TO_FOLDER && spate_sink_is_ordered(sink)) {
        return 0;
    }
    int error = take_stage(sink, holdings);
    if (error == 0) {
        return check_space(sink, space_needed(sink), err);
    }
    if (sink->route == SPATE_TO_DEVICE && !offer->one_way && error != ECANCELED) {
        (void)spate_sink_close(sink, false); /* and carry on, with no means to resume */
        return 0;
    }
    return fail_to_stage(sink, error, err);
}

int spate_sink_prepare(struct spate_sink *sink, struct spate_holdings *holdings,
                       struct spate_failure *err)
{
    return spate_porter_explain(sink->destination->porter, prepare(sink, holdings, err), err);
}
