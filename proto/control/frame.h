/* The frames and the handshake of the control protocol, which control.proto describes. No I/O. */
#ifndef SPATE_PROTO_CONTROL_FRAME_H
#define SPATE_PROTO_CONTROL_FRAME_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"
#include "proto/schema/control.pb-c.h"

#define SPATE_CONTROL_VERSION 1U
#define SPATE_CONTROL_PREFIX_BYTES 4U
#define SPATE_CONTROL_MAX_SOURCES 4096U
#define SPATE_CONTROL_MAX_DESCRIPTORS (SPATE_CONTROL_MAX_SOURCES + 2) /* history and porter */
#define SPATE_CONTROL_MAX_BYTES (2U << 20) /* room for a 255-byte name for each descriptor */

struct spate_control_frame {
    uint8_t *bytes; /* the length prefix, then the message */
    size_t length;
};

/* Both return 0, SPATE_FAULT_LIMIT or SPATE_FAULT_MEMORY. */
int spate_control_pack(const ProtobufCMessage *message, struct spate_control_frame *frame,
                       struct spate_failure *err);
int spate_control_pack_hello(struct spate_control_frame *frame, struct spate_failure *err);

/* Wipes the bytes first, since a request holds a key. */
void spate_control_frame_free(struct spate_control_frame *frame);

/* Both return 0 or SPATE_FAULT_PROTOCOL. */
int spate_control_read_prefix(const uint8_t prefix[SPATE_CONTROL_PREFIX_BYTES], size_t *length,
                              struct spate_failure *err);
int spate_control_check_hello(const uint8_t *message, size_t length, struct spate_failure *err);

#endif
