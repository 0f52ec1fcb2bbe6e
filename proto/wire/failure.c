#include "proto/wire/failure.h"

#include <string.h>

#include "proto/quantity.h"

enum { FRAMING_BYTES = 16 };

void spate_failure_to_wire(struct spate_failure *failure, size_t frame_bytes,
                           Spate__Wire__Failure *wire)
{
    spate__wire__failure__init(wire);
    wire->code = (uint32_t)-failure->code;
    wire->message.data = (uint8_t *)failure->message;
    wire->message.len = spate_min(strlen(failure->message), frame_bytes - FRAMING_BYTES);
}

void spate_failure_from_wire(const Spate__Wire__Failure *wire, const char *lead_in,
                             struct spate_failure *failure)
{
    int length = (int)spate_min(wire->message.len, SPATE_MESSAGE_MAX);
    spate_fail(failure, SPATE_FAULT_PEER, "%s%.*s", lead_in, length,
               length > 0 ? (const char *)wire->message.data : "");
}
