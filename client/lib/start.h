/* Turns the caller's options into a request with its descriptors, and opens a task for it. */
#ifndef SPATE_CLIENT_START_H
#define SPATE_CLIENT_START_H

#include "client/include/spate.h"
#include "proto/error.h"

/* The options must be of this release's size. */
int spate_open_send_task(const struct spate_send_options *options, struct spate_task **task,
                         struct spate_failure *err);
int spate_open_receive_task(const struct spate_receive_options *options, struct spate_task **task,
                            struct spate_failure *err);

#endif
