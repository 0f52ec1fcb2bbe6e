#include "daemon/jobs/base.h"

#include "daemon/engine/clock.h"
#include "daemon/jobs/hearing.h"
#include "proto/quantity.h"

/* Read at one go before the job may answer, and the loop serve anything else. */
enum { MOST_DATAGRAMS_AT_ONCE = 64 };

void spate_job_init(struct spate_job *job, const struct spate_job_kind *kind,
                    struct spate_engine *engine, struct spate_job_listener listener)
{
    job->kind = kind;
    job->engine = engine;
    job->listener = listener;
}

static void begin_once(struct spate_job *job)
{
    if (!job->begun) {
        job->begun = true;
        job->kind->begin(job);
    }
}

static void step(evutil_socket_t fd, short what, void *context)
{
    (void)fd;
    (void)what;
    struct spate_job *job = context;
    begin_once(job);
    job->now_ns = spate_clock_ns();
    job->kind->step(job);
}

static void hear(evutil_socket_t fd, short what, void *context)
{
    struct spate_job *job = context;
    size_t heard = 0;
    size_t batch = 0;
    begin_once(job);
    do {
        job->now_ns = spate_clock_ns();
        batch = spate_udp_receive(job->udp, spate_job_hear, job);
        heard += batch;
    } while (batch > 1 && heard < MOST_DATAGRAMS_AT_ONCE);
    step(fd, what, job);
}

int spate_job_start(struct spate_job *job, struct spate_failure *err)
{
    struct event_base *loop = spate_engine_loop(job->engine);
    int fd = spate_udp_fd(job->udp);
    job->readable = event_new(loop, fd, EV_READ | EV_PERSIST, hear, job);
    job->writable = event_new(loop, fd, EV_WRITE, step, job);
    job->timer = evtimer_new(loop, step, job);
    if (!job->readable || !job->writable || !job->timer || event_add(job->readable, NULL) < 0) {
        return spate_fail_memory(err);
    }
    spate_job_wake(job);
    return 0;
}

void spate_job_release(struct spate_job *job)
{
    spate_event_free(job->timer);
    spate_event_free(job->writable);
    spate_event_free(job->readable);
    spate_udp_close(job->udp);
    spate_combiner_free(job->combiner);
}

void spate_job_wake(struct spate_job *job)
{
    spate_timer_set(job->timer, 0);
}

void spate_job_cancel(struct spate_job *job)
{
    if (!job->cancelled) {
        job->cancelled = true;
        job->now_ns = spate_clock_ns();
        job->kind->cancel(job);
        spate_job_wake(job);
    }
}

int spate_job_adjust(struct spate_job *job, const Spate__Control__Adjust *adjust,
                     struct spate_failure *err)
{
    job->now_ns = spate_clock_ns();
    spate_job_wake(job);
    return job->kind->adjust(job, adjust, err);
}

size_t spate_job_queue(struct spate_job *job, size_t length, const union spate_address *to)
{
    spate_udp_queue(job->udp, length, to);
    return spate_address_wire_bytes(to, length);
}

int spate_job_flush(struct spate_job *job, struct spate_failure *err)
{
    int result = spate_udp_flush(job->udp, err);
    if (result == SPATE_UDP_BLOCKED) {
        event_add(job->writable, NULL);
    }
    return result;
}

void spate_job_submit(struct spate_job *job, struct spate_work *work)
{
    spate_workers_submit(spate_engine_workers(job->engine), work);
}

int spate_job_check_key(const ProtobufCBinaryData *key, struct spate_failure *err)
{
    if (key->len != SPATE_GROUP_KEY_BYTES) {
        return spate_fail(err, SPATE_FAULT_KEY,
                          "a key has %u bytes, not %zu; make one with `spate keygen`",
                          SPATE_GROUP_KEY_BYTES, key->len);
    }
    return 0;
}
