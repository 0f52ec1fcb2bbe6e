#include "daemon/queue/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "daemon/control/request.h"
#include "daemon/queue/tree.h"
#include "daemon/storage/descent.h"
#include "daemon/storage/disk.h"
#include "daemon/text/path_failure.h"

#define QUEUE SPATED_QUEUE_FOLDER
#define UNSENT SPATED_UNSENT_FOLDER
#define PART SPATED_PART_SUFFIX

struct place {
    char path[64];
};

static struct place place(const char *folder, uint64_t id, const char *ending)
{
    struct place made;
    (void)snprintf(made.path, sizeof made.path, "%s/%" PRIu64 "%s", folder, id, ending);
    return made;
}

static int fail_at(const struct spated *spated, const char *action, const char *below, int cause,
                   struct spate_failure *err)
{
    char path[PATH_MAX + sizeof(struct place)];
    (void)snprintf(path, sizeof path, "%s/%s", spated->state_path, below);
    int code = cause == ENOSPC || cause == EDQUOT ? SPATE_FAULT_NO_SPACE : SPATE_FAULT_FILE;
    return cause == ENOMEM ? spate_fail_memory(err)
                           : spate_fail_path(err, code, action, path, cause);
}

/* Returns 0 or an errno. */
static int sync_folder(const struct spated *spated, const char *path)
{
    int fd = spate_open_folder(spated->state_fd, path);
    int error = fd < 0 || fsync(fd) < 0 ? errno : 0;
    spate_close(&fd);
    return error;
}

int spated_spool_read(const struct spated *spated, uint64_t id, struct spated_record *record,
                      struct spate_failure *err)
{
    struct place at = place(QUEUE, id, "/record");
    struct stat status;
    int fd = spate_open_regular(spated->state_fd, at.path, O_RDONLY, &status);
    if (fd < 0) {
        return fail_at(spated, "read", at.path, errno, err);
    }
    size_t length = spate_min((uint64_t)status.st_size, SPATED_RECORD_MAX_BYTES);
    uint8_t *bytes = malloc(length + 1);
    int error = bytes ? spate_read_at(fd, bytes, length, 0) : ENOMEM;
    int result = error != 0 ? fail_at(spated, "read", at.path, error, err)
                            : spated_record_unpack(bytes, length, record, err);
    if (bytes) {
        sodium_memzero(bytes, length);
    }
    free(bytes);
    close(fd);
    return result;
}

static int open_parcel(struct spated_parcel *parcel, struct spate_failure *err)
{
    struct spated_spooled *spooled = (struct spated_spooled *)parcel;
    struct spated_record record = {0};
    struct place files = place(QUEUE, spooled->id, "/files");
    parcel->folder_fd = spate_open_folder(spooled->spated->state_fd, files.path);
    if (parcel->folder_fd < 0) {
        return fail_at(spooled->spated, "read", files.path, errno, err);
    }
    int status = spated_spool_read(spooled->spated, spooled->id, &record, err);
    spooled->request = record.request;
    parcel->send = record.request ? record.request->send : NULL;
    return status;
}

static void close_parcel(struct spated_parcel *parcel)
{
    struct spated_spooled *spooled = (struct spated_spooled *)parcel;
    spate_close(&parcel->folder_fd);
    spate_request_free(spooled->request);
    spooled->request = NULL;
}

/* Returns 0 or an errno. */
static int keep_as_unsent(struct spated_spooled *spooled)
{
    const struct spated *spated = spooled->spated;
    struct place kept = place(UNSENT, spooled->id, "");
    if (renameat(spated->state_fd, place(QUEUE, spooled->id, "/files").path, spated->state_fd,
                 kept.path) < 0) {
        return errno == ENOENT ? 0 : errno;
    }
    spate_failure_append(&spooled->parcel.failure, "; its files are kept in %s/%s",
                         spated->state_path, kept.path);
    return sync_folder(spated, UNSENT);
}

/* The renaming is what counts: a crash after it cannot have half of it sent again. */
static int put_away(struct spated_parcel *parcel, struct spate_failure *err)
{
    struct spated_spooled *spooled = (struct spated_spooled *)parcel;
    const struct spated *spated = spooled->spated;
    struct place whole = place(QUEUE, spooled->id, "");
    struct place part = place(QUEUE, spooled->id, PART);
    int error = parcel->fate == SPATED_GIVEN_UP ? keep_as_unsent(spooled) : 0;
    if (error == 0 && renameat(spated->state_fd, whole.path, spated->state_fd, part.path) == 0) {
        error = sync_folder(spated, QUEUE);
    } else if (error == 0 && errno != ENOENT) {
        error = errno;
    }
    error = error != 0 ? error : spated_tree_remove(spated->state_fd, part.path);
    return error != 0 ? fail_at(spated, "remove", whole.path, error, err) : 0;
}

static void release(struct spated_parcel *parcel)
{
    struct spated_spooled *spooled = (struct spated_spooled *)parcel;
    spooled->spated->spooled_bytes -= spooled->bytes;
    free(spooled);
}

int spated_spool_add(struct spated_party party, uint64_t id, const Spate__Control__Send *send,
                     struct spated_spooled **spooled, struct spate_failure *err)
{
    static const struct spated_parcel_kind kind = {open_parcel, close_parcel, put_away, release};
    struct spated_spooled *made = calloc(1, sizeof *made);
    if (!made) {
        return spate_fail_memory(err);
    }
    if (spated_queue_add(&made->parcel, &kind, party, id, send->to, err) < 0) {
        free(made);
        return err->code;
    }
    made->spated = party.spated;
    made->id = made->parcel.entry->shown.id;
    spated_entry_set_name(made->parcel.entry, send->names[0]);
    *spooled = made;
    return 0;
}

int spated_spool_begin(const struct spated_spooled *spooled, struct spate_failure *err)
{
    int state_fd = spooled->spated->state_fd;
    struct place files = place(QUEUE, spooled->id, PART "/files");
    int fd = -1;
    if (mkdirat(state_fd, place(QUEUE, spooled->id, PART).path, 0700) < 0 ||
        mkdirat(state_fd, files.path, 0700) < 0 ||
        (fd = spate_open_folder(state_fd, files.path)) < 0) {
        return fail_at(spooled->spated, "make", files.path, errno, err);
    }
    return fd;
}

/* Returns 0 or an errno. */
static int write_record(int state_fd, const char *path, const struct spated_record *record)
{
    size_t length = 0;
    uint8_t *bytes = spated_record_pack(record, &length);
    if (!bytes) {
        return ENOMEM;
    }
    int fd = openat(state_fd, path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    int error = fd < 0 ? errno : spate_write_at(fd, bytes, length, 0);
    error = error == 0 && fsync(fd) < 0 ? errno : error;
    spate_close(&fd);
    sodium_memzero(bytes, length);
    free(bytes);
    return error;
}

int spated_spool_commit(const struct spated_spooled *spooled, const struct spated_record *record,
                        struct spate_failure *err)
{
    const struct spated *spated = spooled->spated;
    struct place part = place(QUEUE, spooled->id, PART);
    struct place whole = place(QUEUE, spooled->id, "");
    int error =
        write_record(spated->state_fd, place(QUEUE, spooled->id, PART "/record").path, record);
    error = error != 0 ? error : sync_folder(spated, part.path);
    if (error == 0 && renameat(spated->state_fd, part.path, spated->state_fd, whole.path) < 0) {
        error = errno;
    }
    error = error != 0 ? error : sync_folder(spated, QUEUE);
    return error != 0 ? fail_at(spated, "write", whole.path, error, err) : 0;
}

uint64_t spated_spool_unsent_bytes(const struct spated *spated)
{
    int fd = spate_open_folder(spated->state_fd, UNSENT);
    uint64_t bytes = fd >= 0 ? spate_folder_bytes(fd) : 0;
    spate_close(&fd);
    return bytes;
}
