/* Work that may wait on a disk or a resolver, and so is done off the loop. */
#ifndef SPATE_DAEMON_SERVICE_CHORE_H
#define SPATE_DAEMON_SERVICE_CHORE_H

#include "daemon/engine/workers.h"
#include "daemon/service/service.h"

typedef int spated_chore_run(void *owner, struct spate_failure *err);
typedef void spated_chore_done(void *owner, const struct spate_failure *failure);

/* All zero is idle. */
struct spated_chore {
    struct spate_work work;
    struct spated *spated;
    spated_chore_run *run;
    spated_chore_done *done;
    bool is_busy;
};

/* Calls `run` on a worker, then `done` on the loop, with NULL unless it failed. `done` may free the
 * chore, or start it again. */
void spated_chore_start(struct spated *spated, struct spated_chore *chore, spated_chore_run *run,
                        spated_chore_done *done, void *owner);

/* The same for work that may never end, on workers that nothing else needs. */
void spated_chore_start_aside(struct spated *spated, struct spated_chore *chore,
                              spated_chore_run *run, spated_chore_done *done, void *owner);

#endif
