/* What lies between a job's socket and its sealed frames: nothing, or a link's combiner. */
#ifndef SPATE_DAEMON_JOBS_HEARING_H
#define SPATE_DAEMON_JOBS_HEARING_H

#include "daemon/jobs/base.h"

/* Makes the combiner, if the link needs one. */
int spate_job_set_link(struct spate_job *job, enum spate_link_kind kind, bool is_receiver,
                       struct spate_failure *err);

/* The socket's handler. It hands the job's own only sealed frames. */
void spate_job_hear(void *context, const struct spate_datagram *datagram);

/* Call it once the frame in hand has passed its tag. On a link, it sets job->reception. */
void spate_job_vouch(struct spate_job *job);

#endif
