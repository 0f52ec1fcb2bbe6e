/* Opens what is to be sent, so that the engine reads only what the caller may read. */
#ifndef SPATE_CLIENT_ITEMS_H
#define SPATE_CLIENT_ITEMS_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stddef.h>

#include "client/include/spate.h"
#include "proto/error.h"

struct spate_opened_items {
    int *fds;
    ProtobufCBinaryData *names; /* that they arrive under */
    size_t count;
    bool is_stream;
};

/* The items are the caller's own, of any release's size. Call it before opening anything else, or
 * that could pass for a descriptor that the caller has closed.
 * Returns 0, SPATE_FAULT_INVALID, _LIMIT, _FILE or _MEMORY. A failure leaves nothing open. */
int spate_items_open(const struct spate_item *items, size_t count,
                     struct spate_opened_items *opened, struct spate_failure *err);

void spate_items_close(struct spate_opened_items *opened);

#endif
