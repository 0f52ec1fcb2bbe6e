/* Puts requests to a real engine, as its connection does with a frame that it has read. */
#ifndef SPATE_TESTS_FUZZ_JOB_H
#define SPATE_TESTS_FUZZ_JOB_H

#include "daemon/control/request.h"

struct fuzz_job {
    struct spate_job *job;
    struct spate_request_aids aids;
    bool has_finished;
    uint64_t descriptors;
};

/* A sound request to receive on loopback. */
Spate__Control__Request fuzz_job_receiving(Spate__Control__Receive *receive);

/* Each of the descriptors is an empty folder. Returns whether the job started. */
bool fuzz_job_start(struct fuzz_job *job, const Spate__Control__Request *request, size_t fd_count);
void fuzz_job_adjust(struct fuzz_job *job, const Spate__Control__Adjust *adjust);

/* Cancels it if it runs, waits for it, and checks that it has left nothing open. */
void fuzz_job_end(struct fuzz_job *job);

#endif
