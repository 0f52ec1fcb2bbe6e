/* Writes in order to a pipe, a socket, a terminal or whatever else standard output is. The
 * descriptor may be shared, so its flags are left alone; yet no write waits past an interrupt, or
 * raises SIGPIPE. Functions that return an int return 0 or an errno. */
#ifndef SPATE_DAEMON_OUTLET_H
#define SPATE_DAEMON_OUTLET_H

#include <stdatomic.h>
#include <sys/types.h>

#include "proto/transfer/extent.h"

struct spate_outlet {
    int fd; /* not owned */
    const atomic_bool *interrupted;
    bool can_decline; /* the kernel may be asked not to wait */
    size_t
        safe_bytes; /* otherwise: what it takes without waiting, once poll says that it is ready */
};

void spate_outlet_init(struct spate_outlet *outlet, int fd, const atomic_bool *interrupted);

int spate_outlet_write(struct spate_outlet *outlet, const Spate__Wire__Extent *extent,
                       const uint8_t *carried);

int spate_outlet_copy(struct spate_outlet *outlet, int file_fd, uint64_t bytes);

#endif
