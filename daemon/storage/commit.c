/* Ends a transfer. In a folder that takes a few passes over the journal, so no list of names is
 * held, and each pass can be repeated after a crash. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "daemon/porter/passed.h"
#include "daemon/storage/complaint.h"
#include "daemon/storage/disk.h"
#include "daemon/storage/sink_state.h"

struct commit;
typedef int step(struct commit *commit, const Spate__Wire__Extent *extent);

struct commit {
    struct spate_sink *sink;
    struct spate_failure *err;
    struct spate_cursor staged;
    struct spate_cursor named;
    step *take;
    bool may_stop;
    bool only_files;
    size_t closing_bytes; /* see finish_folder */
    size_t next_closing_bytes;
};

static int fail(struct commit *commit, int error)
{
    return spate_fail_to_store("to the destination", error, commit->err);
}

static int take_record(const struct spate_record *record, void *context)
{
    struct commit *commit = context;
    int result = commit->may_stop && commit->sink->interrupted ? fail(commit, ECANCELED) : 0;
    for (size_t i = 0; result == 0 && i < record->manifest->n_extents; i++) {
        const Spate__Wire__Extent *extent = record->manifest->extents[i];
        result = extent->offset == 0 ? commit->take(commit, extent) : 0;
    }
    return result;
}

/* Takes a step for each file, folder and link, in no particular order. */
static int for_each_entry(struct commit *commit, step *take)
{
    struct spate_sink *sink = commit->sink;
    uint32_t records = 0;
    commit->take = take;
    int result = spate_journal_read(sink->stage.dir, &sink->offer, take_record, commit, &records);
    spate_cursor_rewind(&commit->staged);
    spate_cursor_rewind(&commit->named);
    if (result == 0 && records != sink->journal.records) {
        result = EIO;
    }
    return result > 0 ? fail(commit, result) : result;
}

static int check_and_finish(struct commit *commit, const Spate__Wire__Extent *extent)
{
    struct spate_sink *sink = commit->sink;
    commit->only_files &= extent->kind == SPATE__WIRE__KIND__KIND_FILE;
    if (spate_merge_check(sink, &commit->named, extent, commit->err) < 0) {
        return commit->err->code;
    }
    if (!spate_top_names_add(&sink->landed, spate_staged_path(sink, extent))) {
        return spate_fail_memory(commit->err);
    }
    return sink->naming ? 0 : spate_staged_finish(sink, &commit->staged, extent, commit->err);
}

static int move(struct commit *commit, const Spate__Wire__Extent *extent)
{
    return spate_merge_move(&commit->staged, &commit->named,
                            spate_staged_path(commit->sink, extent), commit->err);
}

/* A folder that we may not enter must be finished after those inside it. So such folders wait for
 * further passes, which take the longest paths first. */
static int finish_folder(struct commit *commit, const Spate__Wire__Extent *extent)
{
    if (extent->kind != SPATE__WIRE__KIND__KIND_FOLDER) {
        return 0;
    }
    bool stays_open = extent->mode & S_IXUSR || spate_dir_user(commit->named.root) == 0;
    size_t turn = stays_open ? SIZE_MAX : extent->name.len;
    if (turn == commit->closing_bytes) {
        return spate_merge_finish_folder(commit->sink, &commit->named, extent, commit->err);
    }
    if (turn < commit->closing_bytes) {
        commit->next_closing_bytes = spate_max(commit->next_closing_bytes, turn);
    }
    return 0;
}

static int finish_folders(struct commit *commit)
{
    int result = 0;
    commit->closing_bytes = commit->sink->ledger.folders > 0 ? SIZE_MAX : 0;
    while (result == 0 && commit->closing_bytes > 0) {
        commit->next_closing_bytes = 0;
        result = for_each_entry(commit, finish_folder);
        commit->closing_bytes = commit->next_closing_bytes;
    }
    return result;
}

static bool needs_syncfs(const struct commit *commit)
{
    return !commit->only_files || !spate_staged_syncs_singly(commit->sink);
}

static int sync_file_system(const struct spate_sink *sink)
{
    return TEMP_FAILURE_RETRY(syncfs(sink->journal.fd)) < 0 ? errno : 0;
}

/* The count finds two entries of one name, and a folder that has no entry. */
static int seal_stage(struct commit *commit)
{
    struct spate_sink *sink = commit->sink;
    struct spate_census census;
    int error = spate_dir_count(sink->files, &census);
    if (error != 0) {
        return fail(commit, error);
    }
    if (census.folders != sink->ledger.folders ||
        census.others != sink->offer.files - sink->ledger.folders) {
        return spate_fail_as_inconsistent(commit->err);
    }
    error = needs_syncfs(commit) ? sync_file_system(sink) : 0;
    if (error != 0) {
        sink->spent = true; /* a second sync would not report the loss again */
        return fail(commit, error);
    }
    return sink->interrupted ? fail(commit, ECANCELED) : 0;
}

static int begin_naming(struct commit *commit)
{
    struct spate_sink *sink = commit->sink;
    spate_top_names_sort(&sink->landed);
    if (sink->guard && sink->guard(sink->guard_context, commit->err) < 0) {
        return commit->err->code;
    }
    int error = sink->naming ? 0 : spate_dir_make(sink->stage.dir, SPATE_NAMING_MARK, S_IRWXU);
    sink->naming = error == 0;
    return sink->naming ? 0 : fail(commit, error);
}

/* A folder that may be written to but not read comes as a descriptor that cannot be synced. */
static int sync_names(struct commit *commit)
{
    const struct spate_sink *sink = commit->sink;
    int folder_fd = sink->destination->folder_fd;
    int error = needs_syncfs(commit) || !spate_passed_allows(folder_fd, O_RDONLY)
                    ? sync_file_system(sink)
                    : spate_sync(folder_fd);
    return error != 0 && error != EINVAL ? fail(commit, error) : 0;
}

static int commit_to_folder(struct spate_sink *sink, struct spate_failure *err)
{
    struct commit commit = {.sink = sink, .err = err, .may_stop = true, .only_files = true};
    spate_cursor_init(&commit.staged, sink->files, true);
    spate_cursor_init(&commit.named, spate_destination_dir(sink->destination), false);
    if (for_each_entry(&commit, check_and_finish) < 0 ||
        (!sink->naming && seal_stage(&commit) < 0) || begin_naming(&commit) < 0) {
        return err->code;
    }
    commit.may_stop = false; /* half a tree is worse than a late stop */
    commit.staged.makes_folders = false;
    if (for_each_entry(&commit, move) < 0 || finish_folders(&commit) < 0) {
        return err->code;
    }
    return sync_names(&commit);
}

static int copy_to_outlet(struct spate_sink *sink)
{
    struct stat status;
    int fd = -1;
    int error = spate_dir_open_regular(sink->files, SPATE_OUTPUT_NAME, O_RDONLY, &fd, &status);
    if (error == 0) {
        error = spate_outlet_copy(&sink->outlet, fd, sink->ledger.bytes);
    }
    spate_close(&fd);
    return error;
}

static int commit_to_output(struct spate_sink *sink, struct spate_failure *err)
{
    int error = sink->route == SPATE_TO_OUTLET_BY_STAGE ? copy_to_outlet(sink) : 0;
    if (error != 0) {
        return spate_fail_to_output(error, err);
    }
    error = spate_sync(sink->destination->output_fd);
    /* Those two mean that it is a pipe or the like, with nothing to sync. */
    if (error == 0 || error == EINVAL || error == EROFS) {
        return 0;
    }
    sink->spent = true; /* what a device has lost may still read back from memory */
    return spate_fail_to_output(error, err);
}

int spate_sink_commit(struct spate_sink *sink, struct spate_failure *err)
{
    int result = 0;
    if (!spate_ledger_is_balanced(&sink->ledger)) {
        result = spate_fail_as_inconsistent(err);
    } else if (sink->route == SPATE_TO_FOLDER) {
        result = commit_to_folder(sink, err);
    } else {
        result = commit_to_output(sink, err);
    }
    result = spate_porter_explain(sink->destination->porter, result, err);
    if (result == 0 || result == SPATE_FAULT_PROTOCOL || result == SPATE_FAULT_INVALID ||
        result == SPATE_FAULT_UNTRUSTED) {
        sink->spent = true;
    }
    if (result != 0) {
        spate_top_names_clear(&sink->landed);
    }
    return result;
}

void spate_sink_names(const struct spate_sink *sink, ProtobufCBinaryData **names, size_t *count)
{
    *names = sink->landed.list.items;
    *count = sink->landed.count;
}
