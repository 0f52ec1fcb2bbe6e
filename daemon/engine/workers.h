/* Threads for the coding, hashing and disk work that must not stall the event loop. */
#ifndef SPATE_DAEMON_WORKERS_H
#define SPATE_DAEMON_WORKERS_H

#include <event2/event.h>

#include "codec/erasure/erasure.h"
#include "proto/error.h"
#include "proto/transfer/block.h"

/* A worker's own tools. */
struct spate_workspace {
    struct spate_coder *coder;
    struct spate_manifest_space *manifest;
};

/* The caller keeps it alive until `done`, so handing work over allocates nothing. */
struct spate_work {
    /* On a worker. Returns 0, or fills *err and returns its code. */
    int (*run)(struct spate_work *work, const struct spate_workspace *space,
               struct spate_failure *err);
    /* Then on the loop, with NULL unless it failed. */
    void (*done)(struct spate_work *work, const struct spate_failure *failure);
    void *owner;
    void *task;

    int result;
    struct spate_failure failure;
    struct spate_work *next;
};

struct spate_workers;

int spate_workers_new(struct event_base *loop, struct spate_workers **workers,
                      struct spate_failure *err);

/* No work may be outstanding. The `done` of the last may call it. */
void spate_workers_free(struct spate_workers *workers);

void spate_workers_submit(struct spate_workers *workers, struct spate_work *work);

#endif
