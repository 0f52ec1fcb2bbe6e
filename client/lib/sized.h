/* Reads a public struct that begins with its size, whichever release the caller was built for. */
#ifndef SPATE_CLIENT_SIZED_H
#define SPATE_CLIENT_SIZED_H

#include <stddef.h>

#include "proto/error.h"

/* No caller's struct can be smaller than the first release's, which ended with `field`. */
#define SPATE_SIZE_UP_TO(type, field) (offsetof(type, field) + sizeof((type *)NULL)->field)

/* An older struct is padded with zeros, and a newer one may set only what we know. `what` names it
 * in the message. Returns 0 or SPATE_FAULT_INVALID. */
int spate_sized_copy(void *ours, size_t our_size, const void *theirs, size_t least,
                     const char *what, struct spate_failure *err);

#endif
