/* Lets protobuf-c unpack into a fixed buffer: no allocation, and a bound on what input can cost. */
#ifndef SPATE_PROTO_ARENA_H
#define SPATE_PROTO_ARENA_H

#include <protobuf-c/protobuf-c.h>
#include <stddef.h>
#include <stdint.h>

/* Returns the message, which lives in `memory` (aligned as malloc's is) until that is used again,
 * or NULL if it is malformed or does not fit. */
void *spate_unpack_into(void *memory, size_t memory_bytes, const ProtobufCMessageDescriptor *type,
                        const uint8_t *packed, size_t packed_bytes);

#endif
