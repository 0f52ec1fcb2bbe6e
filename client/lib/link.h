/* A connection to an engine, whether it runs in this process or in spated. */
#ifndef SPATE_CLIENT_LINK_H
#define SPATE_CLIENT_LINK_H

#include <stdbool.h>

#include "client/lib/order.h"
#include "daemon/control/embedded.h"
#include "proto/error.h"

/* It must not move while it is open. */
struct spate_link {
    int socket;
    bool to_daemon;
    struct spate_embedded engine;
    struct spate_porter_server *porter;
};

/* Submits the request, with the history that an embedded engine needs or the porter that spated
 * does. A failure leaves nothing open. */
int spate_link_open(struct spate_link *link, const struct spate_order *order,
                    struct spate_failure *err);

/* Cancels any job, and lets it clean up. */
void spate_link_close(struct spate_link *link);

#endif
