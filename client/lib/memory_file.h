/* Copies a caller's bytes into a sealed file in memory, which any engine can read like another. */
#ifndef SPATE_CLIENT_MEMORY_FILE_H
#define SPATE_CLIENT_MEMORY_FILE_H

#include "client/include/spate.h"
#include "proto/error.h"

/* Returns its descriptor, SPATE_FAULT_LIMIT or SPATE_FAULT_MEMORY. */
int spate_memory_file(const struct spate_item *item, struct spate_failure *err);

#endif
