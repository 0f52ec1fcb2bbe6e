/* The event loop and the worker threads that every job shares. */
#ifndef SPATE_DAEMON_ENGINE_H
#define SPATE_DAEMON_ENGINE_H

#include <event2/event.h>

#include "proto/error.h"

struct spate_engine;

/* The workers start with every signal blocked. */
int spate_engine_new(struct spate_engine **engine, struct spate_failure *err);

/* Call it once every job has finished. */
void spate_engine_free(struct spate_engine *engine);

/* The caller runs this loop, on one thread, and ends it with event_base_loopbreak. */
struct event_base *spate_engine_loop(struct spate_engine *engine);

struct spate_workers *spate_engine_workers(struct spate_engine *engine);

#endif
