/* What sending and receiving jobs have in common: a socket, a timer and a listener. */
#ifndef SPATE_DAEMON_JOBS_BASE_H
#define SPATE_DAEMON_JOBS_BASE_H

#include <stdbool.h>

#include "daemon/engine/job.h"
#include "daemon/engine/workers.h"
#include "daemon/jobs/strangers.h"
#include "daemon/net/udp.h"
#include "proto/link/combiner.h"
#include "proto/transfer/offer.h"
#include "proto/wire/seal.h"

struct spate_job_kind {
    void (*begin)(struct spate_job *job); /* before anything else, on the loop */
    spate_datagram_handler *hear;         /* its context is the job */
    void (*step)(struct spate_job *job);  /* does all that is due; it may end the job */
    void (*cancel)(struct spate_job *job);
    int (*adjust)(struct spate_job *job, const Spate__Control__Adjust *adjust,
                  struct spate_failure *err);
};

/* The first member of each kind of job. */
struct spate_job {
    const struct spate_job_kind *kind;
    struct spate_engine *engine;
    struct spate_job_listener listener;
    struct spate_udp *udp;
    struct event *readable;
    struct event *writable;
    struct event *timer;
    uint64_t now_ns; /* when the batch being heard was read, or the step began */
    bool begun;
    bool cancelled;
    struct spate_strangers strangers;
    enum spate_link_kind link;
    struct spate_combiner *combiner;  /* NULL if that is plain */
    struct spate_reception reception; /* of the latest authentic frame from that */
    struct spate_frame_space frame_space;
};

void spate_job_init(struct spate_job *job, const struct spate_job_kind *kind,
                    struct spate_engine *engine, struct spate_job_listener listener);

/* Once job->udp is open: starts to hear, and takes the first step on the loop's next turn. */
int spate_job_start(struct spate_job *job, struct spate_failure *err);

/* Closes the socket. */
void spate_job_release(struct spate_job *job);

/* Takes a step on the loop's next turn. */
void spate_job_wake(struct spate_job *job);

/* As spate_udp_queue. Returns the datagram's bytes on the wire. */
size_t spate_job_queue(struct spate_job *job, size_t length, const union spate_address *to);

/* As spate_udp_flush; when blocked, the job is stepped once the socket is writable. */
int spate_job_flush(struct spate_job *job, struct spate_failure *err);

void spate_job_submit(struct spate_job *job, struct spate_work *work);

int spate_job_check_key(const ProtobufCBinaryData *key, struct spate_failure *err);

#endif
