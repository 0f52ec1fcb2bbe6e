/* A read-only HTTP listener: a live page, the JSON that it polls, and metrics for Prometheus. */
#ifndef SPATE_DAEMON_WEB_H
#define SPATE_DAEMON_WEB_H

#include <event2/event.h>

#include "daemon/net/address.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

struct spate_web;

struct spate_web_source {
    /* The result lasts until the loop's next turn, and is NULL when memory is short. */
    const Spate__Control__Status *(*status)(void *context);
    void *context;
};

/* The process must ignore SIGPIPE. Returns 0, SPATE_FAULT_NETWORK or SPATE_FAULT_MEMORY. */
int spate_web_open(struct event_base *loop, const union spate_address *address,
                   struct spate_web_source source, struct spate_web **web,
                   struct spate_failure *err);

/* With the port that the kernel chose, if it was 0. */
void spate_web_address(const struct spate_web *web, union spate_address *address);

/* Frees the port at once, and drops the visitors. Does nothing with NULL. */
void spate_web_close(struct spate_web *web);

#endif
