/* Turns one item of any kind into a descriptor. */
#ifndef SPATE_CLIENT_ITEM_H
#define SPATE_CLIENT_ITEM_H

#include <stdbool.h>

#include "client/include/spate.h"
#include "proto/error.h"

/* Opens nothing. Returns 0, SPATE_FAULT_INVALID or SPATE_FAULT_FILE. The rest need it to pass. */
int spate_item_check(const struct spate_item *item, struct spate_failure *err);

/* What to call it in a message. */
const char *spate_item_label(const struct spate_item *item);

/* Returns a new descriptor, or a fault, as it does for a stream that is not alone. */
int spate_item_open(const struct spate_item *item, bool is_alone, bool *is_stream,
                    struct spate_failure *err);

#endif
