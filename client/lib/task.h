/* A task is the client's end of one control connection. spate.h declares the rest of its calls. */
#ifndef SPATE_CLIENT_TASK_H
#define SPATE_CLIENT_TASK_H

#include <stddef.h>

#include "client/include/spate.h"
#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

/* Reaches an engine and submits the request. The descriptors stay the caller's. A key_warning that
 * is not empty becomes the first event. */
int spate_task_open(const Spate__Control__Request *request, const int *fds, size_t fd_count,
                    const char *key_warning, struct spate_task **task, struct spate_failure *err);

#endif
