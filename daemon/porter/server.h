/* The client's end of a porter: a thread that acts for spated in the folders that were passed to
 * it, and nowhere else. It never prints, and takes no signals. */
#ifndef SPATE_DAEMON_PORTER_SERVER_H
#define SPATE_DAEMON_PORTER_SERVER_H

#include <stdbool.h>
#include <stddef.h>

#include "proto/error.h"

/* It is all copied, the descriptors too. */
struct spate_porter_terms {
    const int *fds; /* those of the Send or Receive, in their order; only folders count */
    size_t count;
    bool may_write;
    size_t bases; /* so many of the last may only be read, and nothing below narrows that */

    /* As in the Receive. Each may be NULL or empty, and otherwise narrows what is allowed. */
    const char *state_path;  /* only what lies below this */
    const char *output_name; /* only this name, and unfinished files */
};

struct spate_porter_server;

/* *socket is the caller's: it is passed as the request's last descriptor, and then closed. */
int spate_porter_server_start(const struct spate_porter_terms *terms,
                              struct spate_porter_server **server, int *socket,
                              struct spate_failure *err);

/* Call it after Finished, since a job that is cancelled still has to clean up. It waits for the
 * errand at hand, and frees the server. NULL is allowed. */
void spate_porter_server_stop(struct spate_porter_server *server);

#endif
