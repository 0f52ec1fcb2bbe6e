/* A task is the client's end of one control connection. spate.h declares the rest of its calls. */
#ifndef SPATE_CLIENT_TASK_H
#define SPATE_CLIENT_TASK_H

#include "client/include/spate.h"
#include "client/lib/order.h"
#include "proto/error.h"

/* Reaches an engine and submits the order. Any warnings about its keys become the first events. */
int spate_task_open(const struct spate_order *order, struct spate_task **task,
                    struct spate_failure *err);

#endif
