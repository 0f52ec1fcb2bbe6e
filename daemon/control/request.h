/* Turns a client's Request into a job, and its Adjusts into changes to that. */
#ifndef SPATE_DAEMON_CONTROL_REQUEST_H
#define SPATE_DAEMON_CONTROL_REQUEST_H

#include <limits.h>

#include "daemon/control/frame_reader.h"
#include "daemon/engine/job.h"

/* What came with a request and must outlast its job. Empty is all zero, and a history_fd of -1. */
struct spate_request_aids {
    struct spate_porter *porter;
    int history_fd;
    char history_path[PATH_MAX];
};

void spate_request_aids_close(struct spate_request_aids *aids);

/* Returns NULL and fills *err unless the frame holds a request and the descriptors that it needs.
 */
Spate__Control__Request *spate_request_unpack(const struct spate_frame_reader *reader,
                                              struct spate_failure *err);

/* Returns NULL when memory is short. */
Spate__Control__Request *spate_request_copy(const Spate__Control__Request *request);

/* Wipes its keys first. NULL is allowed. */
void spate_request_free(Spate__Control__Request *request);

/* The descriptors of its kind, which come first. */
size_t spate_request_own_descriptors(const Spate__Control__Request *request);

/* Starts what the frame in the reader asks for. Returns 0, SPATE_FAULT_PROTOCOL, or the failure
 * of the job. Either way, clear the reader afterwards, and close the aids once the job is over. */
int spate_request_start(struct spate_engine *engine, struct spate_frame_reader *reader,
                        struct spate_job_listener listener, struct spate_request_aids *aids,
                        struct spate_job **job, struct spate_failure *err);

/* Takes a frame that follows the request. */
int spate_request_adjust(struct spate_job *job, const struct spate_frame_reader *reader,
                         struct spate_failure *err);

#endif
