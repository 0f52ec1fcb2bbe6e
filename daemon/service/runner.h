/* One job on an engine of its own, whose client spated is. */
#ifndef SPATE_DAEMON_SERVICE_RUNNER_H
#define SPATE_DAEMON_SERVICE_RUNNER_H

#include "daemon/engine/job.h"

struct spated_runner;

/* The descriptors stay the caller's. Events come from the loop. Finished always comes, when the
 * engine has gone and the runner has freed itself. */
int spated_runner_start(struct event_base *loop, const Spate__Control__Request *request,
                        const int *fds, size_t fd_count, struct spate_job_listener listener,
                        struct spated_runner **runner, struct spate_failure *err);

/* Never waits. Returns false if the engine cannot take it now. */
bool spated_runner_adjust(struct spated_runner *runner, const Spate__Control__Adjust *adjust);

void spated_runner_cancel(struct spated_runner *runner);

#endif
