/* Failures as they cross the wire. */
#ifndef SPATE_PROTO_WIRE_FAILURE_H
#define SPATE_PROTO_WIRE_FAILURE_H

#include <stddef.h>

#include "proto/error.h"
#include "proto/schema/wire.pb-c.h"

/* Points *wire at the message, cut so that a frame of frame_bytes holds it. */
void spate_failure_to_wire(struct spate_failure *failure, size_t frame_bytes,
                           Spate__Wire__Failure *wire);

/* Quotes the other end after `lead_in`. Its words are untrusted: escape them for display. */
void spate_failure_from_wire(const Spate__Wire__Failure *wire, const char *lead_in,
                             struct spate_failure *failure);

#endif
