#include "daemon/engine/workers.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/engine/clock.h"
#include "daemon/engine/thread.h"
#include "proto/quantity.h"

/* Two at least, so that one may wait on a disk. More than the most would outrun the loop. */
enum { FEWEST_WORKERS = 2, MOST_WORKERS = 6 };

struct queue {
    struct spate_work *first;
    struct spate_work *last;
};

struct worker {
    struct spate_workers *pool;
    struct spate_workspace space;
    pthread_t thread;
};

struct spate_workers {
    pthread_mutex_t lock; /* over both queues and `stopping` */
    pthread_cond_t has_work;
    struct queue waiting;
    struct queue finished;
    bool stopping;

    int bell; /* an eventfd, rung when `finished` stops being empty */
    struct event *on_bell;
    unsigned running;
    struct worker workers[MOST_WORKERS];
};

static void push(struct queue *queue, struct spate_work *work)
{
    work->next = NULL;
    if (queue->first) {
        queue->last->next = work;
    } else {
        queue->first = work;
    }
    queue->last = work;
}

/* Returns NULL when it is time to stop. */
static struct spate_work *await_work(struct spate_workers *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (!pool->waiting.first && !pool->stopping) {
        pthread_cond_wait(&pool->has_work, &pool->lock);
    }
    struct spate_work *work = pool->waiting.first;
    if (work) {
        pool->waiting.first = work->next;
    }
    pthread_mutex_unlock(&pool->lock);
    return work;
}

static void *serve(void *context)
{
    struct worker *worker = context;
    struct spate_workers *pool = worker->pool;
    /* A batch thread never pushes the loop off its core on waking. It is only a hint. */
    (void)pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){0});

    for (struct spate_work *work = await_work(pool); work; work = await_work(pool)) {
        work->result = work->run(work, &worker->space, &work->failure);
        pthread_mutex_lock(&pool->lock);
        bool was_empty = !pool->finished.first;
        push(&pool->finished, work);
        pthread_mutex_unlock(&pool->lock);
        if (was_empty) {
            (void)eventfd_write(pool->bell, 1);
        }
    }
    return NULL;
}

static void deliver(evutil_socket_t bell, short what, void *context)
{
    (void)what;
    struct spate_workers *pool = context;
    eventfd_t rings = 0;
    (void)eventfd_read(bell, &rings);

    pthread_mutex_lock(&pool->lock);
    struct spate_work *next = pool->finished.first;
    pool->finished.first = NULL;
    pthread_mutex_unlock(&pool->lock);
    while (next) { /* `done` may free the pool */
        struct spate_work *work = next;
        next = work->next;
        work->done(work, work->result < 0 ? &work->failure : NULL);
    }
}

static unsigned worker_count(void)
{
    cpu_set_t cpus;
    int usable = sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? CPU_COUNT(&cpus) : MOST_WORKERS;
    return (unsigned)spate_clamp(usable - 1, FEWEST_WORKERS, MOST_WORKERS);
}

/* Returns 0 or an errno. */
static int start_worker(struct spate_workers *pool)
{
    struct worker *worker = &pool->workers[pool->running];
    worker->pool = pool;
    worker->space.coder = spate_coder_new();
    worker->space.manifest = malloc(sizeof *worker->space.manifest);
    if (!worker->space.coder || !worker->space.manifest) {
        return ENOMEM;
    }
    int error = spate_thread_start(&worker->thread, serve, worker);
    pool->running += error == 0;
    return error;
}

/* Returns 0 or an errno. */
static int start(struct spate_workers *pool, struct event_base *loop)
{
    pool->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (pool->bell < 0) {
        return errno;
    }
    pool->on_bell = event_new(loop, pool->bell, EV_READ | EV_PERSIST, deliver, pool);
    if (!pool->on_bell || event_add(pool->on_bell, NULL) < 0) {
        return ENOMEM;
    }
    int error = 0;
    for (unsigned left = worker_count(); left > 0 && error == 0; left--) {
        error = start_worker(pool);
    }
    return error;
}

int spate_workers_new(struct event_base *loop, struct spate_workers **workers,
                      struct spate_failure *err)
{
    struct spate_workers *pool = calloc(1, sizeof *pool);
    if (!pool) {
        return spate_fail_memory(err);
    }
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->has_work, NULL);
    int error = start(pool, loop);
    if (error != 0) {
        spate_workers_free(pool);
        return spate_fail(err, SPATE_FAULT_MEMORY,
                          "cannot start worker threads: %s; raise the limits on processes, open "
                          "files or memory",
                          strerror(error));
    }
    *workers = pool;
    return 0;
}

void spate_workers_free(struct spate_workers *workers)
{
    if (!workers) {
        return;
    }
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    pthread_cond_broadcast(&workers->has_work);
    pthread_mutex_unlock(&workers->lock);
    for (unsigned i = 0; i < MOST_WORKERS; i++) {
        if (i < workers->running) {
            pthread_join(workers->workers[i].thread, NULL);
        }
        spate_coder_free(workers->workers[i].space.coder);
        free(workers->workers[i].space.manifest);
    }
    spate_event_free(workers->on_bell);
    if (workers->bell >= 0) {
        close(workers->bell);
    }
    pthread_cond_destroy(&workers->has_work);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

void spate_workers_submit(struct spate_workers *workers, struct spate_work *work)
{
    pthread_mutex_lock(&workers->lock);
    push(&workers->waiting, work);
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_signal(&workers->has_work);
}
