/* Keeps one incoming transfer from undoing a newer one, or from being delivered twice.
 * docs/security.md gives the rules. */
#ifndef SPATE_DAEMON_HISTORY_GUARD_H
#define SPATE_DAEMON_HISTORY_GUARD_H

#include <pthread.h>

#include "daemon/history/folder.h"
#include "daemon/history/marks.h"
#include "daemon/storage/destination.h"

struct spate_guard {
    /* Read these while no call is under way. */
    struct spate_failure refusal; /* of an old transfer; else code 0 */
    bool looks_old;               /* two-way, so the sender may yet show that it is not */
    struct spate_failure trouble; /* why it guards less than it should; code 0 if it does not */

    struct spate_history history;
    const struct spate_destination *destination;
    const struct spate_offer *offer;
    struct spate_trust trust;
    struct spate_author author;
    bool again;
    enum { SPATE_GUARDS_FOLDER, SPATE_GUARDS_DEVICE, SPATE_GUARDS_PIPE } place;
    ProtobufCBinaryData output;  /* the one name that a device or a pipe is marked under */
    struct spate_marks *earlier; /* as they were when the transfer began */
    struct spate_history_file file;
    bool is_writable;
    bool has_marks; /* the destination has a file, whether or not that can be read */
    atomic_bool interrupted;
    pthread_mutex_t lock; /* over what comes before the naming */
    bool has_written;
    bool is_past_previews;
};

/* Touches nothing yet. The destination and the offer must outlast it. */
void spate_guard_init(struct spate_guard *guard, struct spate_history history,
                      const struct spate_destination *destination, const struct spate_offer *offer,
                      const struct spate_trust *trust);

/* Last, whatever happened. */
void spate_guard_close(struct spate_guard *guard);

/* From any thread: ends a wait for the history's lock. */
void spate_guard_interrupt(struct spate_guard *guard);

/* The rest wait on the disk, and come in this order. They fail with SPATE_FAULT_UNTRUSTED for an
 * old transfer, and otherwise if it must not go on without its history. */

/* With `again`, the latest transfer that has been delivered is not old. */
int spate_guard_admit(struct spate_guard *guard, bool again, struct spate_failure *err);

/* Before each write to a device. Threads may call it at once. */
int spate_guard_allow_writing(struct spate_guard *guard, struct spate_failure *err);

/* Before each preview of the file with this name, which may run beside the rest. */
int spate_guard_allow_preview(struct spate_guard *guard, ProtobufCBinaryData name,
                              struct spate_failure *err);

/* Before files get these names at the top of a folder. Others then wait until it is closed. */
int spate_guard_allow_naming(struct spate_guard *guard, const ProtobufCBinaryData *names,
                             size_t count, struct spate_failure *err);

void spate_guard_note_delivery(struct spate_guard *guard, const ProtobufCBinaryData *names,
                               size_t count);

#endif
