/* How a receiver's old copies are reached. Only one worker at a time calls these. */
#ifndef SPATE_PROTO_UPDATE_BASIS_H
#define SPATE_PROTO_UPDATE_BASIS_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>

#include "proto/transfer/catalog.h"

#define SPATE_MOST_COPIES 2U

struct spate_basis {
    void *context;
    uint32_t copies;
    bool is_overwritten[SPATE_MOST_COPIES]; /* by the blocks that are stored, as a device is */

    /* Chooses the file that is read from then on, by a valid path of the transfer. Returns its
     * length, which is 0 if this copy has none. */
    uint64_t (*choose)(void *context, uint32_t copy, ProtobufCBinaryData path);

    /* What cannot be read comes as zeros. */
    void (*read)(void *context, uint64_t offset, uint8_t *bytes, size_t length);

    /* Lists the old trees under these valid names as a sender would, as far as it can. The names
     * are the same each time. */
    const struct spate_catalog *(*list)(void *context, const ProtobufCBinaryData *folders,
                                        size_t count);
};

#endif
