#include "proto/control/frame.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>

int spate_control_pack(const ProtobufCMessage *message, struct spate_control_frame *frame,
                       struct spate_failure *err)
{
    size_t length = protobuf_c_message_get_packed_size(message);
    if (length > SPATE_CONTROL_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_LIMIT,
                          "a control message of %zu bytes is over the limit of %u; "
                          "use fewer or shorter names",
                          length, SPATE_CONTROL_MAX_BYTES);
    }
    uint8_t *bytes = malloc(SPATE_CONTROL_PREFIX_BYTES + length);
    if (bytes == NULL) {
        return spate_fail_memory(err);
    }
    for (unsigned i = 0; i < SPATE_CONTROL_PREFIX_BYTES; i++) {
        bytes[i] = (uint8_t)(length >> (8 * (SPATE_CONTROL_PREFIX_BYTES - 1 - i)));
    }
    protobuf_c_message_pack(message, bytes + SPATE_CONTROL_PREFIX_BYTES);
    *frame = (struct spate_control_frame){bytes, SPATE_CONTROL_PREFIX_BYTES + length};
    return 0;
}

int spate_control_pack_hello(struct spate_control_frame *frame, struct spate_failure *err)
{
    Spate__Control__Hello hello = SPATE__CONTROL__HELLO__INIT;
    hello.version = SPATE_CONTROL_VERSION;
    return spate_control_pack(&hello.base, frame, err);
}

void spate_control_frame_free(struct spate_control_frame *frame)
{
    if (frame->bytes != NULL) {
        sodium_memzero(frame->bytes, frame->length);
        free(frame->bytes);
    }
    *frame = (struct spate_control_frame){0};
}

int spate_control_read_prefix(const uint8_t prefix[SPATE_CONTROL_PREFIX_BYTES], size_t *length,
                              struct spate_failure *err)
{
    size_t claimed = 0;
    for (unsigned i = 0; i < SPATE_CONTROL_PREFIX_BYTES; i++) {
        claimed = claimed << 8 | prefix[i];
    }
    if (claimed == 0 || claimed > SPATE_CONTROL_MAX_BYTES) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "a control message claims %zu bytes, outside 1 to %u; "
                          "check that both ends of the socket are Spate",
                          claimed, SPATE_CONTROL_MAX_BYTES);
    }
    *length = claimed;
    return 0;
}

int spate_control_check_hello(const uint8_t *message, size_t length, struct spate_failure *err)
{
    errno = 0;
    Spate__Control__Hello *hello = spate__control__hello__unpack(NULL, length, message);
    if (hello == NULL && errno == ENOMEM) {
        return spate_fail_memory(err);
    }
    if (hello == NULL) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "the control connection did not open with a greeting; "
                          "check that both ends of the socket are Spate");
    }
    uint32_t version = hello->version;
    spate__control__hello__free_unpacked(hello, NULL);
    if (version != SPATE_CONTROL_VERSION) {
        return spate_fail(err, SPATE_FAULT_PROTOCOL,
                          "control protocol versions %u and %u do not match; "
                          "use a client and an engine of the same release",
                          version, SPATE_CONTROL_VERSION);
    }
    return 0;
}
