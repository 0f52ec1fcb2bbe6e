/* Turns a client's Request into a job. */
#ifndef SPATE_DAEMON_CONTROL_REQUEST_H
#define SPATE_DAEMON_CONTROL_REQUEST_H

#include "daemon/control/frame_reader.h"
#include "daemon/engine/job.h"

/* Starts what the frame in the reader asks for. Returns 0, SPATE_FAULT_PROTOCOL, or the failure
 * of the job. Either way, clear the reader afterwards. */
int spate_request_start(struct spate_engine *engine, struct spate_frame_reader *reader,
                        struct spate_job_listener listener, struct spate_job **job,
                        struct spate_failure *err);

#endif
