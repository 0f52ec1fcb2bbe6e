#include "daemon/history/guard.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/history/trim.h"
#include "daemon/storage/sink.h"

void spate_guard_init(struct spate_guard *guard, struct spate_history history,
                      const struct spate_destination *destination, const struct spate_offer *offer,
                      const struct spate_trust *trust)
{
    *guard = (struct spate_guard){
        .history = history,
        .destination = destination,
        .offer = offer,
        .trust = *trust,
        .author = spate_author_of(offer),
        .output = {0, (uint8_t *)""},
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    spate_history_file_init(&guard->file, "");
}

/* A preview may be on its way on another thread. */
static void stop_previews(struct spate_guard *guard)
{
    pthread_mutex_lock(&guard->lock);
    guard->is_past_previews = true;
    pthread_mutex_unlock(&guard->lock);
}

void spate_guard_close(struct spate_guard *guard)
{
    stop_previews(guard);
    spate_history_close(&guard->file);
    free(guard->earlier);
    guard->earlier = NULL;
}

void spate_guard_interrupt(struct spate_guard *guard)
{
    guard->interrupted = true;
}

/* By its path, since device and inode numbers do not outlast a reboot. Pipes and sockets have
 * none, and so are all one destination, in which the offer's name keeps their uses apart. */
static void identify(struct spate_guard *guard)
{
    const struct spate_destination *destination = guard->destination;
    int fd = destination->output_fd >= 0 ? destination->output_fd : destination->folder_fd;
    struct stat status = {0};
    (void)fstat(fd, &status);
    if (destination->output_fd >= 0) {
        guard->place = S_ISBLK(status.st_mode) ? SPATE_GUARDS_DEVICE : SPATE_GUARDS_PIPE;
    }
    char path[PATH_MAX];
    spate_path_of(fd, path);
    if (path[0] != '/' && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode))) {
        (void)snprintf(path, sizeof path, "pipe");
        guard->output =
            (ProtobufCBinaryData){guard->offer->name_bytes, (uint8_t *)guard->offer->name};
    } else if (path[0] != '/') {
        (void)snprintf(path, sizeof path, "inode %ju", (uintmax_t)status.st_ino);
    }
    uint8_t hash[crypto_generichash_BYTES_MIN];
    char name[2 * sizeof hash + 1];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)path, strlen(path), NULL, 0);
    spate_history_file_init(&guard->file, sodium_bin2hex(name, sizeof name, hash, sizeof hash));
}

/* Each transfer has two steps, so that a mark tells one that has begun to land from an earlier one
 * that has been delivered. */
static uint64_t landing(const struct spate_guard *guard)
{
    return 2 * guard->offer->serial;
}

static uint64_t delivered(const struct spate_guard *guard)
{
    return landing(guard) + 1;
}

static int refuse(struct spate_guard *guard, uint64_t next, struct spate_failure *err)
{
    if (!guard->offer->one_way) {
        spate_fail(err, SPATE_FAULT_UNTRUSTED,
                   "a later transfer from the same sender has delivered the same name, and is "
                   "kept; send this one again if it is the one that you want");
    } else if (next == delivered(guard)) {
        spate_fail(err, SPATE_FAULT_UNTRUSTED,
                   "it was delivered here before, so it is a repeat or a replayed recording; to "
                   "take it once more, start `spate receive --again`, or send it anew");
    } else {
        spate_fail(err, SPATE_FAULT_UNTRUSTED,
                   "a later one was delivered here, so it may be a replayed recording; to take it, "
                   "send it anew");
    }
    guard->refusal = *err;
    return err->code;
}

static int fail_unless(bool may_go_on, const struct spate_guard *guard, struct spate_failure *err)
{
    if (may_go_on) {
        return 0;
    }
    *err = guard->trouble;
    return err->code;
}

/* A two-way transfer shows by itself that it is no recording. But unless it leaves a mark, an older
 * one can undo it later, and whoever asks for signatures wants safety before delivery. */
static int do_without_reading(struct spate_guard *guard, int error, struct spate_failure *err)
{
    char folder[PATH_MAX];
    spate_path_of(guard->file.folder_fd, folder);
    const char *cause = error == EBADMSG ? "it is damaged" : strerror(error);
    if (guard->file.folder_fd < 0) {
        spate_fail(&guard->trouble, SPATE_FAULT_FILE,
                   "cannot open the history that stops replays: %s; mend that, or set "
                   "XDG_STATE_HOME to a folder that can be written",
                   cause);
    } else {
        spate_fail(&guard->trouble, SPATE_FAULT_FILE,
                   "cannot read the history %s/%s: %s; one-way transfers are refused until that is "
                   "mended or the file removed",
                   folder, guard->file.name,
                   error == EPROTONOSUPPORT ? "another version of Spate wrote it" : cause);
    }
    guard->is_writable = false;
    return fail_unless(!guard->offer->one_way && guard->trust.count == 0, guard, err);
}

/* A receiver that has never had a history takes two-way transfers even with signatures: while it
 * stays so, it refuses every one-way one. */
static int do_without_writing(struct spate_guard *guard, int error, struct spate_failure *err)
{
    guard->is_writable = false;
    if (error == ECANCELED) {
        return spate_fail_cancelled(err);
    }
    spate_fail(&guard->trouble, SPATE_FAULT_FILE,
               "cannot keep the history that stops replays of one-way transfers: %s; set "
               "XDG_STATE_HOME to a folder that can be written",
               strerror(error));
    return fail_unless(guard->trust.count == 0 || (!guard->offer->one_way && !guard->has_marks),
                       guard, err);
}

/* Free *marks whatever it returns. They are empty if it goes on without them. */
static int load(struct spate_guard *guard, struct spate_marks **marks, struct spate_failure *err)
{
    *marks = malloc(sizeof **marks);
    if (!*marks) {
        spate_fail_memory(err);
        return SPATE_FAULT_MEMORY;
    }
    size_t bytes = sizeof(*marks)->list;
    int error = spate_history_read(&guard->file, (*marks)->list, &bytes);
    guard->has_marks = error != ENOENT;
    if (error == 0 && spate_marks_adopt(*marks, bytes)) {
        return 0;
    }
    (*marks)->count = 0;
    return error == ENOENT ? 0 : do_without_reading(guard, error != 0 ? error : EBADMSG, err);
}

static uint64_t next_for(const struct spate_guard *guard, const struct spate_marks *marks,
                         uint64_t name)
{
    return spate_marks_next(marks, &guard->author, &guard->trust, name);
}

/* Returns the mark by which it is old, or 0. */
static uint64_t old_by(const struct spate_guard *guard, const struct spate_marks *marks,
                       uint64_t name)
{
    uint64_t next =
        spate_max(next_for(guard, marks, name), next_for(guard, marks, SPATE_EVERY_NAME));
    return next > (guard->again ? delivered(guard) : landing(guard)) ? next : 0;
}

/* All that the offer tells of the names. */
static uint64_t first_name(const struct spate_guard *guard)
{
    const char *given = guard->destination->output_name;
    if (guard->place != SPATE_GUARDS_FOLDER) {
        return spate_mark_name(guard->output.data, guard->output.len);
    }
    return given[0] != '\0' ? spate_mark_name(given, strlen(given))
                            : spate_mark_name(guard->offer->name, guard->offer->name_bytes);
}

int spate_guard_admit(struct spate_guard *guard, bool again, struct spate_failure *err)
{
    guard->again = again;
    identify(guard);
    if (!guard->offer->one_way && guard->offer->sender == 0) {
        return 0; /* it can be ordered with no other */
    }
    int error = spate_history_open(&guard->file, guard->history);
    guard->is_writable = error == 0;
    int result = load(guard, &guard->earlier, err);
    if (result < 0) {
        return result;
    }
    uint64_t next = old_by(guard, guard->earlier, first_name(guard));
    guard->looks_old = next != 0;
    if (guard->looks_old && guard->offer->one_way) {
        return refuse(guard, next, err);
    }
    return error != 0 ? do_without_writing(guard, error, err) : 0;
}

/* A sender that has answered is there now, so only what has landed since can be newer. */
static uint64_t overtaken_by(const struct spate_guard *guard, const struct spate_marks *marks,
                             uint64_t name)
{
    if (guard->offer->one_way) {
        return old_by(guard, marks, name);
    }
    uint64_t next = next_for(guard, marks, name);
    return next > spate_max(delivered(guard), next_for(guard, guard->earlier, name)) ? next : 0;
}

struct change {
    const ProtobufCBinaryData *names;
    size_t count;
    uint64_t next; /* 0 leaves no mark */
    bool checks;   /* first, that the transfer has not been overtaken */
};

static uint64_t name_in(struct change change, size_t index)
{
    return spate_mark_name(change.names[index].data, change.names[index].len);
}

static int save(struct spate_guard *guard, struct spate_marks *marks, struct change change,
                struct spate_failure *err)
{
    size_t count_before = marks->count;
    for (size_t i = 0; i < change.count; i++) {
        spate_marks_raise(marks, &guard->author, name_in(change, i), change.next);
    }
    if (change.count == SPATE_MAX_TOP_NAMES) {
        spate_marks_raise(marks, &guard->author, SPATE_EVERY_NAME, change.next); /* and any more */
    }
    int error = spate_history_write(&guard->file, marks->list, marks->count * sizeof *marks->list);
    if (marks->count > count_before) {
        spate_history_trim(&guard->file);
    }
    return error != 0 ? do_without_writing(guard, error, err) : 0;
}

/* Leaves the file locked. */
static int apply(struct spate_guard *guard, struct change change, struct spate_failure *err)
{
    if (!guard->earlier) {
        return 0;
    }
    int error = guard->is_writable ? spate_history_lock(&guard->file, &guard->interrupted) : 0;
    if (error != 0 && do_without_writing(guard, error, err) < 0) {
        return err->code;
    }
    struct spate_marks *marks = NULL;
    int result = load(guard, &marks, err);
    for (size_t i = 0; result == 0 && change.checks && i < change.count; i++) {
        uint64_t next = overtaken_by(guard, marks, name_in(change, i));
        result = next != 0 ? refuse(guard, next, err) : 0;
    }
    if (result == 0 && guard->is_writable && change.next > 0) {
        result = save(guard, marks, change, err);
    }
    free(marks);
    return result;
}

/* From here on, older ones are refused. A one-way transfer itself is not yet, or a crash would lose
 * it for as long as it is repeated. */
static uint64_t next_while_landing(const struct spate_guard *guard)
{
    return guard->offer->one_way ? landing(guard) : delivered(guard);
}

int spate_guard_allow_writing(struct spate_guard *guard, struct spate_failure *err)
{
    if (guard->place != SPATE_GUARDS_DEVICE) {
        return 0;
    }
    int result = 0;
    pthread_mutex_lock(&guard->lock);
    if (!guard->has_written) {
        result =
            apply(guard, (struct change){&guard->output, 1, next_while_landing(guard), true}, err);
        spate_history_unlock(&guard->file);
        guard->has_written = result == 0;
    }
    pthread_mutex_unlock(&guard->lock);
    return result;
}

int spate_guard_allow_preview(struct spate_guard *guard, ProtobufCBinaryData name,
                              struct spate_failure *err)
{
    if (guard->place != SPATE_GUARDS_FOLDER) {
        return 0;
    }
    pthread_mutex_lock(&guard->lock);
    int result = guard->is_past_previews ? spate_fail_cancelled(err) : 0;
    if (result == 0) {
        uint64_t next = guard->has_written ? 0 : next_while_landing(guard);
        result = apply(guard, (struct change){&name, 1, next, true}, err);
        spate_history_unlock(&guard->file);
        guard->has_written = true;
    }
    pthread_mutex_unlock(&guard->lock);
    return result;
}

int spate_guard_allow_naming(struct spate_guard *guard, const ProtobufCBinaryData *names,
                             size_t count, struct spate_failure *err)
{
    stop_previews(guard);
    return apply(guard, (struct change){names, count, next_while_landing(guard), true}, err);
}

void spate_guard_note_delivery(struct spate_guard *guard, const ProtobufCBinaryData *names,
                               size_t count)
{
    struct change change = {names, count, delivered(guard), false};
    if (guard->place != SPATE_GUARDS_FOLDER) {
        change.names = &guard->output;
        change.count = 1;
    }
    struct spate_failure why;
    if ((guard->offer->one_way || guard->place == SPATE_GUARDS_PIPE) &&
        apply(guard, change, &why) < 0) {
        guard->trouble = why;
    }
}
