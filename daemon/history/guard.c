#include "daemon/history/guard.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/storage/sink.h"

/* A device or a pipe has one mark, whatever is sent to it. */
static const ProtobufCBinaryData NO_NAME = {0, (uint8_t *)""};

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
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    spate_history_file_init(&guard->file, "");
}

void spate_guard_close(struct spate_guard *guard)
{
    spate_history_close(&guard->file);
    free(guard->earlier);
    guard->earlier = NULL;
}

void spate_guard_interrupt(struct spate_guard *guard)
{
    guard->interrupted = true;
}

/* By its path, since device and inode numbers do not outlast a reboot. Pipes and sockets have
 * none, and so are all one destination. */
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
    } else if (path[0] != '/') {
        (void)snprintf(path, sizeof path, "inode %ju", (uintmax_t)status.st_ino);
    }
    uint8_t hash[crypto_generichash_BYTES_MIN];
    char name[2 * sizeof hash + 1];
    crypto_generichash(hash, sizeof hash, (const uint8_t *)path, strlen(path), NULL, 0);
    spate_history_file_init(&guard->file, sodium_bin2hex(name, sizeof name, hash, sizeof hash));
}

static int refuse(struct spate_guard *guard, struct spate_failure *err)
{
    char folder[PATH_MAX];
    spate_path_of(guard->file.folder_fd, folder);
    if (guard->offer->one_way) {
        spate_fail(err, SPATE_FAULT_UNTRUSTED,
                   "it was delivered here before, or a later one was, so it may be a replayed "
                   "recording; to take it, send it anew or remove %s/%s",
                   folder, guard->file.name);
    } else {
        spate_fail(err, SPATE_FAULT_UNTRUSTED,
                   "a later transfer from the same sender has delivered the same name, and is "
                   "kept; send this one again if it is the one that you want");
    }
    guard->refusal = *err;
    return err->code;
}

/* A two-way transfer shows by itself that it is no recording, so it goes on. */
static int do_without_reading(struct spate_guard *guard, int error, struct spate_failure *err)
{
    char folder[PATH_MAX];
    spate_path_of(guard->file.folder_fd, folder);
    const char *cause = error == EBADMSG ? "it is damaged" : strerror(error);
    spate_fail(guard->offer->one_way ? err : &guard->trouble, SPATE_FAULT_FILE,
               "cannot read the history %s/%s: %s; one-way transfers are refused until that is "
               "mended or the file removed",
               folder, guard->file.name,
               error == EPROTONOSUPPORT ? "another version of Spate wrote it" : cause);
    guard->is_writable = false;
    return guard->offer->one_way ? SPATE_FAULT_FILE : 0;
}

/* Whoever asks for signatures wants safety before delivery. */
static int do_without_writing(struct spate_guard *guard, int error, struct spate_failure *err)
{
    guard->is_writable = false;
    if (error == ECANCELED) {
        return spate_fail_cancelled(err);
    }
    if (!guard->offer->one_way) {
        return 0;
    }
    spate_fail(&guard->trouble, SPATE_FAULT_FILE,
               "cannot keep the history that stops replays of one-way transfers: %s; set "
               "XDG_STATE_HOME to a folder that can be written",
               strerror(error));
    if (guard->trust.count == 0) {
        return 0;
    }
    *err = guard->trouble;
    return err->code;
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

static bool is_old(const struct spate_guard *guard, const struct spate_marks *marks, uint64_t name)
{
    return guard->offer->serial < next_for(guard, marks, name) ||
           guard->offer->serial < next_for(guard, marks, SPATE_EVERY_NAME);
}

/* All that the offer tells of the names. */
static uint64_t first_name(const struct spate_guard *guard)
{
    const char *given = guard->destination->output_name;
    if (guard->place != SPATE_GUARDS_FOLDER) {
        return spate_mark_name(NO_NAME.data, NO_NAME.len);
    }
    return given[0] != '\0' ? spate_mark_name(given, strlen(given))
                            : spate_mark_name(guard->offer->name, guard->offer->name_bytes);
}

int spate_guard_admit(struct spate_guard *guard, struct spate_failure *err)
{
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
    guard->looks_old = is_old(guard, guard->earlier, first_name(guard));
    if (guard->looks_old && guard->offer->one_way) {
        return refuse(guard, err);
    }
    return error != 0 ? do_without_writing(guard, error, err) : 0;
}

/* A sender that has answered is there now, so only what has landed since can be newer. */
static bool is_overtaken(const struct spate_guard *guard, const struct spate_marks *marks,
                         uint64_t name)
{
    return guard->offer->one_way
               ? is_old(guard, marks, name)
               : next_for(guard, marks, name) >
                     spate_max(guard->offer->serial + 1, next_for(guard, guard->earlier, name));
}

struct change {
    const ProtobufCBinaryData *names;
    size_t count;
    uint64_t next;
    bool checks; /* first, that the transfer has not been overtaken */
};

static uint64_t name_in(struct change change, size_t index)
{
    return spate_mark_name(change.names[index].data, change.names[index].len);
}

static int save(struct spate_guard *guard, struct spate_marks *marks, struct change change,
                struct spate_failure *err)
{
    for (size_t i = 0; i < change.count; i++) {
        spate_marks_raise(marks, &guard->author, name_in(change, i), change.next);
    }
    if (change.count == SPATE_MAX_TOP_NAMES) {
        spate_marks_raise(marks, &guard->author, SPATE_EVERY_NAME, change.next); /* and any more */
    }
    int error = spate_history_write(&guard->file, marks->list, marks->count * sizeof *marks->list);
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
        result = is_overtaken(guard, marks, name_in(change, i)) ? refuse(guard, err) : 0;
    }
    if (result == 0 && guard->is_writable) {
        result = save(guard, marks, change, err);
    }
    free(marks);
    return result;
}

/* From here on, older ones are refused. A one-way transfer itself is not yet, or a crash would lose
 * it for as long as it is repeated. */
static uint64_t next_while_landing(const struct spate_guard *guard)
{
    return guard->offer->serial + !guard->offer->one_way;
}

int spate_guard_allow_writing(struct spate_guard *guard, struct spate_failure *err)
{
    if (guard->place != SPATE_GUARDS_DEVICE) {
        return 0;
    }
    int result = 0;
    pthread_mutex_lock(&guard->lock);
    if (!guard->has_written) {
        result = apply(guard, (struct change){&NO_NAME, 1, next_while_landing(guard), true}, err);
        spate_history_unlock(&guard->file);
        guard->has_written = result == 0;
    }
    pthread_mutex_unlock(&guard->lock);
    return result;
}

int spate_guard_allow_naming(struct spate_guard *guard, const ProtobufCBinaryData *names,
                             size_t count, struct spate_failure *err)
{
    return apply(guard, (struct change){names, count, next_while_landing(guard), true}, err);
}

void spate_guard_note_delivery(struct spate_guard *guard, const ProtobufCBinaryData *names,
                               size_t count)
{
    struct change change = {names, count, guard->offer->serial + 1, false};
    if (guard->place != SPATE_GUARDS_FOLDER) {
        change.names = &NO_NAME;
        change.count = 1;
    }
    struct spate_failure why;
    if ((guard->offer->one_way || guard->place == SPATE_GUARDS_PIPE) &&
        apply(guard, change, &why) < 0) {
        guard->trouble = why;
    }
}
