/* The names that a transfer puts at the top of its folder. */
#ifndef SPATE_DAEMON_TOP_NAMES_H
#define SPATE_DAEMON_TOP_NAMES_H

#include <protobuf-c/protobuf-c.h>

#include "proto/transfer/pile.h"

/* It starts as {0}. */
struct spate_top_names {
    struct spate_pile list; /* of ProtobufCBinaryData */
    size_t count;
};

/* Skips a path that lies deeper, and any past SPATE_MAX_TOP_NAMES. False when memory is short. */
bool spate_top_names_add(struct spate_top_names *names, ProtobufCBinaryData path);

void spate_top_names_sort(struct spate_top_names *names);

/* Frees them, and leaves it as it started. */
void spate_top_names_clear(struct spate_top_names *names);

#endif
