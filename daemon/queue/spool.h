/* The queue's copies, in spated's state folder:
 *
 *   queue/ID/record, queue/ID/files/   a send that is waiting
 *   queue/ID.part/                     one that is being made or removed, and counts for nothing
 *   unsent/ID/                         the files of one that was given up on */
#ifndef SPATE_DAEMON_QUEUE_SPOOL_H
#define SPATE_DAEMON_QUEUE_SPOOL_H

#include "daemon/queue/queue.h"
#include "daemon/queue/record.h"

#define SPATED_QUEUE_FOLDER "queue"
#define SPATED_UNSENT_FOLDER "unsent"
#define SPATED_PART_SUFFIX ".part"

struct spated_spooled {
    struct spated_parcel parcel;
    struct spated *spated;
    uint64_t id;
    uint64_t bytes;                   /* of spated's spooled_bytes */
    Spate__Control__Request *request; /* while it is open */
};

/* Adds a parcel that is not yet ready to the queue, which frees it. */
int spated_spool_add(struct spated_party party, uint64_t id, const Spate__Control__Send *send,
                     struct spated_spooled **spooled, struct spate_failure *err);

/* The rest wait on the disk. */

/* Queues again what was waiting when spated last ran. */
int spated_spool_restore(struct spated *spated, struct spate_failure *err);

int spated_spool_read(const struct spated *spated, uint64_t id, struct spated_record *record,
                      struct spate_failure *err);

/* Returns the folder to put its files in, or a fault. */
int spated_spool_begin(const struct spated_spooled *spooled, struct spate_failure *err);

/* From now on it survives a crash. Its files must be synced. */
int spated_spool_commit(const struct spated_spooled *spooled, const struct spated_record *record,
                        struct spate_failure *err);

uint64_t spated_spool_unsent_bytes(const struct spated *spated);

#endif
