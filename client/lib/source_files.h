/* Opens what is to be sent, so that the engine reads only what the caller may read. */
#ifndef SPATE_CLIENT_SOURCE_FILES_H
#define SPATE_CLIENT_SOURCE_FILES_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stddef.h>

#include "proto/error.h"

struct spate_source_files {
    int *fds;
    ProtobufCBinaryData *names; /* that they arrive under */
    size_t count;
    bool is_stream;
};

/* `name` is NULL, or what the only path is to arrive as.
 * Returns 0, SPATE_FAULT_INVALID, _LIMIT, _FILE or _MEMORY. A failure leaves nothing open. */
int spate_source_files_open(const char *const *paths, size_t count, const char *name,
                            struct spate_source_files *files, struct spate_failure *err);

void spate_source_files_close(struct spate_source_files *files);

#endif
