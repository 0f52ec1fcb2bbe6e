#include "proto/wire/arena.h"

#include <stdalign.h>

struct arena {
    uint8_t *next;
    size_t left;
};

static void *take(void *context, size_t bytes)
{
    struct arena *arena = context;
    size_t padding = -bytes % alignof(max_align_t);
    if (bytes > arena->left || padding > arena->left - bytes) {
        return NULL;
    }
    void *memory = arena->next;
    arena->next += bytes + padding;
    arena->left -= bytes + padding;
    return memory;
}

static void keep(void *context, void *memory)
{
    (void)context;
    (void)memory;
}

void *spate_unpack_into(void *memory, size_t memory_bytes, const ProtobufCMessageDescriptor *type,
                        const uint8_t *packed, size_t packed_bytes)
{
    struct arena arena = {memory, memory_bytes};
    ProtobufCAllocator allocator = {.alloc = take, .free = keep, .allocator_data = &arena};
    return protobuf_c_message_unpack(type, &allocator, packed_bytes, packed);
}
