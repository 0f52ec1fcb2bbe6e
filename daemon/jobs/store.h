/* The disk's side of an incoming transfer: its sink, and the guard that keeps a replay from it. */
#ifndef SPATE_DAEMON_JOBS_STORE_H
#define SPATE_DAEMON_JOBS_STORE_H

#include "daemon/engine/workers.h"
#include "daemon/history/guard.h"
#include "daemon/storage/old_copies.h"
#include "daemon/storage/sink.h"
#include "proto/receiver/receiver.h"

/* The latest that has been written. */
struct spate_shown_preview {
    char name[SPATE_MAX_NAME_BYTES + 1]; /* empty until there is one, and for a pipe */
    struct spate_dimensions dimensions;
    double db;
};

struct spate_store {
    struct spate_destination destination; /* as it was at the start, since workers read it */
    struct spate_offer offer;
    struct spate_sink *sink;
    struct spate_guard guard;
    struct spate_old_copies old;
    bool stages_for_device;
    struct spate_shown_preview preview;
    atomic_bool interrupted;
    bool has_lost_folder; /* read it once it is closed */
};

/* Touches nothing yet. Returns false when memory is short; free it either way. */
bool spate_store_init(struct spate_store *store, const struct spate_destination *destination,
                      const struct spate_offer *offer, struct spate_history history,
                      const struct spate_trust *trust);
void spate_store_free(struct spate_store *store);

enum spate_drawing spate_store_drawing(const struct spate_store *store);

/* From any thread: makes what waits return soon. */
void spate_store_interrupt(struct spate_store *store);

/* The rest wait on the disk. This one comes first; `again` is the guard's. */
int spate_store_admit(struct spate_store *store, bool again, struct spate_failure *err);

int spate_store_run(struct spate_store *store, struct spate_receive_task *task,
                    const struct spate_workspace *space, struct spate_failure *err);

/* Last, whatever happened. Adds to a failure's message what is missing, and what is kept. */
void spate_store_close(struct spate_store *store, bool keep, struct spate_failure *result);

#endif
